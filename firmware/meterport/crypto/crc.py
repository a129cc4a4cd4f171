"""The two 16-bit checks of the wired links, over data[start:end]. Kernels check no bounds.

Each loop is the closed form of its polynomial's table, so a byte costs one step and no memory.
"""

import micropython

from meterport.runtime import ptr8


@micropython.viper
def x25(data: ptr8, start: int, end: int) -> int:
    """CRC-16/X-25 of HDLC, which sends the low byte first."""
    crc = 0xFFFF
    while start < end:
        index = (crc ^ data[start]) & 0xFF
        index = (index ^ index << 4) & 0xFF
        crc = crc >> 8 ^ index << 8 ^ index << 3 ^ index >> 4
        start += 1
    return crc ^ 0xFFFF


@micropython.viper
def arc(data: ptr8, start: int, end: int) -> int:
    """CRC-16/ARC of a P1 telegram."""
    crc = 0
    while start < end:
        index = (crc ^ data[start]) & 0xFF
        parity = 0x6996 >> ((index ^ index >> 4) & 0x0F) & 1
        crc = crc >> 8 ^ index << 6 ^ index << 7 ^ parity * 0xC001
        start += 1
    return crc
