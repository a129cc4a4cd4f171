"""The standard JSON.

A meter sends the same registers and texts every time, so those are written once, into a template. For each reading
one kernel takes the numbers, and another writes them and their times between the template's pieces.
"""

from array import array

import micropython
from micropython import const

from meterport.reading import decimal
from meterport.runtime import ptr8, ptr32
from meterport.text import from_bytes

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from meterport.reading import Reading, Sorted

CLOCK = "0-0:1.0.0"
_METER_NUMBER = "0-0:96.1.0"

# The words of each number. A last row, with no form, is for the piece that ends the document.
_PIECE_END = const(0)  # of the template's piece before it
_PLACE = const(1)  # where that piece stands in the buffer from the last reading
_DIGITS = const(2)
_FORM = const(3)  # its power of ten plus _WHOLE, and the two bits below
_TIME = const(4)  # where its time is among the texts
_TIME_PLACE = const(5)  # where that member stands in the buffer
_WORDS = const(6)

_WHOLE = const(16)
_NEGATIVE = const(32)
_WRITTEN = const(64)  # too long for a word; in place of the digits stands where it is among the texts
_NOWHERE = const(0xFFFFFF)
_BOUNDS = (-1_000_000_000, 1_000_000_000, 29)  # of the digits that a row can hold; and bits that surely fit
_MAX_POWER = const(8)  # of ten, either way
_TIME_NAME = const(8)  # the length of ,"time":
_NUMBER_ROOM = const(18)  # a sign, nine digits and eight zeros
_UPTIME_ROOM = const(16)


@micropython.viper
def _take(words: ptr32, codes: object, values: object, row: int) -> int:
    """Gives how many numbers are too long for their row."""
    least, most, bits = _BOUNDS
    too_long = 0
    for code in codes:  # type: ignore[attr-defined]  # viper knows no finer types
        integer, exponent = values[code]  # type: ignore[index]
        power = int(exponent)
        if (not integer >> bits or least < integer and integer < most) and -_MAX_POWER <= power and power <= _MAX_POWER:
            digits = int(integer)
            words[row + _DIGITS] = digits if digits >= 0 else 0 - digits
            words[row + _FORM] = power + (_WHOLE if digits >= 0 else _WHOLE + _NEGATIVE)
        else:
            words[row + _FORM] = _WRITTEN
            too_long += 1
        words[row + _TIME] = 0
        row += _WORDS
    return too_long


@micropython.viper
def _fill(out: ptr8, template: ptr8, words: ptr32, texts: ptr8) -> int:
    """Gives the document's length. Each of the texts ends in a zero byte."""
    end = 0
    source = 0
    row = 0
    while True:
        stop = words[row + _PIECE_END]
        if words[row + _PLACE] != end:
            words[row + _PLACE] = end
            while source < stop:
                out[end] = template[source]
                end += 1
                source += 1
        end += stop - source
        source = stop
        form = words[row + _FORM]
        if not form:
            return end
        rest = words[row + _DIGITS]
        if form == _WRITTEN:
            while texts[rest]:
                out[end] = texts[rest]
                end += 1
                rest += 1
        else:
            if form & _NEGATIVE:
                out[end] = 45  # -
                end += 1
            decimals = _WHOLE - (form & ~_NEGATIVE)
            digits = 1
            power = 10
            while power <= rest:
                digits += 1
                power *= 10
            if digits <= decimals:
                digits = decimals + 1
            end += digits + 1 if decimals > 0 else digits
            position = end
            while decimals < 0 and rest:
                out[end] = 48
                end += 1
                decimals += 1
            while digits:
                position -= 1
                tens = rest * 6554 >> 16 if rest < 16_384 else rest // 10  # the same, and viper divides slowly
                out[position] = 48 + rest - tens * 10
                rest = tens
                digits -= 1
                decimals -= 1
                if decimals == 0:
                    position -= 1
                    out[position] = 46  # .
        position = words[row + _TIME]
        if words[row + _TIME_PLACE] == end:
            end += _TIME_NAME
            position += _TIME_NAME
        else:
            words[row + _TIME_PLACE] = end
        byte = texts[position]
        while byte:
            out[end] = byte
            end += 1
            position += 1
            byte = texts[position]
        row += _WORDS


@micropython.viper
def _finish(out: ptr8, end: int, seconds: int, tenths: int) -> int:
    """Adds the uptime, and gives the document's length."""
    rest = seconds
    while rest > 9:
        rest //= 10
        end += 1
    out[end + 1] = 46  # .
    out[end + 2] = 48 + tenths
    out[end + 3] = 125  # }
    position = end
    while seconds > 9:
        out[position] = 48 + seconds % 10
        seconds //= 10
        position -= 1
    out[position] = 48 + seconds
    return end + 4


