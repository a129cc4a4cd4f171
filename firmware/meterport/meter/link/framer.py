"""Cuts a stream of bytes into messages, whatever their framing. The result does not depend on the chunks' sizes.

The frame in hand begins at buffer[0], and marks are still sought inside it: a strong one shows that it was cut off.
After a frame that fails, the search goes back to the first weak mark inside, but never twice over the same bytes.
Only an HDLC or SML frame that is whole at first sight, and whose CRC holds, is not searched.
A readout is taken as it comes, and its link sees by itself where it was cut off.
"""

from micropython import const

from meterport.meter.events import Fault
from meterport.meter.link import MAX_MESSAGE, TOO_LARGE
from meterport.meter.link.marks import BARE, HDLC, MBUS, P1, READOUT, SML, UNDECIDED, WEAK, find

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Protocol

    class Link(Protocol):
        """One lives as long as frames of its kind follow each other. Both methods raise ValueError for damage."""

        checked: bool  # whether damage to the frame would be noticed

        def extent(self, buffer: bytearray) -> int:
            """The frame's length, or any number above len(buffer) while that is not known."""

        def message(self, __frame: bytearray, __end: int) -> "bytes | bytearray | Fault | None":
            """The whole message, if this frame completes one."""

    # A shortcut for sound frames that lie complete at the buffer's start: their message, and the bytes it has taken.
    TakeWhole = Callable[[bytearray], tuple[bytes | bytearray | Fault | None, int]]


_MAX_KEPT = const(2560)  # a buffer that has grown past the longest real telegram is given back
_MAX_STRAY = const(8)  # bytes between two frames of one push; more may be what is left of a lost frame
_LOOK_BACK = const(7)
_FLAG = const(0x7E)
_CIPHERED = const(0xDB)
_TITLE_END = const(10)
_SIGNS_OF_CONTENT = {P1: b")\r\n", SML: b"\x77\x07"}  # of the framings whose length shows only at their end
_LAST_STRETCH = const(1024)


def _link_class(kind: int) -> "Callable[[], Link]":
    if kind == P1:
        from meterport.meter.link import p1

        return p1.Link
    if kind == HDLC:
        from meterport.meter.link import hdlc

        return hdlc.Link
    if kind == MBUS:
        from meterport.meter.link import mbus

        return mbus.Link
    if kind == SML:
        from meterport.meter.link import sml

        return sml.Link
    if kind == READOUT:
        from meterport.meter.link import readout

        return readout.Link
    from meterport.meter.link import bare

    return bare.Link


