"""Works out what each entry of a list is. It runs once for each layout that a meter sends."""

from binascii import hexlify

from micropython import const

from meterport import obis
from meterport.meter.dlms import units
from meterport.meter.events import Telegram
from meterport.meter.sml.direction import POWERS
from meterport.meter.sml.entries import CODE, FIRST_ROW, ROW, SCALER, STATUS, UNIT, VALUE
from meterport.meter.sml.items import bytes_at, integer_at

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from array import array

    Target = tuple[str, int, int]  # the value's key, its power of ten, and what its unit adds to the scaler

_NO_NUMBER = ("", 0, 0)  # the target of a row that is named anew when it changes
_LIVE = const(255)  # as a code's sixth group; any other names a past period
_MAX_TEXT = const(48)
_MAKER_CODES = (b"\x01\x00\x60\x32\x01\x01", b"\x81\x81\xc7\x82\x03\xff")
_METER_NUMBERS = ("1-0:96.1.0", "0-0:96.1.0")
_NET_POWER = "1-0:16.7.0"
_HAGERS_POWER = "1-0:1.7.1"


def _printable(raw: bytes) -> str:
    raw = raw.rstrip(b"\0").strip()
    return raw[:_MAX_TEXT].decode() if raw and min(raw) >= 0x20 and max(raw) < 0x7F else ""


def _flag(raw: bytes) -> str:
    """Hager spells its name out."""
    return raw[:3].decode() if len(raw) >= 3 and raw.isalpha() and raw.isupper() else ""


def _meter_number(server_id: bytes) -> str:
    """As it is printed on the meter, like 1DZG0042000001. The older forms are given as they are, or in hex."""
    if len(server_id) == 10 and server_id[0] in (0x09, 0x0A) and _flag(server_id[2:5]):
        return "%X%s%02X%08d" % (
            server_id[1],
            _flag(server_id[2:5]),
            server_id[5],
            int.from_bytes(server_id[6:], "big"),
        )
    if not any(server_id):
        return ""
    return _printable(server_id) or hexlify(server_id[: _MAX_TEXT // 2]).decode().upper()


class Names:
    def __init__(self, message: bytes, words: "array[int]") -> None:
        self._message, self._words = message, words
        self.telegram = telegram = Telegram({})
        telegram.protocol = telegram.series = "sml"
        self.targets: list[Target | None] = [None] * (words[0] // ROW)  # by row; None for one of no interest
        self.power_rows: dict[str, int] = {}
        self.status_row = 0  # of the entry whose status tells the direction: a counter, or else a power

        rows = self._rows_of_the_first_meter()
        for row in rows:
            if bytes_at(message, words[row + CODE]) in _MAKER_CODES:
                telegram.maker = _flag(bytes_at(message, words[row + VALUE])) or telegram.maker
                self.targets[row // ROW] = _NO_NUMBER
        for row in rows:
            name = bytes_at(message, words[row + CODE])
            if len(name) == 6 and name[5] == _LIVE and name[0] <= 1:
                self._name(row, obis.code(*name[:5]))
        for row in sorted(self.power_rows.values()):
            self._note_status(row)
        if all(isinstance(value, str) for value in telegram.values.values()):
            telegram.values.clear()

    def _rows_of_the_first_meter(self) -> "list[int]":
        """A gateway may send the lists of several."""
        rows, first, is_first = [], None, True
        for row in range(FIRST_ROW, self._words[0], ROW):
            if not self._words[row + CODE]:
                server_id = bytes_at(self._message, self._words[row + VALUE])
                first = server_id if first is None else first
                is_first, self.targets[row // ROW] = server_id == first, _NO_NUMBER
            elif is_first:
                rows.append(row)
        if first:
            self.telegram.sender = _meter_number(first)
            self.telegram.maker = _flag(first[2:5]) if first[0] in (0x09, 0x0A) else _flag(first[1:4])
        return rows

    def _name(self, row: int, code: str) -> None:
        message, words, telegram = self._message, self._words, self.telegram
        if code == _HAGERS_POWER and telegram.maker == "HAG":
            code = _NET_POWER
        kind = (obis.lookup(code) or ("", ""))[1]
        number = integer_at(message, words[row + VALUE])
        if kind == "text":
            raw = bytes_at(message, words[row + VALUE])
            text = _meter_number(raw) if code in _METER_NUMBERS else _printable(raw)
            text = text if number is None else str(number)
            self.targets[row // ROW] = _NO_NUMBER
            if text:
                telegram.put(_METER_NUMBERS[1] if code in _METER_NUMBERS else code, text)
            return
        shift = units.exponent(code, 0, words[row + UNIT])
        if shift is None or kind == "clock":
            return
        exponent = units.exponent(code, words[row + SCALER], words[row + UNIT])
        if number is None or exponent is None or kind == "state" and number > 0xFF:  # a word, like "T1"
            self.targets[row // ROW] = _NO_NUMBER
            return
        key = telegram.place_for(code)
        telegram.values[key], self.targets[row // ROW] = (number, exponent), (key, exponent, shift)
        if key in POWERS:
            self.power_rows[key] = row
        elif kind == "counter":
            self._note_status(row)

    def _note_status(self, row: int) -> None:
        if not self.status_row and integer_at(self._message, self._words[row + STATUS]) is not None:
            self.status_row = row