def _quoted(text: str) -> bytes:
    """The same bytes on both runtimes, which json.dumps does not give. Whatever may end a line is escaped."""
    raw = text.encode()
    if not raw or 0x20 <= min(raw) and max(raw) < 0x7F:
        return b'"' + raw.replace(b"\\", b"\\\\").replace(b'"', b'\\"') + b'"'
    quoted = bytearray(b'"')
    for character in from_bytes(raw):
        point = ord(character)
        if point < 0x20 or 0x7F <= point < 0xA0 or point in (0x2028, 0x2029):
            character = "\\u%04x" % point
        elif character in '"\\':
            character = "\\" + character
        quoted.extend(character.encode())
    return bytes(quoted) + b'"'


class _Writer:
    """For the readings that have this one's registers and texts."""

    def __init__(self, reading: "Reading", name: str) -> None:
        values = reading.values
        self._name, self._size, self._has_clock = name, len(values), bool(reading.time_of(CLOCK))
        self._texts: list[tuple[str, str]] = []
        self._rows: dict[str, int] = {}
        self._words = words = array("I")
        self._template = template = bytearray(b"{")
        codes = [_METER_NUMBER] if _METER_NUMBER in values else []
        codes += [CLOCK] if self._has_clock else []
        codes += sorted([code for code in values if code not in (_METER_NUMBER, CLOCK)])
        if not isinstance(values.get(_METER_NUMBER, ""), str) and self._has_clock:
            codes[:2] = CLOCK, _METER_NUMBER  # the clock has the first row
        for code in codes:
            value = values.get(code)
            template.extend(b'"' + code.encode() + b'":{"value":')
            if isinstance(value, str) and code != CLOCK:
                template.extend(_quoted(value))
                self._texts.append((code, value))
            else:
                self._rows[code] = len(words)
                words.extend(array("I", (len(template), _NOWHERE, 0, _WHOLE, 0, _NOWHERE)))
            template.extend(b"},")
        template.extend(b'"api_version":"v1","name":' + _quoted(name) + b',"sma_time":')
        words.extend(array("I", (len(template), _NOWHERE, 0, 0, 0, _NOWHERE)))
        self._numbers = tuple([code for code in codes if code in self._rows and code != CLOCK])
        self._count = len(self._rows)
        self._least_room = len(template) + self._count * _NUMBER_ROOM + _UPTIME_ROOM
        self._out, self._room = memoryview(bytearray()), 0
        self._reading: Reading | None = None
        self._end = 0
        self._time_size = 0  # of the text of a reading's time, for which there is room

    def _write(self, reading: "Reading") -> bool:
        values: Sorted = reading.values
        time, times, words = reading.time, reading.times, self._words
        if len(values) != self._size or (not (times.get(CLOCK, time) if times else time)) is self._has_clock:
            return False
        words[_TIME] = 0  # the clock's, if it has the first row
        try:
            for code, text in self._texts:
                if values[code] != text:
                    return False
            too_long = _take(words, self._numbers, values, _WORDS if self._has_clock else 0)
        except (KeyError, TypeError, ValueError):  # the template expects what the reading does not have
            return False
        texts = b',"time":%d\0' % time
        if too_long:
            texts = self._with_long_numbers(texts, values)
        if times or too_long or len(texts) != self._time_size:
            texts = self._with_times(texts, time, times or {})
        self._end, self._reading = _fill(self._out, self._template, words, texts), reading
        return True

    def _with_long_numbers(self, texts: bytes, values: "Sorted") -> bytes:
        words, rows = self._words, self._rows
        for code in self._numbers:
            if words[rows[code] + _FORM] == _WRITTEN:
                words[rows[code] + _DIGITS] = len(texts)
                texts += decimal(values[code]).encode() + b"\0"
        return texts

    def _with_times(self, texts: bytes, time: int, times: "dict[str, int]") -> bytes:
        """It also makes room for all, as the kernel checks no bounds."""
        words, rows, places = self._words, self._rows, {time: 0}
        widest = self._time_size = texts.find(b"\0") + 1
        for code in times:
            if code in rows:
                if times[code] not in places:
                    places[times[code]], member = len(texts), b',"time":%d\0' % times[code]
                    texts, widest = texts + member, max(widest, len(member))
                words[rows[code] + _TIME] = places[times[code]]
        room = self._least_room + self._count * widest + len(texts)
        if room > self._room:
            self._out, self._room = memoryview(bytearray(room)), room
            for row in range(0, len(words), _WORDS):
                words[row + _PLACE] = words[row + _TIME_PLACE] = _NOWHERE
        return texts

    def render(self, reading: "Reading", name: str, uptime_ms: int) -> "memoryview | None":
        """None if this reading needs another template."""
        if name != self._name or reading is not self._reading and not self._write(reading):
            return None
        end = _finish(self._out, self._end, uptime_ms // 1000, uptime_ms // 100 % 10)
        return self._out[:end]


_writer: "_Writer | None" = None


def render(reading: "Reading", name: str, uptime_ms: int) -> memoryview:
    """A view of a buffer that the next call reuses. Send or copy it before you wait."""
    global _writer
    document = _writer.render(reading, name, uptime_ms) if _writer else None
    if document is None:
        _writer = _Writer(reading, name)
        document = _writer.render(reading, name, uptime_ms)
        assert document is not None
    return document
