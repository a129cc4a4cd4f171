"""DSMR P1 and its relatives: text from "/" through "!", then a CRC in hex or, from older meters, none."""

import micropython
from micropython import const

from meterport.crypto.crc import arc
from meterport.runtime import ptr8

_CRC_DIGITS = const(4)  # WarmteLink leaves out leading zeros


@micropython.viper
def _is_text(data: ptr8, length: int) -> bool:
    for index in range(length):
        byte = data[index]
        if byte > 0x7E or (byte < 0x20 and byte != 0x0D and byte != 0x0A):
            return False
    return True


def checked_text(frame: "bytes | bytearray", length: int) -> bytes:
    """The telegram through its "!". Raises ValueError if it is damaged."""
    end = frame.rindex(b"\n!", 0, length) + 2
    digits = bytes(frame[end : min(end + _CRC_DIGITS, length)]).strip()
    if not (int(digits, 16) == arc(frame, 0, end) if digits else _is_text(frame, end)):
        raise ValueError
    return bytes(memoryview(frame)[:end])


class Link:
    checked = True

    def __init__(self) -> None:
        self._searched = 0

    def extent(self, buffer: bytearray) -> int:
        length = len(buffer)
        found = buffer.find(b"\n!", self._searched)
        if found < 0:
            self._searched = length - 1
            return length + 1
        digits = end = found + 2
        while end < length and end < digits + _CRC_DIGITS and buffer[end] > 0x20:
            end += 1
        return end if end == digits + _CRC_DIGITS else end + 1

    def message(self, buffer: bytearray, end: int) -> bytes:
        self._searched = 0
        return checked_text(buffer, end)
