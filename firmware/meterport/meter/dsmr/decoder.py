"""Pushed text telegrams.

A meter's telegrams differ from one another in their digits alone. So reader.py reads one line by line and notes where
its numbers stand, and for each that follows digits.py checks that nothing else has changed and reads the digits.
"""

from array import array

from micropython import const

from meterport.meter.dsmr.clock import DayFirst, hex_to_utc, to_utc
from meterport.meter.dsmr.digits import DIGITS, END, NEXT, START, TOO_LONG, WORDS, compare
from meterport.meter.dsmr.reader import Reader
from meterport.meter.events import Fault, Telegram

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from meterport.zones import Zone

_DECIMAL = const(0x39)  # the highest digit
_HEX = const(0x46)
_NEAR_SECONDS = const(86_400)  # from a meter's clock to the network's


class Dsmr:
    def __init__(self, zone: "Zone") -> None:
        self._zone = zone
        self._previous = b""
        self._telegram = Telegram({})
        self._fields = array("I")
        # What each field is, by its first word's index.
        self._numbers: dict[int, tuple[str, int, int]] = {}  # code, exponent, sign
        self._stamps: dict[int, tuple[str, str, int, int]] = {}  # code or "" for the clock, letter, date and time field
        self._clock = "", "", 0, 0  # the one of them that is the clock's
        self._hex_clock = 0

    def decode(self, text: bytes) -> "Telegram | Fault":
        """`text` is one whole telegram, whose CRC the link has checked."""
        text = bytes(text)
        previous, self._previous = self._previous, b""
        if not (text and len(text) == len(previous) and self._update(text, previous)):
            self._learn(Reader(text, self._zone), len(text))
        self._previous = text
        return self._telegram if self._telegram.values else Fault("unknown_layout")

    def _learn(self, reader: Reader, length: int) -> None:
        telegram = self._telegram = reader.telegram
        telegram.keep(True)
        spans = [(start, end, _DECIMAL) for start, end, _ in reader.places.values()]
        for date, time, _ in reader.stamps.values():
            spans += [(date[0], date[1], _DECIMAL), (time[0], time[1], _DECIMAL)]
        spans += [(start, end, _HEX) for start, end in reader.hex_places]
        spans.sort()
        words, field_at = [0, length, 0, 0, 0], {}
        for span in spans:
            field_at[span[0]] = len(words)
            words += span + (0, 0)
        self._fields = array("I", words)

        self._numbers, self._stamps = {}, {}
        for code, (start, _, sign) in reader.places.items():
            self._numbers[field_at[start]] = code, reader.values[code][1], sign
        for code, (date, time, letter) in reader.stamps.items():
            stamp = code, letter, field_at[date[0]], field_at[time[0]]
            self._stamps[stamp[2]] = self._stamps[stamp[3]] = stamp
        self._hex_clock = field_at.get(reader.hex_clock_at, 0)
        if "" in reader.stamps:
            self._clock = self._stamps[field_at[reader.stamps[""][0][0]]]
            telegram.check_date = self._check_date

    def _check_date(self, network_time: int) -> None:
        """Six digits do not tell whether the year or the day comes first. Only another clock can."""
        text, fields, telegram = self._previous, self._fields, self._telegram
        if not telegram.check_date:  # the caller's is an earlier one
            return
        compare(text, text, fields, len(fields) // WORDS)  # for the digits of one that was just learnt
        _, letter, date, time = self._clock
        other_way = DayFirst(self._zone)
        other_time = to_utc(other_way, fields[date + DIGITS], fields[time + DIGITS], letter)
        if other_time == telegram.time:
            return
        telegram.check_date = None
        if abs(other_time - network_time) < _NEAR_SECONDS <= abs(telegram.time - network_time):
            self._zone, self._previous = other_way, b""
            again = Reader(text, other_way).telegram
            telegram.time, telegram.times, telegram.logs = again.time, again.times, again.logs

    def _update(self, text: bytes, previous: bytes) -> bool:
        fields, numbers, telegram = self._fields, self._numbers, self._telegram
        if not compare(text, previous, fields, len(fields) // WORDS):
            return False
        values = telegram.values
        digits, following = DIGITS, NEXT
        field = fields[following]
        while field:
            if field in numbers:
                code, exponent, sign = numbers[field]
                number = fields[field + digits]
                if number == TOO_LONG:
                    number = int(self._content(text, field).replace(b".", b"").replace(b",", b""))
                values[code] = number * sign, exponent
            elif field in self._stamps:
                code, letter, date, time = self._stamps[field]
                utc = to_utc(self._zone, fields[date + digits], fields[time + digits], letter)
                if not code:
                    telegram.time = utc
                elif utc:
                    telegram.times = dict(telegram.times or ())  # the last Reading holds the old one
                    telegram.times[code] = utc
                else:
                    return False
            elif field == self._hex_clock:
                telegram.time = hex_to_utc(self._zone, self._content(text, field))
            field = fields[field + following]
        return True

    def _content(self, text: bytes, field: int) -> bytes:
        return text[self._fields[field + START] : self._fields[field + END]]