class Framer:
    def __init__(self) -> None:
        self.kind = 0  # of the latest frame
        self.buffer = bytearray()  # the caller adds to it
        self._link: Link | None = None
        self._take_whole: TakeWhole | None = None  # the link's, if it has one
        self._in_frame = False
        self._scanned = 0
        self._weak_mark = 0
        self._searched_again = 0  # up to here
        self._stray = 0
        self._spoilt = 0  # up to here lies a frame whose checksum failed

    def in_readout(self) -> bool:
        return self._in_frame and self.kind == READOUT

    def next(self, silent: bool = False, ended: bool = False) -> "bytes | bytearray | Fault | None":
        """The next message, valid until the next call; or None. `silent`: the line is quiet. `ended`: for good."""
        if not self._in_frame:
            if not ended and len(self.buffer) < 2:
                return None  # too little for any mark, like the last frame's closing flag
            if self._take_whole and self._link and not (self._scanned or self._stray):
                message, self._scanned = self._take_whole(self.buffer)
                if self._scanned:
                    self._drop(self._scanned)
                if message:
                    return message
        return self._search(silent, ended)

    def _search(self, silent: bool, ended: bool) -> "bytes | bytearray | Fault | None":
        while self._in_frame or self._begin(ended):
            buffer, link = self.buffer, self._link
            assert link
            end = 0
            try:
                end = link.extent(buffer)
                size = len(buffer)
                awaits_mark = self.kind != READOUT and self._search_inside(end, size, link.checked)
                if end > MAX_MESSAGE or (ended and end > size):
                    raise ValueError
                if end > size or (awaits_mark and not silent):
                    return None
                message = link.message(buffer, end)
            except ValueError:
                fault = self._give_up(end)
                if self.kind != BARE:  # whose mark may have been chance
                    return fault
                continue
            # The next push may have begun in a bare APDU's last bytes, and two HDLC frames may share a flag.
            if self.kind != BARE:
                self._scanned = end - (self.kind == HDLC)
            self._in_frame, self._stray = self.kind == READOUT and not message, 0
            self._drop(self._scanned)
            if message:
                return message
        return None

    def _begin(self, ended: bool) -> bool:
        kind = UNDECIDED
        while kind == UNDECIDED:
            mark = find(self.buffer, self._scanned, len(self.buffer))
            position, kind = mark >> 4, mark & 0x0F & ~WEAK
            self._stray += position - self._scanned
            self._scanned = position
            if kind == BARE and position < self._spoilt and self.buffer[position] != _CIPHERED:
                kind = UNDECIDED  # a damaged frame's content, which would get around its checksum
            elif kind != UNDECIDED or not ended:
                break
            self._scanned += 1
        if self._stray > _MAX_STRAY:
            self._link, self._stray = None, 0
        if kind <= UNDECIDED:
            if position > _LOOK_BACK:
                self._drop(position - _LOOK_BACK)
            return False
        if position:
            self._drop(position)
        if kind != self.kind:
            self.kind, self._new_link, self._link = kind, _link_class(kind), None
        if not self._link:
            self._link = self._new_link()
            self._take_whole = getattr(self._link, "take_whole", None)
        self._in_frame, self._weak_mark = True, 0
        self._scanned = self.buffer.find(b"\n") if kind == P1 else 1  # p1.py chooses among a header's slashes
        return True

    def _search_inside(self, end: int, size: int, checked: bool) -> bool:
        """Raises ValueError where another push begins. True while one may yet turn out to begin in the last bytes."""
        limit = end if checked and end < size else size
        if checked and limit > MAX_MESSAGE:
            limit = MAX_MESSAGE
        while True:
            mark = find(self.buffer, self._scanned, limit)
            position, kind = mark >> 4, mark & 0x0F
            self._scanned = position if position < end else end
            if position >= end or kind <= UNDECIDED:
                return position < end and not checked
            if not kind & WEAK or self._is_cut_at(position, kind):
                self._weak_mark = 0
                raise ValueError
            if not self._weak_mark and position >= self._searched_again:
                self._weak_mark = position
            self._scanned += 1

    def _is_cut_at(self, position: int, kind: int) -> bool:
        """Where no checksum would show the cut, a weak mark will do if the same meter's next push begins like that."""
        buffer = self.buffer
        if self.kind == BARE and kind == HDLC | WEAK:
            return buffer[position - 1] == _FLAG  # one frame ends and another begins, so this APDU is not bare
        alike = _TITLE_END if buffer[0] == _CIPHERED else 3
        return self.kind in (BARE, P1) and buffer[position : position + alike] == buffer[:alike]

    def _give_up(self, end: int) -> Fault:
        """A frame that is still going strong when it outgrows the buffer is not called damaged."""
        fault, sign = Fault("bad_checksum"), _SIGNS_OF_CONTENT.get(self.kind)
        if sign and end > MAX_MESSAGE and self._scanned > MAX_MESSAGE - _LAST_STRETCH:
            if self.buffer.find(sign, MAX_MESSAGE - _LAST_STRETCH, MAX_MESSAGE) >= 0:
                fault = TOO_LARGE
        if self.kind in (HDLC, MBUS):
            self._spoilt = max(self._spoilt, self._scanned)
        self._in_frame, self._link = False, None
        if self._weak_mark:
            self._searched_again, self._scanned = self._scanned, self._weak_mark
        return fault

    def _drop(self, count: int) -> None:
        if len(self.buffer) > _MAX_KEPT:
            self.buffer = self.buffer[count:]
        else:
            self.buffer[:count] = b""
        self._scanned -= count
        if self._searched_again or self._spoilt:
            self._searched_again, self._spoilt = max(0, self._searched_again - count), max(0, self._spoilt - count)
