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
_ZEROS = bytes(_BLOCK)
_REDUCTION = 0xE1 << 120


@micropython.viper
def _number_blocks(blocks: ptr8, length: int, nonce: ptr8) -> int:
    """They are empty, or numbered for another nonce, of which mostly only the last byte differs."""
    for index in range(_NONCE):
        byte = nonce[index]
        position = index if byte != blocks[index] else length
        while position < length:
            blocks[position] = byte
            position += _BLOCK
    position = length if blocks[_BLOCK - 1] else 0
    while position < length:
        counter = 2 + (position >> 4)
        blocks[position + 14] = counter >> 8 & 0xFF  # two bytes count a megabyte
        blocks[position + 15] = counter & 0xFF
        position += _BLOCK
    return length


@micropython.viper
def _xor(length: int, target: ptr8, left: ptr8, right: ptr8) -> int:
    """Viper keeps the first three arguments in registers."""
    while length:
        length -= 1
        target[length] = left[length] ^ right[length]
    return length


@micropython.viper
def _xor_words(block: ptr8, words: ptr32) -> int:
    for index in range(_BLOCK):
        block[index] ^= words[index >> 2] >> 24 - 8 * (index & 3) & 0xFF
    return _BLOCK


@micropython.viper
def _ghash(state: ptr32, tables: object, data: ptr8, length: int) -> int:
    """Absorb `data`, padded with zeros. Each step takes 16 bits of the state, from its end.

    On a board a right shift brings in the sign, so each is masked.
    """
    table0 = ptr32(tables[0])  # type: ignore[index]  # viper knows no finer types
    table1 = ptr32(tables[1])  # type: ignore[index]
    table2 = ptr32(tables[2])  # type: ignore[index]
    table3 = ptr32(tables[3])  # type: ignore[index]
    start = 0
    while start < length:
        if start + _BLOCK <= length:
            state[0] ^= data[start] << 24 | data[start + 1] << 16 | data[start + 2] << 8 | data[start + 3]
            state[1] ^= data[start + 4] << 24 | data[start + 5] << 16 | data[start + 6] << 8 | data[start + 7]
            state[2] ^= data[start + 8] << 24 | data[start + 9] << 16 | data[start + 10] << 8 | data[start + 11]
            state[3] ^= data[start + 12] << 24 | data[start + 13] << 16 | data[start + 14] << 8 | data[start + 15]
        else:
            for at in range(length - start):
                state[at >> 2] ^= data[start + at] << 24 - 8 * (at & 3)
        start += _BLOCK
        word0 = word1 = word2 = word3 = 0
        half = 8
        while half:
            half -= 1
            bits = state[half >> 1] if half & 1 else state[half >> 1] >> 16
            a = bits >> 10 & 0x3F
            b = bits >> 5 & 0x1F | 0x40
            c = bits & 0x1F | 0x60
            carry = word3 & 0xFFFF
            word3 = table3[a] ^ table3[b] ^ table3[c] ^ word3 >> 16 & 0xFFFF ^ (word2 & 0xFFFF) << 16
            word2 = table2[a] ^ table2[b] ^ table2[c] ^ word2 >> 16 & 0xFFFF ^ (word1 & 0xFFFF) << 16
            word1 = table1[a] ^ table1[b] ^ table1[c] ^ word1 >> 16 & 0xFFFF ^ (word0 & 0xFFFF) << 16
            word0 = table0[a] ^ table0[b] ^ table0[c] ^ word0 >> 16 & 0xFFFF
            word0 ^= carry << 16 ^ carry << 15 ^ carry << 14 ^ carry << 9
        state[0] = word0
        state[1] = word1
        state[2] = word2
        state[3] = word3
    return length


@micropython.viper
def _sum_rows(table: ptr32, length: int) -> int:
    """In each group of rows, from those of the single bits."""
    for row in range(length):
        bits = row & (0x3F if row < 0x40 else 0x1F)
        lowest = bits & 0 - bits
        if lowest != bits:
            table[row] = table[row ^ lowest] ^ table[row ^ bits | lowest]
    return length


def _tables(hash_key: bytes) -> "tuple[array[int], ...]":
    """One for each word of a product: the hash key times each value of a step's first 6 bits, next 5 and last 5.

    The highest bit is the field's 1.
    """
    tables = tuple([array("I", bytes(4 * 128)) for _ in range(4)])
    power = int.from_bytes(hash_key, "big")
    for first_row, width in ((0, 6), (0x40, 5), (0x60, 5)):
        for bit in range(width - 1, -1, -1):
            for table, word in zip(tables, struct.unpack(">4I", power.to_bytes(_BLOCK, "big"))):
                table[first_row + (1 << bit)] = word
            power = power >> 1 ^ _REDUCTION if power & 1 else power >> 1
    for table in tables:
        _sum_rows(table, len(table))
    return tables


class Gcm:
    def __init__(self, key: bytes) -> None:
        self.key = key
        self._aes = cryptolib.aes(key, _ECB)
        self._tables: tuple[array[int], ...] = ()
        self._plaintext = self._blocks = self._stream = bytearray()
        self._associated: bytes | None = None
        self._start = array("I")  # the hash of that
        self._length, self._lengths = 0, b""  # of the ciphertext; and the block that holds both
        self._tag = bytearray(_BLOCK)

    def decrypt(self, nonce: bytes, ciphertext: "Bytes") -> bytearray:
        """A wrong key gives noise, not an error. The next call may overwrite the result."""
        if len(nonce) != _NONCE:
            raise ValueError("nonce")
        length = len(ciphertext)
        if not length:
            return bytearray()
        padded = length + _BLOCK - 1 & -_BLOCK
        if length != len(self._plaintext):  # else they serve again: finding room for them is slow
            self._plaintext, self._blocks, self._stream = bytearray(length), bytearray(padded), bytearray(padded)
        _number_blocks(self._blocks, padded, nonce)
        self._aes.encrypt(self._blocks, self._stream)
        _xor(length, self._plaintext, self._stream, ciphertext)
        return self._plaintext

    def tag(self, nonce: bytes, associated: bytes, ciphertext: "Bytes") -> bytearray:
        """The next call overwrites the result."""
        length, tag = len(ciphertext), self._tag
        if associated != self._associated or length != self._length:  # a meter's are the same each time
            self._prepare(associated, length)
        state = self._start[:]
        _ghash(state, self._tables, ciphertext, length)
        _ghash(state, self._tables, self._lengths, _BLOCK)
        self._aes.encrypt(nonce + b"\0\0\0\1", tag)
        _xor_words(tag, state)
        return tag

    def _prepare(self, associated: bytes, length: int) -> None:
        self._tables = self._tables or _tables(self._aes.encrypt(_ZEROS))
        self._associated, self._length, self._start = associated, length, array("I", _ZEROS)
        self._lengths = struct.pack(">QQ", 8 * len(associated), 8 * length)
        _ghash(self._start, self._tables, associated, len(associated))
