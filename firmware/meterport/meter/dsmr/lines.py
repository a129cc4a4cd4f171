"""Cuts a text telegram into its live registers, each a code and its bracketed groups."""

from micropython import const

from meterport import obis
from meterport.meter.dsmr import groups

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from collections.abc import Callable, Iterator

    from meterport.meter.dsmr.groups import Group

_MAX_GROUPS = const(48)  # thirteen months of peaks take 42
MESSAGES = ("0-0:96.13.0", "0-0:96.13.1")
_OLD_KAMSTRUP_CODES = {b"1.20": b"1.8.0"}


def _is_profile(code: str) -> bool:
    """Billing periods, load profiles and logs."""
    return ":98." in code or ":99." in code


class Lines:
    def __init__(self, maker: str, found: "Callable[[str, list[Group]], None]") -> None:
        self._maker, self._found = maker, found
        # The register in hand, whose groups may go on in the next line.
        self._code, self._is_live, self.is_short = "", False, False
        self._groups: list[Group] = []
        self._has_full_codes = self.has_iec_codes = False
        self._open_brackets = 0  # of a block of past readings
        self._block_start = 0

    def take(self, text: bytes, offset: int) -> None:
        """The lines from `offset` up to the "!"."""
        while offset < len(text) and text[offset] != 0x21:
            end = text.find(b"\n", offset) + 1 or len(text)
            line = text[offset:end]
            if self._open_brackets > 0:
                self._open_brackets += line.count(b"(") - line.count(b")")
            else:
                self._split(line, offset)
                self._block_start = end
            offset = end
        self._finish_register()

    def in_unclosed_block(self, text: bytes) -> "Iterator[str]":
        """The codes in a block of past readings that has no end, so that live lines may be among them."""
        offset = self._block_start
        while self._open_brackets > 0 and (bracket := text.find(b"(", offset)) >= 0:
            code, is_live = groups.code(text[text.rfind(b"\n", 0, bracket) + 1 : bracket].strip())
            if is_live:
                yield code
            offset = text.find(b"\n", bracket) + 1 or len(text)

    def _split(self, line: bytes, offset: int) -> None:
        position = 0
        while True:
            bracket = line.find(b"(", position)
            if bracket < 0 and position:
                return
            label = (line[position:bracket] if bracket >= 0 else line).strip()
            if label:
                if _is_profile(self._code) and not self._groups:
                    self._open_brackets = 1  # a heading alone: what follows is its content
                    self._code = ""
                    return
                if bracket < 0 and not _is_profile(groups.code(label)[0]):
                    return
                self._begin_register(label)
            if bracket < 0:
                return
            # A message is one group, whatever brackets it holds.
            is_message = self._code in MESSAGES
            close = line.rfind(b")", bracket) if is_message else line.find(b")", bracket)
            if close < 0 or not is_message and line.find(b"(", bracket + 1, close) >= 0:
                self._open_block(line, bracket)
                return
            if len(self._groups) < _MAX_GROUPS:
                self._groups.append((line[bracket + 1 : close], offset + bracket + 1))
            position = close + 1

    def _open_block(self, line: bytes, bracket: int) -> None:
        """Holley sends last month's readings as lines of their own, under the live codes, inside one more bracket."""
        is_heading = not line[:bracket].strip() or not (self._code and obis.lookup(self._code))
        if _is_profile(self._code) or is_heading and line.rstrip().endswith(b"("):
            self._open_brackets = line.count(b"(") - line.count(b")")
            if ":98." in self._code:
                self._groups = []  # it is no heading to what follows the block
        self._finish_register()

    def _begin_register(self, label: bytes) -> None:
        self._finish_register()
        if self._maker == "KAM":
            label = _OLD_KAMSTRUP_CODES.get(label, label)
        self._code, self._is_live = groups.code(label)
        self.is_short = b":" not in label
        if self._code.startswith("1-"):
            self.has_iec_codes |= self.is_short or label.endswith(b"*255")
            # Among whole codes, a short one is what damage has left of another.
            self._has_full_codes |= not self.is_short and (".7." in self._code or ".8." in self._code)
            self._is_live &= not (self.is_short and self._has_full_codes)

    def _finish_register(self) -> None:
        if self._code and self._groups and (self._is_live or ":98." in self._code):  # a heading may have a period
            self._found(self._code, self._groups)
        self._code, self._groups = "", []
