"""The wireless M-Bus link layer: from the bytes after the sync word to a telegram, from its L field and without CRCs.

Mode T1 is format A in the 3-of-6 code. Mode C1 is uncoded, and two more sync bytes say whether format A or B follows.
"""

import micropython
from micropython import const

from meterport.runtime import ptr8

HEAD_SIZE = const(3)  # enough for air_size
MAX_AIR_SIZE = const(435)

_C1_MARK = const(0x54)  # not a 3-of-6 code
_C1_FORMAT_A = const(0xCD)
_C1_FORMAT_B = const(0x3D)
_FIRST_BLOCK_A = const(10)
_LATER_BLOCK_A = const(16)
_FIRST_BLOCK_B = const(126)
_MIN_LENGTH = const(10)  # C, the address and a CI
_SIGNAL_QUALITY_SIZE = const(2)
_THREE_OF_SIX = b"\x16\x0d\x0e\x0b\x1c\x19\x1a\x13\x2c\x25\x26\x23\x34\x31\x32\x29"  # by nibble


@micropython.viper
def crc(data: object, start: int, end: int) -> int:
    """CRC-16/EN-13757."""
    octets = ptr8(data)
    remainder = 0
    for index in range(start, end):
        remainder ^= octets[index] << 8
        for _ in range(8):
            remainder = (remainder << 1 ^ 0x3D65 * (remainder >> 15)) & 0xFFFF
    return remainder ^ 0xFFFF


@micropython.viper
def _decode_3_of_6(coded: object, into: object, count: int) -> bool:
    """Fill `count` bytes, which must be zero. False at the first chips that are no code."""
    chips, octets, codes = ptr8(coded), ptr8(into), ptr8(_THREE_OF_SIX)
    pending = pending_count = taken = 0
    for position in range(2 * count):
        if pending_count < 6:
            pending = (pending << 8 | chips[taken]) & 0xFFFF
            pending_count += 8
            taken += 1
        pending_count -= 6
        nibble = 0
        while codes[nibble] != pending >> pending_count & 0x3F:
            nibble += 1
            if nibble == 16:
                return False
        octets[position >> 1] = octets[position >> 1] << 4 | nibble
    return True


def _size_a(length: int) -> int:
    return length + 1 + 2 * (1 + (length + 6) // _LATER_BLOCK_A) if length >= _MIN_LENGTH else 0


def air_size(head: "bytes | bytearray") -> int:
    """Of the whole transmission, told from its first three bytes. 0 if they begin none."""
    if head[0] != _C1_MARK:
        length = bytearray(1)
        return (3 * _size_a(length[0]) + 1) // 2 if _decode_3_of_6(head, length, 1) else 0
    if head[1] == _C1_FORMAT_B:
        return head[2] + 3 if head[2] >= _MIN_LENGTH + 2 else 0
    size = _size_a(head[2]) if head[1] == _C1_FORMAT_A else 0
    return size and size + 2


def _checked(frame: "bytes | bytearray", first_block: int, later_block: int) -> "bytes | None":
    telegram = bytearray()
    start, size = 0, first_block
    while start < len(frame):
        end = min(start + size, len(frame) - 2)
        if end <= start or crc(frame, start, end) != frame[end] << 8 | frame[end + 1]:
            return None
        telegram.extend(frame[start:end])
        start, size = end + 2, later_block
    telegram[0] = len(telegram) - 1  # format B counts its CRCs
    return bytes(telegram)


def without_crcs(frame: "bytes | bytearray") -> "bytes | None":
    """From a frame of either format, which its size tells apart. None if it is damaged."""
    if len(frame) <= _MIN_LENGTH + 2:
        return None
    if len(frame) == _size_a(frame[0]):
        return _checked(frame, _FIRST_BLOCK_A, _LATER_BLOCK_A)
    return _checked(frame, _FIRST_BLOCK_B, _FIRST_BLOCK_B) if len(frame) == frame[0] + 1 else None


def from_air(received: "bytes | bytearray") -> "bytes | None":
    """None if it is cut off or damaged. Noise may follow it."""
    size = air_size(received) if len(received) >= HEAD_SIZE else 0
    if not 0 < size <= len(received):
        return None
    if received[0] == _C1_MARK:
        return without_crcs(received[2:size])
    frame = bytearray(2 * size // 3)
    return without_crcs(frame) if _decode_3_of_6(received, frame, len(frame)) else None


def from_receiver(printed: bytes) -> "bytes | None":
    """From what a receiver stick prints: with or without CRCs, and perhaps two bytes of signal quality after it."""
    if len(printed) <= _MIN_LENGTH:
        return None
    plain_size, size_a = printed[0] + 1, _size_a(printed[0])
    if plain_size <= len(printed) <= plain_size + _SIGNAL_QUALITY_SIZE:
        return without_crcs(printed[:plain_size]) or printed[:plain_size]
    return without_crcs(printed[:size_a]) if size_a <= len(printed) <= size_a + _SIGNAL_QUALITY_SIZE else None
