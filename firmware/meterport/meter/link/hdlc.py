"""HDLC as DLMS uses it (IEC 62056-46). Nothing is escaped, so frames are cut by their length:

    7E | format and length | destination | source | control | check | information | check | 7E

A long push comes in segments (Iskraemeco), or in the numbered blocks of general block transfer (Landis+Gyr):

    E0 | control | block number | block acknowledged | length | piece
"""

from array import array

import micropython
from micropython import const

from meterport.crypto.crc import x25
from meterport.meter.link import MAX_MESSAGE, ORPHAN, TOO_LARGE
from meterport.meter.link.marks import UNDECIDED, hdlc_mark
from meterport.runtime import ptr8, ptr32

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from meterport.meter.events import Fault

_FLAG = const(0x7E)
_SEGMENTED = const(0x08)
_LLC_LENGTH = const(3)
_BLOCK = const(0xE0)
_LAST_BLOCK = const(0x80)
_BLOCK_LENGTH_AT = const(6)
_MAX_RUN = const(8192)  # where a frame starts must fit into a kernel's result

# The words of a Link's state, which start at 0.
_IS_OPEN = const(0)  # not between pushes, nor in one of which a part was missed
_IN_SEGMENTS = const(1)
_NEXT_BLOCK = const(2)
_CHECK = const(3)  # of the frame before, plus 1
_WORDS = const(4)

# What a frame does to its message.
_OPENS = const(1)
_CLOSES = const(2)
_REPEATS = const(4)


@micropython.viper
def _information_at(frame: ptr8, at: int) -> int:
    """Of a frame whose header marks.py has found whole."""
    position = at + 3
    for _ in range(2):
        while not frame[position] & 1:  # an address ends with its first odd byte
            position += 1
        position += 1
    return position + 3


@micropython.viper
def _holds(buffer: object, at: int, end: int) -> bool:
    frame = ptr8(buffer)
    return frame[end - 1] == _FLAG and int(x25(buffer, at + 1, end - 3)) == frame[end - 3] | frame[end - 2] << 8


@micropython.viper
def _whole_frame(buffer: object, position: int, size: int) -> int:
    """Start << 16 | length, if a whole frame stands here whose checks hold. Else 0."""
    frame = ptr8(buffer)
    at = position + 1 if position + 1 < size and frame[position + 1] == _FLAG else position
    if at >= size or frame[position] != _FLAG or int(hdlc_mark(buffer, at, size)) <= int(UNDECIDED):
        return 0
    length = ((frame[at + 1] & 7) << 8 | frame[at + 2]) + 2
    if at + length > size or at + length <= int(_information_at(buffer, at)):
        return 0
    return at << 16 | length if _holds(buffer, at, at + length) else 0


@micropython.viper
def _follow(buffer: object, at: int, end: int, state: ptr32) -> int:
    """Where the frame's piece starts << 3 | what it does. 0 if it belongs to no message. `end` is at its check."""
    frame = ptr8(buffer)
    start = int(_information_at(buffer, at))
    before = state[_CHECK]
    state[_CHECK] = (frame[end] | frame[end + 1] << 8) + 1
    if start >= end:
        return 0
    if state[_CHECK] == before and end - start > _BLOCK_LENGTH_AT and frame[start] == _BLOCK:
        if frame[start + 3] + 1 == state[_NEXT_BLOCK]:
            return _REPEATS
    has_llc = effect = 0
    if end - start >= _LLC_LENGTH and frame[start] == 0xE6 and frame[start + 1] | 1 == 0xE7 and frame[start + 2] == 0:
        has_llc = 1
        start += _LLC_LENGTH
    if has_llc or not state[_IN_SEGMENTS]:
        if end - start <= _BLOCK_LENGTH_AT or frame[start] != _BLOCK:
            state[_IS_OPEN] = effect = has_llc
            state[_NEXT_BLOCK] = 0
        else:
            number = frame[start + 2] << 8 | frame[start + 3]
            if number == 1 or number != state[_NEXT_BLOCK]:
                effect = _OPENS if number == 1 else 0
                state[_IS_OPEN] = effect
            state[_NEXT_BLOCK] = 0 if frame[start + 1] & _LAST_BLOCK else number + 1
            length = frame[start + _BLOCK_LENGTH_AT]
            start += _BLOCK_LENGTH_AT + 1 + (length & 0x7F if length > 0x80 else 0)
    state[_IN_SEGMENTS] = frame[at + 1] & _SEGMENTED
    if not state[_IS_OPEN]:
        return 0
    if not state[_IN_SEGMENTS] and not state[_NEXT_BLOCK]:
        state[_IS_OPEN] = 0
        effect |= _CLOSES
    return (start if start < end else end) << 3 | effect


class Link:
    checked = True

    def __init__(self) -> None:
        self._joined = bytearray()  # serves the next message again, which mostly has the same length
        self._length = 0  # of the message in it
        self._state = array("I", [0] * _WORDS)

    def extent(self, buffer: bytearray) -> int:
        length = ((buffer[1] & 7) << 8 | buffer[2]) + 2
        if length <= _information_at(buffer, 0):
            raise ValueError
        return length

    def message(self, frame: bytearray, end: int) -> "bytearray | Fault | None":
        if not _holds(frame, 0, end):
            raise ValueError
        return self._join(memoryview(frame), 0, end - 3)

    def take_whole(self, buffer: bytearray) -> "tuple[bytearray | Fault | None, int]":
        """It leaves the last closing flag, with which the next frame may open."""
        position, size, message = 0, len(buffer), None
        view = memoryview(buffer)
        while not message and position < _MAX_RUN and (frame := _whole_frame(buffer, position, size)):
            position = (frame >> 16) + (frame & 0xFFFF) - 1
            message = self._join(view, frame >> 16, position - 2)
        return message, position

    def _join(self, buffer: memoryview, at: int, end: int) -> "bytearray | Fault | None":
        step = _follow(buffer, at, end, self._state)
        if step <= _REPEATS:
            return None if step else ORPHAN
        joined, piece = self._joined, buffer[step >> 3 : end]
        start = 0 if step & _OPENS else self._length
        length = self._length = start + end - (step >> 3)
        if length > MAX_MESSAGE:
            self._joined, self._state[_IS_OPEN] = bytearray(), 0
            return TOO_LARGE
        room = len(joined) - length
        if room < 0 or room and step & _CLOSES:
            joined = self._joined = joined[:start] + piece
        else:
            joined[start:length] = piece
        return joined if step & _CLOSES else None
