"""The admin password as it is stored: PBKDF2-HMAC-SHA-256, written `rounds$salt$hash`."""

import os
from binascii import hexlify, unhexlify
from hashlib import sha256

from micropython import const

from meterport.crypto import same
from meterport.crypto.hmac import hmac, pads
from meterport.runtime import sleep_ms

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from collections.abc import Iterator

_ROUNDS = const(2048)  # about a second on a board, by estimate; the stored hash is sealed as well
_ROUNDS_A_STEP = const(32)


def stretch(password: bytes, salt: bytes, rounds: int) -> "Iterator[bytes]":
    """Yields b"" between steps, so that a caller can let other tasks run, and at last the hash."""
    inner_pad, outer_pad = pads(password)
    block = hmac(password, salt + b"\0\0\0\1")
    total = int.from_bytes(block, "big")
    for done in range(1, rounds):
        block = sha256(outer_pad + sha256(inner_pad + block).digest()).digest()
        total ^= int.from_bytes(block, "big")
        if done % _ROUNDS_A_STEP == 0:
            yield b""
    yield total.to_bytes(32, "big")


def stored_form(password: str) -> str:
    salt = os.urandom(16)
    digest = b"".join(stretch(password.encode(), salt, _ROUNDS))
    return "%d$%s$%s" % (_ROUNDS, hexlify(salt).decode(), hexlify(digest).decode())


async def matches(password: str, stored: str) -> bool:
    rounds, salt, expected = stored.split("$")
    digest = b""
    for digest in stretch(password.encode(), unhexlify(salt), int(rounds)):  # noqa: B007
        await sleep_ms(0)
    return same(digest, unhexlify(expected))
