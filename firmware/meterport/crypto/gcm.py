"""AES-GCM (NIST SP 800-38D) with a 12-byte nonce, on cryptolib's ECB.

Decrypting and checking are separate, because many owners are given the encryption key alone.
Viper has no `-> None`, so each kernel returns the length that it has worked on.
"""

import struct
from array import array

import cryptolib
import micropython
from micropython import const

from meterport.runtime import ptr8, ptr32

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    Bytes = bytes | bytearray | memoryview

_ECB = const(1)
_BLOCK = const(16)
_NONCE = const(12)
_LOW_28_BITS = const(0x0FFFFFFF)  # on a board, a right shift brings in the sign


@micropython.viper
def _number_blocks(blocks: ptr8, length: int, nonce: ptr8, counter: int) -> int:
    start = 0
    while start < length:
        for index in range(_NONCE):
            blocks[start + index] = nonce[index]
        blocks[start + 14] = counter >> 8 & 0xFF  # two bytes count a megabyte
        blocks[start + 15] = counter & 0xFF
        counter += 1
        start += _BLOCK
    return length


@micropython.viper
def _xor(target: ptr8, source: ptr8, length: int) -> int:
    for index in range(length):
        target[index] = target[index] ^ source[index]
    return length


@micropython.viper
def _ghash(state: ptr8, multiples: ptr32, data: ptr8, length: int) -> int:
    """Absorb `data`, padded with zeros. The product is four 32-bit words, made four bits at a time."""
    start = 0
    while start < length:
        word0 = word1 = word2 = word3 = 0
        nibble = 2 * _BLOCK
        while nibble:
            nibble -= 1
            index = nibble >> 1
            byte = state[index]
            if start + index < length:
                byte ^= data[start + index]
            row = (byte & 0x0F if nibble & 1 else byte >> 4) << 2
            carry = word3 & 0x0F
            word3 = (word3 >> 4 & _LOW_28_BITS | (word2 & 0x0F) << 28) ^ multiples[row + 3]
            word2 = (word2 >> 4 & _LOW_28_BITS | (word1 & 0x0F) << 28) ^ multiples[row + 2]
            word1 = (word1 >> 4 & _LOW_28_BITS | (word0 & 0x0F) << 28) ^ multiples[row + 1]
            word0 = word0 >> 4 & _LOW_28_BITS ^ carry << 28 ^ carry << 27 ^ carry << 26 ^ carry << 21 ^ multiples[row]
        for index in range(4):
            shift = 24 - 8 * index
            state[index] = word0 >> shift & 0xFF
            state[index + 4] = word1 >> shift & 0xFF
            state[index + 8] = word2 >> shift & 0xFF
            state[index + 12] = word3 >> shift & 0xFF
        start += _BLOCK
    return length


def _multiples(hash_key: bytes) -> "array[int]":
    """The hash key times each four-bit number, whose highest bit is the field's 1."""
    table = array("I", [0] * 64)
    power = int.from_bytes(hash_key, "big")
    for bit in (8, 4, 2, 1):
        words = struct.unpack(">4I", power.to_bytes(_BLOCK, "big"))
        for index in range(64):
            if index >> 2 & bit:
                table[index] ^= words[index & 3]
        power = power >> 1 ^ (power & 1) * 0xE1 << 120
    return table


class Gcm:
    def __init__(self, key: bytes) -> None:
        self.key = key
        self._aes = cryptolib.aes(key, _ECB)
        self._multiples: array[int] | None = None

    def _masked(self, nonce: bytes, counter: int, data: "Bytes") -> bytearray:
        if len(nonce) != _NONCE:
            raise ValueError("nonce")
        stream = bytearray((len(data) + _BLOCK - 1) // _BLOCK * _BLOCK)
        _number_blocks(stream, len(stream), nonce, counter)
        self._aes.encrypt(stream, stream)
        _xor(stream, data, len(data))
        stream[len(data) :] = b""
        return stream

    def decrypt(self, nonce: bytes, ciphertext: "Bytes") -> bytearray:
        """A wrong key gives noise, not an error."""
        return self._masked(nonce, 2, ciphertext)

    def tag(self, nonce: bytes, associated: "Bytes", ciphertext: "Bytes") -> bytearray:
        if not self._multiples:
            self._multiples = _multiples(self._aes.encrypt(bytes(_BLOCK)))
        state = bytearray(_BLOCK)
        for part in (associated, ciphertext, struct.pack(">QQ", 8 * len(associated), 8 * len(ciphertext))):
            _ghash(state, self._multiples, part, len(part))
        return self._masked(nonce, 1, state)
