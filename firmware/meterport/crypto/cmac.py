"""AES-CMAC (RFC 4493)."""

import cryptolib
from micropython import const

_ECB = const(1)
_CBC = const(2)
_BLOCK = const(16)


def _double(block: bytearray) -> None:
    """Multiply by x in GF(2^128), in place."""
    carry = 0x87 * (block[0] >> 7)
    for index in range(_BLOCK - 1, -1, -1):
        block[index], carry = (block[index] << 1 & 0xFF) ^ carry, block[index] >> 7


def cmac(key: bytes, message: bytes) -> bytes:
    subkey = bytearray(cryptolib.aes(key, _ECB).encrypt(bytes(_BLOCK)))
    _double(subkey)
    blocks = bytearray(message)
    if not message or len(message) % _BLOCK:
        _double(subkey)
        blocks.extend(b"\x80" + bytes(_BLOCK - 1 - len(message) % _BLOCK))
    for index in range(_BLOCK):
        blocks[index - _BLOCK] ^= subkey[index]
    cryptolib.aes(key, _CBC, bytes(_BLOCK)).encrypt(blocks, blocks)
    return bytes(blocks[-_BLOCK:])
