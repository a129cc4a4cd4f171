"""AES key unwrap (RFC 3394), with which DLMS hands out a new key under an old one."""

from cryptolib import aes
from micropython import const

from meterport.crypto import same

_ECB = const(1)
_HALF = const(8)
_ROUNDS = const(6)


def unwrap(wrapping_key: bytes, wrapped: bytes) -> "bytes | None":
    """None if `wrapped` was not made with this key."""
    if len(wrapped) % _HALF or len(wrapped) < 3 * _HALF:
        return None
    cipher = aes(wrapping_key, _ECB)
    check = wrapped[:_HALF]
    halves = [wrapped[start : start + _HALF] for start in range(_HALF, len(wrapped), _HALF)]
    for step in range(_ROUNDS * len(halves), 0, -1):
        index = (step - 1) % len(halves)
        block = cipher.decrypt((int.from_bytes(check, "big") ^ step).to_bytes(_HALF, "big") + halves[index])
        check, halves[index] = block[:_HALF], block[_HALF:]
    return b"".join(halves) if same(check, b"\xa6" * _HALF) else None
