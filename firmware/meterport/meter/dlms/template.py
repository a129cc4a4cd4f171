"""A Plan reads every list that has the layout of the one that it was made from."""

import micropython
from micropython import const

from meterport.meter.dlms.clock import to_utc
from meterport.runtime import ptr8, ptr32

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from array import array
    from collections.abc import Callable

    from meterport.meter.events import Telegram
    from meterport.reading import Number
    from meterport.zones import Zone

    Clock = tuple[int, int, int]  # the positions that `to_utc` takes

# The words of each number's field.
_START = const(0)
_END = const(1)
_FORM = const(2)  # of the two bits below
_LAST = const(3)  # what it was in the last list, plus _BIAS; or 0
_WORDS = const(4)

SIGNED = const(1)
CONVERTED = const(2)
_BIAS = const(1 << 29)  # a kernel cannot load a negative word
_MAX_PREFIX = const(1 << 21)  # of a number that stays small with one more byte


@micropython.viper
def fits(apdu: ptr8, template: ptr8, length: int, wildcard: int) -> bool:
    while length:
        length -= 1
        if template[length] ^ apdu[length] and template[length] ^ wildcard:
            return False
    return True


@micropython.viper
def _store(apdu: object, fields: ptr32, plan: object, count: int) -> int:
    """The numbers that differ from the last list's. Viper knows no finer types."""
    data = ptr8(apdu)
    values, codes, exponents = plan.telegram.values, plan.codes, plan.exponents  # type: ignore[attr-defined]
    for index in range(count):
        field = index * _WORDS
        position = fields[field + _START]
        end = fields[field + _END]
        form = fields[field + _FORM]
        number = -1 if form & SIGNED and data[position] > 0x7F else 0
        while position < end and number < _MAX_PREFIX and number > 0 - _MAX_PREFIX:
            number = number * 256 + data[position]
            position += 1
        if position < end:
            fields[field + _LAST] = 0
        elif fields[field + _LAST] == number + _BIAS:
            continue
        else:
            fields[field + _LAST] = number + _BIAS
        if position < end or form & CONVERTED:
            plan.store(apdu, index)  # type: ignore[attr-defined]
        else:
            values[codes[index]] = number, exponents[index]
    return count


def whole_degrees(angle: int) -> "Number | None":
    """The E450 sends 400 for a phase without current."""
    return (angle, 0) if abs(angle) <= 360 else None


class Plan:
    """Filled in by planner.py."""

    title: bytes
    template: bytearray  # the APDU, with `wildcard` for each byte that may change
    wildcard: int
    fields: "array[int]"  # of the numbers, which `codes` and `exponents` describe
    codes: "tuple[str, ...]"
    exponents: "tuple[int, ...]"
    clocks: "tuple[Clock, ...]"  # the first usable one counts
    season: str  # "W" for a clock that stays on standard time
    telegram: "Telegram"
    converters: "dict[int, Callable[[int], Number | None]]"  # by the number's index
    capture_times: "tuple[tuple[str, Clock], ...]"

    def read(self, apdu: "bytes | bytearray", zone: "Zone") -> "Telegram":
        """Always the same Telegram, so that only a value that has changed costs anything."""
        telegram = self.telegram
        _store(apdu, self.fields, self, len(self.codes))
        utc = 0
        for date, time, rest in self.clocks:
            if utc := to_utc(zone, apdu, date, time, rest, telegram.time, self.season):
                break
        telegram.time = utc
        if self.capture_times:
            telegram.times = {
                code: to_utc(zone, apdu, date, time, rest, 0, self.season)
                for code, (date, time, rest) in self.capture_times
            }
        return telegram

    def store(self, apdu: "bytes | bytearray", index: int) -> None:
        """A number that is too long for the kernel, or is to be converted."""
        fields, field = self.fields, index * _WORDS
        start, end = fields[field + _START], fields[field + _END]
        integer = int.from_bytes(apdu[start:end], "big")
        if fields[field + _FORM] & SIGNED and apdu[start] > 0x7F:
            integer -= 1 << 8 * (end - start)
        number = self.converters[index](integer) if index in self.converters else (integer, 0)
        if number:
            self.telegram.values[self.codes[index]] = number[0], number[1] + self.exponents[index]
        else:
            self.telegram.values.pop(self.codes[index], None)
