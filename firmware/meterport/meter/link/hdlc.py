"""HDLC as DLMS uses it (IEC 62056-46). Nothing is escaped, so frames are cut by their length:

    7E | format and length | destination | source | control | check | information | check | 7E

A long push comes in segments (Iskraemeco), or in the numbered blocks of general block transfer (Landis+Gyr):

    E0 | control | block number | block acknowledged | length | piece
"""

from micropython import const

from meterport.crypto.crc import x25
from meterport.meter.link.framer import MAX_MESSAGE

_FLAG = const(0x7E)
_SEGMENTED = const(0x08)
_MIN_FRAME = const(9)
_LLC_LENGTH = const(3)
_BLOCK = const(0xE0)
_LAST_BLOCK = const(0x80)
_BLOCK_LENGTH_AT = const(6)


def _information_at(frame: "bytes | bytearray") -> int:
    position = 3
    for _ in range(2):
        while not frame[position] & 1:  # an address ends with its first odd byte
            position += 1
        position += 1
    return position + 3


class Link:
    checked = True

    def __init__(self) -> None:
        self._segments = b""
        self._blocks = b""
        self._block_number = 0

    def extent(self, buffer: bytearray) -> int:
        length = ((buffer[1] & 7) << 8 | buffer[2]) + 2
        if length < max(_MIN_FRAME, _information_at(buffer) + 1):
            raise ValueError
        return length

    def message(self, frame: bytes) -> bytes:
        if frame[-1] != _FLAG or x25(frame, 1, len(frame) - 3) != frame[-3] | frame[-2] << 8:
            raise ValueError
        start = _information_at(frame)
        joined, self._segments = self._segments, b""
        if frame.startswith(b"\xe6\xe7\x00", start) or frame.startswith(b"\xe6\xe6\x00", start):
            joined, start = b"", start + _LLC_LENGTH
        elif not joined and not (self._blocks and frame[start] == _BLOCK):
            return b""  # the rest of a push whose beginning was missed
        joined = joined + memoryview(frame)[start:-3] if joined else frame[start:-3]
        if len(joined) + len(self._blocks) > MAX_MESSAGE:
            raise ValueError
        if frame[1] & _SEGMENTED:
            self._segments = joined
            return b""
        return self._add_block(joined) if len(joined) > _BLOCK_LENGTH_AT and joined[0] == _BLOCK else joined

    def _add_block(self, block: bytes) -> bytes:
        number, length = block[2] << 8 | block[3], block[_BLOCK_LENGTH_AT]
        piece = memoryview(block)[_BLOCK_LENGTH_AT + 1 + (length & 0x7F if length > 0x80 else 0) :]
        if number == 1:
            self._blocks = b""
        elif number == self._block_number and self._blocks.endswith(bytes(piece)):
            return b""  # sent again
        elif number != self._block_number + 1 or not self._blocks:
            self._blocks = b""
            return b""
        joined = self._blocks + piece
        self._blocks, self._block_number = b"" if block[1] & _LAST_BLOCK else joined, number
        return b"" if self._blocks else joined
