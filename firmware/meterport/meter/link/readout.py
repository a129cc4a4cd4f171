"""An IEC 62056-21 readout:

    /header CR LF | the echo of the acknowledgement, or none | STX | lines | ! CR LF | ETX | check

It can be longer than any buffer, so the framer sees only two frames, the header and ETX with the check. The lines
between them are taken out of its buffer as they come. The message is the header and the live lines, in the form of a
pushed telegram.
"""

from array import array

from micropython import const

from meterport.meter.iec.sieve import CHECK, KEPT, STUCK, WORDS, sieve
from meterport.meter.link import MAX_MESSAGE, TOO_LARGE

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from meterport.meter.events import Fault

MAX_READOUT = const(131_072)  # an MT174 with fifteen past periods sends 9.5 KB

_MAX_STRETCH = const(1024)  # and so the longest code with its bracket; the standard allows a line 78 characters
_GROWTH = const(256)
_MAX_ECHO = const(8)
_ETX = const(3)


class Link:
    checked = True

    def __init__(self) -> None:
        self._header = b""  # empty until STX
        self._kept, self._room = bytearray(), 0
        self._state = array("I")  # the sieve's
        self._taken = 0
        self._overflowed = False
        self._sum: int | None = None

    def extent(self, buffer: bytearray) -> int:
        if not self._header:
            return self._open(buffer)
        while self._taken < MAX_READOUT:
            size, state = len(buffer), self._state
            length = size if size < _MAX_STRETCH else _MAX_STRETCH
            if state[KEPT] + length > self._room:
                self._room = _GROWTH + state[KEPT] + length
                self._kept.extend(bytes(self._room - len(self._kept)))
            taken = sieve(buffer, length, self._kept, state)
            if self._sum is not None:
                self._sum += sum(buffer[:taken])
            buffer[:taken] = b""
            self._taken += taken
            if state[KEPT] > MAX_MESSAGE:  # go on only to see whether the check holds
                state[KEPT], self._overflowed = 0, True
            if taken < size and buffer[0] == _ETX:
                return 2
            if state[STUCK] or length == _MAX_STRETCH and not taken:
                raise ValueError
            if length < _MAX_STRETCH:
                return size - taken + 1
        return 0

    def message(self, frame: bytearray, end: int) -> "bytes | Fault | None":
        if end and frame[0] != _ETX:
            return None  # the header
        header, self._header = self._header, b""
        if not end:
            return TOO_LARGE
        if frame[1] != self._state[CHECK] ^ _ETX and (self._sum is None or frame[1] != self._sum + _ETX & 0x7F):
            raise ValueError
        return TOO_LARGE if self._overflowed else header + memoryview(self._kept)[: self._state[KEPT]]

    def _open(self, buffer: bytearray) -> int:
        header_end = buffer.find(b"\n") + 1 if buffer[0] == ord("/") else 0
        start = buffer.find(b"\x02", header_end, header_end + _MAX_ECHO)
        if start < 0:
            if len(buffer) >= header_end + _MAX_ECHO:
                raise ValueError
            return len(buffer) + 1
        self._header = bytes(buffer[:header_end]) or b"/\r\n"
        self._state = array("I", [0] * WORDS)
        self._taken, self._overflowed = 0, False
        self._sum = 0 if self._header.startswith(b"/KAM") else None  # the 382 adds its bytes up instead
        return start + 1
