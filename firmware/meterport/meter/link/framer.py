"""Cuts a stream of bytes into messages, whatever their framing. The result never depends on the chunks' sizes.

The frame in hand begins at buffer[0], and marks are still sought inside it: a strong one shows that it was cut off.
After a frame that fails, the search goes back to the first weak mark inside, but never twice over the same bytes.

Each framing's module has a class `Link`, of which one instance lives as long as frames follow each other:

    extent(buffer)          the frame's length, or any number above len(buffer) while that is not known
    message(buffer, end)    the whole message that this frame completes, else None
    checked                 whether damage to the frame would be noticed

Both methods raise ValueError for a damaged frame.
"""

from micropython import const

from meterport.meter.events import Fault
from meterport.meter.link.marks import BARE, UNDECIDED, WEAK, find
from meterport.runtime import load

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from typing import Any

MAX_MESSAGE = const(8192)
_MAX_KEPT = const(2560)  # a buffer that has grown past the longest real telegram is given back
_MAX_STRAY = const(8)  # bytes between two frames of one push; more may be what is left of a lost frame
_LOOK_BACK = const(7)
_FLAG = const(0x7E)
_MODULES = ("", "", "p1", "hdlc", "mbus", "bare")  # by the kind of mark


class Framer:
    def __init__(self) -> None:
        self.kind = 0  # of the latest frame
        self._buffer = bytearray()
        self._link: Any = None
        self._in_frame = False
        self._scanned = 0
        self._weak_mark = 0
        self._searched_again = 0  # up to here
        self._stray = 0

    def add(self, data: "bytes | bytearray | memoryview") -> None:
        self._buffer.extend(data)

    def next(self, silent: bool = False, ended: bool = False) -> "bytes | bytearray | Fault | None":
        """The next message, or None until more is added. `silent`: the line is quiet. `ended`: for good."""
        while self._in_frame or self._begin(ended):
            buffer = self._buffer
            try:
                end = self._link.extent(buffer)
                awaits_mark = self._search_inside(end)
                if end > MAX_MESSAGE or (ended and end > len(buffer)):
                    raise ValueError
                if end > len(buffer) or (awaits_mark and not silent):
                    return None
                message = self._link.message(buffer, end)
            except ValueError:
                self._give_up()
                if self.kind != BARE:  # whose mark may have been chance
                    return Fault("bad_checksum")
                continue
            # The search resumes at an undecided mark in the frame's tail, such as a flag that two frames share.
            self._in_frame, self._stray = False, self._scanned - end
            self._drop(self._scanned)
            if message:
                return message
        return None

    def _begin(self, ended: bool) -> bool:
        kind = UNDECIDED
        while kind == UNDECIDED:
            mark = find(self._buffer, self._scanned, len(self._buffer))
            position, kind = mark >> 4, mark & 0x0F & ~WEAK
            self._stray += position - self._scanned
            self._scanned = position
            if kind != UNDECIDED or not ended:
                break
            self._scanned += 1
        if self._stray > _MAX_STRAY:
            self._link, self._stray = None, 0
        if kind <= UNDECIDED:
            self._drop(max(0, position - _LOOK_BACK))
            return False
        self._drop(position)
        if kind != self.kind or not self._link:
            self.kind, self._link = kind, load("meterport.meter.link." + _MODULES[kind]).Link()
        self._in_frame, self._scanned, self._weak_mark = True, 1, 0
        return True

    def _search_inside(self, end: int) -> bool:
        """Raises ValueError where another push begins. True while one may yet turn out to begin in the last bytes."""
        buffer, checked = self._buffer, self._link.checked
        limit = min(end, len(buffer)) if checked else len(buffer)
        while True:
            mark = find(buffer, self._scanned, limit)
            position, kind = mark >> 4, mark & 0x0F
            self._scanned = min(position, end)
            if position >= end or kind <= UNDECIDED:
                return position < end and not checked
            if not kind & WEAK or (
                self.kind == BARE and (buffer[position - 1] == _FLAG or buffer[position : position + 3] == buffer[:3])
            ):
                self._weak_mark = 0
                raise ValueError
            if not self._weak_mark and position >= self._searched_again:
                self._weak_mark = position
            self._scanned += 1

    def _give_up(self) -> None:
        self._in_frame, self._link = False, None
        if self._weak_mark:
            self._searched_again, self._scanned = self._scanned, self._weak_mark

    def _drop(self, count: int) -> None:
        if len(self._buffer) > _MAX_KEPT:
            self._buffer = self._buffer[count:]
        else:
            self._buffer[:count] = b""
        self._scanned -= count
        self._searched_again = max(0, self._searched_again - count)
