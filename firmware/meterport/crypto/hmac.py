"""HMAC-SHA-256 (RFC 2104)."""

from hashlib import sha256

from micropython import const

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from collections.abc import Iterable

_BLOCK_SIZE = const(64)


def pads(key: bytes) -> "tuple[bytes, bytes]":
    """What the inner and the outer hash begin with."""
    if len(key) > _BLOCK_SIZE:
        key = sha256(key).digest()
    key += bytes(_BLOCK_SIZE - len(key))
    return bytes(byte ^ 0x36 for byte in key), bytes(byte ^ 0x5C for byte in key)


def hmac_of_pieces(key: bytes, pieces: "Iterable[bytes]") -> bytes:
    inner_pad, outer_pad = pads(key)
    inner = sha256(inner_pad)
    for piece in pieces:
        inner.update(piece)
    return sha256(outer_pad + inner.digest()).digest()


def hmac(key: bytes, message: bytes) -> bytes:
    return hmac_of_pieces(key, (message,))
