"""AES-CMAC (RFC 4493)."""

import cryptolib
from micropython import const

_CBC = const(2)
_BLOCK = const(16)
_ZEROS = bytes(_BLOCK)


def _double(block: bytearray) -> None:
    """Multiply by x in GF(2^128), in place."""
    carry = 0x87 * (block[0] >> 7)
    for index in range(_BLOCK - 1, -1, -1):
        block[index], carry = (block[index] << 1 & 0xFF) ^ carry, block[index] >> 7


def cmac(key: bytes, message: bytes) -> bytes:
    cipher = cryptolib.aes(key, _CBC, _ZEROS)
    seed = cipher.encrypt(_ZEROS)
    subkey = bytearray(seed)
    _double(subkey)
    blocks = bytearray(message)
    if not message or len(message) % _BLOCK:
        _double(subkey)
        blocks.extend(b"\x80" + bytes(_BLOCK - 1 - len(message) % _BLOCK))
    for index in range(_BLOCK):
        blocks[index] ^= seed[index]  # cancels the chaining from the seed, which saves making a second cipher
        blocks[index - _BLOCK] ^= subkey[index]
    cipher.encrypt(blocks, blocks)
    return bytes(blocks[-_BLOCK:])
