"""The parts of a text line: its code, and in its brackets a quantity, a time, an identity or a message."""

from binascii import unhexlify

from micropython import const

from meterport import obis
from meterport.meter.dsmr.clock import to_utc
from meterport.text import from_bytes

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from meterport.reading import Number
    from meterport.zones import Zone

    Group = tuple[bytes, int]  # its content, and where that starts in the telegram
    Field = tuple[int, int, int]  # start, end, and its digits as a number
    Stamp = tuple[Field, Field, str]  # date, time, and a letter for Zone.to_utc

_MAX_DIGITS = const(20)
_MAX_MESSAGE = const(1024)
_MAX_IDENTITY = const(96)

_UNITS = {unit.lower().encode(): unit for unit in ("W", "Wh", "var", "varh", "VA", "VAh", "V", "A", "Hz", "s", "GJ")}
_OTHER_UNITS = {
    b"m3": ("m³", 0),
    b"dm3": ("m³", -3),
    b"l": ("m³", -3),
    b"mj": ("GJ", -3),
    b"deg": ("°", 0),
    b"p/s": ("", 0),  # a power factor
}
_PREFIXES = {b"k": 3, b"K": 3, b"M": 6, b"m": -3}
_LETTER_GROUPS = {b"C": b"96", b"F": b"97", b"L": b"98", b"P": b"99"}
_SEASONS = {b"0": "W", b"1": "S", b"2": "U"}  # as a digit before a date or a time


def code(label: bytes) -> "tuple[str, bool]":
    """The code, or "" if it is none; and whether it names the live value, not that of a past billing period.

    IEC 62056-21 lets a meter leave out medium, channel and a last group of 0.
    """
    label, mark, period = label.partition(b"&" if b"&" in label else b"*")
    channel, _, register = (b"F.F" if label == b"FF" else label).rpartition(b":")
    parts = register.split(b".")
    if len(parts) == 4 and not mark:
        mark, period = b"*", parts.pop()
    elif len(parts) == 2 and (not channel or parts[0] in _LETTER_GROUPS):
        parts.append(b"0")
    if not parts[0].isdigit():
        parts = [_LETTER_GROUPS.get(part, part) for part in parts]
    if len(parts) != 3:
        return "", False
    parts = (channel or (b"0-0" if parts[0] in _LETTER_GROUPS.values() else b"1-0")).split(b"-") + parts
    numbers = [int(part) for part in parts if len(part) < 4 and part.isdigit()]
    if not len(parts) == len(numbers) == 5:
        return "", False
    return obis.code(*numbers), not mark or (mark, period) == (b"*", b"255")


def _unit(raw: bytes) -> "tuple[str, int] | None":
    lower = raw.lower()
    if not raw or lower in _UNITS:
        return _UNITS.get(lower, ""), 0
    if raw == b"mwh":
        return None  # megawatt-hours in small letters are likelier than milliwatt-hours
    if lower[1:] in _UNITS and raw[:1] in _PREFIXES:
        return _UNITS[lower[1:]], _PREFIXES[raw[:1]]
    return _OTHER_UNITS.get(lower)


def same_scale(sent: str, fixed: str) -> bool:
    """Meters mix up W, var and VA, which does no harm to the number."""
    return sent == fixed or sent.replace("var", "W").replace("VA", "W") == fixed.replace("var", "W").replace("VA", "W")


def quantity(raw: bytes) -> "tuple[Number, str, int, int] | None":
    """The number in its fixed unit, that unit, and where the digits start and end."""
    padding = len(raw) - len(raw.lstrip())
    written, _, unit_text = raw.strip().partition(b"*" if b"*" in raw else b" ")
    written = written.rstrip()
    start = 1 if written[:1] in (b"-", b"+") else 0
    whole, _, fraction = written[start:].partition(b"," if b"," in written else b".")
    digits, unit = whole + fraction, _unit(unit_text.strip())
    if not (unit and digits.isdigit() and len(digits) <= _MAX_DIGITS):
        return None
    integer = -int(digits) if written.startswith(b"-") else int(digits)
    return (integer, unit[1] - len(fraction)), unit[0], padding + start, padding + len(written)


def _field(group: "Group", lengths: "tuple[int, ...]") -> "tuple[Field, str] | None":
    """And the letter that its season digit stands for."""
    raw, start = group
    digits, season = raw.replace(b"-", b"").replace(b":", b""), ""
    if len(digits) == 7 and raw[:1] in _SEASONS:
        season, digits = _SEASONS[raw[:1]], digits[1:]
    if digits.isdigit() and len(digits) in lengths:
        return (start + len(season), start + len(raw), int(digits)), season
    return None


def split_stamp(date: "Group", time: "Group", letter: str = "") -> "Stamp | None":
    day, hour = _field(date, (6, 8)), _field(time, (6,))
    return (day[0], hour[0], letter or hour[1] or day[1]) if day and hour else None


def stamp(group: "Group") -> "Stamp | None":
    """YYMMDDhhmmss with or without a letter for the season; or a date and a time with a space or comma between them."""
    raw, start = group
    letter = ""
    if raw[-1:].isalpha():
        raw, letter = raw[:-1], chr(raw[-1]) if raw[-1:] in (b"S", b"W") else ""
    date, space, time = raw.partition(b"," if b"," in raw else b" ")
    if not space:
        date, time = raw[:-6], raw[-6:]
    return split_stamp((date, start), (time, start + len(raw) - len(time)), letter)


def utc(zone: "Zone", found: "Stamp | None") -> int:
    return to_utc(zone, found[0][2], found[1][2], found[2]) if found else 0


def moment(zone: "Zone", raw: bytes) -> int:
    """The time of a peak or a log's entry, which may lack its seconds."""
    return utc(zone, stamp((raw, 0)) or stamp((raw + b"00", 0)))


def plain(raw: bytes) -> str:
    return from_bytes(raw.strip()[:_MAX_IDENTITY])


def from_hex(raw: bytes) -> "bytes | None":
    try:
        decoded = unhexlify(raw)
    except ValueError:
        return None
    return decoded if 2 * len(decoded) == len(raw) else None  # MicroPython passes over spaces


def identity(raw: bytes) -> str:
    """Some meters write it in hex and some as it is. A plain number hardly ever decodes to printable text."""
    decoded = (from_hex(raw) or b"").rstrip(b"\0")
    return plain(decoded if decoded and min(decoded) >= 0x20 and max(decoded) < 0x7F else raw)


def message(raw: bytes) -> str:
    """An unused message may be filled with FF or 00."""
    return from_bytes((from_hex(raw) or raw).rstrip(b"\xff\0")[:_MAX_MESSAGE])
