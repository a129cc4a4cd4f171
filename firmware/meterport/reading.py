"""Reading: what the meter says, exactly. The only type that crosses from the meter side to the outputs."""

from micropython import const

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from typing import Any

    # (integer, power of ten) in the register's fixed unit: (2337, -1) is 233.7 V.
    Number = tuple[int, int]
    Value = Number | str
    # Values by code, for code that has worked out beforehand which of them are numbers.
    Sorted = dict[str, Any]


class Reading:
    """Never changed once published, so a slow output may hold one across an await."""

    incomplete = False  # a counter is withheld or has just gone, so its tariffs may not add up to the total
    layout: object = None  # readings that share one have the same codes
    units: "dict[str, str] | None" = None  # of the sub-meter readings that are not in their medium's usual one

    def __init__(self, values: "dict[str, Value]", time: int = 0, times: "dict[str, int] | None" = None) -> None:
        self.values = values  # by code, like "1-0:1.8.0"; the clock is not among them
        self.time = time  # Unix time, UTC; 0 if unknown
        self.times = times  # of the registers whose time is not `time`

    def time_of(self, code: str) -> int:
        return self.times.get(code, self.time) if self.times else self.time

    def number(self, code: str) -> "Number | None":
        value = self.values.get(code)
        return value if isinstance(value, tuple) else None


def roomy(values: "Sorted") -> "Sorted":
    """A copy with spare slots. MicroPython fills a table to the brim, where a look-up probes much of it."""
    codes = tuple(values)
    table = dict.fromkeys(2 * codes + codes[:1])
    table.update(values)
    return table


def decimal(number: "Number") -> str:
    """(2337, -1) as "233.7"."""
    integer, exponent = number
    if exponent >= 0:
        return str(integer * 10**exponent)
    digits = str(abs(integer))
    digits = "0" * (1 - exponent - len(digits)) + digits
    return "%s%s.%s" % ("-" if integer < 0 else "", digits[:exponent], digits[exponent:])


def scaled(number: "Number", exponent: int = 0) -> int:
    """In whole units of 10**exponent, rounded down."""
    integer, shift = number
    shift -= exponent
    if not shift:
        return integer
    return integer * 10**shift if shift > 0 else integer // 10**-shift


def magnitude(values: "Sorted", codes: "tuple[str, ...]", exponent: int, steps: int = 0) -> int:
    """The sum of these numbers without their signs, each raised by `steps` of its last digit. Scaled as above."""
    total = 0
    for code in codes:
        integer, shift = values[code]
        integer = steps - integer if integer < 0 else steps + integer
        if shift != exponent:
            integer = integer * 10 ** (shift - exponent) if shift > exponent else integer // 10 ** (exponent - shift)
        total += integer
    return total


def add(left: "Number", right: "Number") -> "Number":
    exponent = min(left[1], right[1])
    return left[0] * 10 ** (left[1] - exponent) + right[0] * 10 ** (right[1] - exponent), exponent


def subtract(left: "Number", right: "Number") -> "Number":
    if left[1] == right[1]:
        return left[0] - right[0], left[1]
    return add(left, (-right[0], right[1]))
