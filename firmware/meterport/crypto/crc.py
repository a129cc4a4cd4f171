"""The two 16-bit checks of the wired links, over data[start:end]. Kernels check no bounds."""

from array import array

import micropython

from meterport.runtime import ptr8, ptr32


@micropython.viper
def _fill(table: ptr32) -> int:
    """A word's low half is the step for its byte, and its high half that for the byte and a zero after it."""
    for byte in range(256):
        index = (byte ^ byte << 4) & 0xFF
        table[byte] = index << 8 ^ index << 3 ^ index >> 4
    for byte in range(256):
        crc = table[byte]
        table[byte] = crc | (table[crc & 0xFF] & 0xFFFF ^ crc >> 8) << 16
    return 0


_X25 = array("I", bytes(1024))
_fill(_X25)


@micropython.viper
def x25(data: ptr8, start: int, end: int) -> int:
    """CRC-16/X-25 of HDLC and SML, which send the low byte first."""
    crc = 0xFFFF
    table = ptr32(_X25)
    end -= 1
    while start < end:
        crc = (table[crc & 0xFF ^ data[start]] >> 16 ^ table[crc >> 8 ^ data[start + 1]]) & 0xFFFF
        start += 2
    if start == end:
        crc = table[crc & 0xFF ^ data[start]] & 0xFFFF ^ crc >> 8
    return crc ^ 0xFFFF


@micropython.viper
def arc(data: ptr8, start: int, end: int) -> int:
    """CRC-16/ARC of a P1 telegram, by the closed form of its table."""
    crc = 0
    while start < end:
        index = (crc ^ data[start]) & 0xFF
        parity = 0x6996 >> ((index ^ index >> 4) & 0x0F) & 1
        crc = crc >> 8 ^ index << 6 ^ index << 7 ^ parity * 0xC001
        start += 1
    return crc
