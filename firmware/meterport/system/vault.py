"""A JSON document in a file, sealed under the device secret and replaced atomically.

"meterport sealed 1\\n" | IV (16) | AES-256-CBC of the JSON, padded with spaces | HMAC-SHA-256 of all before it
"""

import errno
import json
import os

from cryptolib import aes
from micropython import const

from meterport.crypto import same
from meterport.crypto.hmac import hmac
from meterport.runtime import json_text

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from typing import Any

_HEADER = b"meterport sealed 1\n"
_CBC = const(2)
_BLOCK = const(16)
_MAC_SIZE = const(32)


def read(path: str, secret: bytes) -> "dict[str, Any] | None":
    """None if there is no such file. ValueError if it is damaged, or another device's."""
    try:
        with open(path, "rb") as file:
            sealed = memoryview(file.read())
    except OSError as error:
        if error.errno == errno.ENOENT:
            return None
        raise
    if not same(hmac(hmac(secret, b"sign"), sealed[:-_MAC_SIZE]), sealed[-_MAC_SIZE:]):
        raise ValueError("the seal does not match")
    body = sealed[len(_HEADER) : -_MAC_SIZE]
    return json.loads(aes(hmac(secret, b"encrypt"), _CBC, bytes(body[:_BLOCK])).decrypt(body[_BLOCK:]))


def write(path: str, secret: bytes, document: "dict[str, Any]") -> None:
    plain = json_text(document).encode()
    iv = os.urandom(_BLOCK)
    sealed = _HEADER + iv + aes(hmac(secret, b"encrypt"), _CBC, iv).encrypt(plain + b" " * (-len(plain) % _BLOCK))
    with open(path + ".new", "wb") as file:
        file.write(sealed)
        file.write(hmac(hmac(secret, b"sign"), sealed))
        file.flush()
    os.rename(path + ".new", path)
