"""HMAC-SHA-256 (RFC 2104)."""

from hashlib import sha256

from micropython import const

_BLOCK_SIZE = const(64)


def pads(key: bytes) -> "tuple[bytes, bytes]":
    """What the inner and the outer hash begin with."""
    if len(key) > _BLOCK_SIZE:
        key = sha256(key).digest()
    key += bytes(_BLOCK_SIZE - len(key))
    return bytes(byte ^ 0x36 for byte in key), bytes(byte ^ 0x5C for byte in key)


def hmac(key: bytes, message: "bytes | memoryview") -> bytes:
    inner_pad, outer_pad = pads(key)
    inner = sha256(inner_pad)
    inner.update(message)
    return sha256(outer_pad + inner.digest()).digest()
