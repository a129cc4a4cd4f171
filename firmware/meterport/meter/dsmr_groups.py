"""What stands in a DSMR line's brackets: a quantity, a time, an identity or a message."""

from binascii import unhexlify

from micropython import const

from meterport import obis
from meterport.text import from_bytes

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from meterport.reading import Number

    Group = tuple[bytes, int]  # its content, and where that starts in the telegram
    Field = tuple[int, int, int]  # start, end, and its digits as a number
    Stamp = tuple[Field, Field, str]  # date, time, and "S", "W" or ""

_MAX_DIGITS = const(20)
_MAX_MESSAGE = const(1024)
_MAX_IDENTITY = const(96)

_UNITS = {unit.lower().encode(): unit for unit in "W Wh var varh VA VAh V A Hz s GJ".split()}
_OTHER_UNITS = {b"m3": ("m³", 0), b"dm3": ("m³", -3), b"l": ("m³", -3), b"mj": ("GJ", -3), b"deg": ("°", 0)}
_PREFIXES = {b"k": 3, b"K": 3, b"M": 6, b"m": -3}


def code(raw: bytes) -> str:
    """Empty if it is none. A sixth group other than 255 names a past billing period."""
    raw = raw.strip().replace(b"C.", b"96.").replace(b"F.F", b"97.97")
    channel, _, register = raw.partition(b":")
    parts = channel.split(b"-") + register.replace(b"*", b".").split(b".")
    if parts[5:] == [b"255"]:
        parts.pop()
    if len(parts) != 5 or channel.count(b"-") != 1 or not all(part.isdigit() and len(part) < 4 for part in parts):
        return ""
    return obis.code(*map(int, parts))


def _unit(raw: bytes) -> "tuple[str, int] | None":
    lower = raw.lower()
    if not raw or lower in _UNITS:
        return _UNITS.get(lower, ""), 0
    if lower[1:] in _UNITS and raw[:1] in _PREFIXES:
        return _UNITS[lower[1:]], _PREFIXES[raw[:1]]
    return _OTHER_UNITS.get(lower)


def same_scale(sent: str, fixed: str) -> bool:
    """Meters mix up W, var and VA, which does no harm to the number."""
    return sent.replace("var", "W").replace("VA", "W") == fixed.replace("var", "W").replace("VA", "W")


def quantity(raw: bytes) -> "tuple[Number, str, int, int] | None":
    """The number in its fixed unit, that unit, and where the digits start and end."""
    written, _, unit_text = raw.partition(b"*")
    start = 1 if written[:1] in (b"-", b"+") else 0
    whole, _, fraction = written[start:].partition(b".")
    digits, unit = whole + fraction, _unit(unit_text)
    if not (unit and digits.isdigit() and len(digits) <= _MAX_DIGITS):
        return None
    integer = -int(digits) if written.startswith(b"-") else int(digits)
    return (integer, unit[1] - len(fraction)), unit[0], start, len(written)


def _field(group: "Group", lengths: "tuple[int, ...]") -> "Field | None":
    raw, start = group
    digits = raw.replace(b"-", b"").replace(b":", b"")
    return (start, start + len(raw), int(digits)) if digits.isdigit() and len(digits) in lengths else None


def split_stamp(date: "Group", time: "Group", letter: str = "") -> "Stamp | None":
    date_field, time_field = _field(date, (6, 8)), _field(time, (6,))
    return (date_field, time_field, letter) if date_field and time_field else None


def stamp(group: "Group") -> "Stamp | None":
    """YYMMDDhhmmss with or without its S or W; or a date and a time with a space between them."""
    raw, start = group
    letter = ""
    if raw[-1:] in (b"S", b"W"):
        raw, letter = raw[:-1], chr(raw[-1])
    date, space, time = raw.partition(b" ")
    if not space:
        date, time = raw[:-6], raw[-6:]
    return split_stamp((date, start), (time, start + len(raw) - len(time)), letter)


def plain(raw: bytes) -> str:
    return from_bytes(raw.strip()[:_MAX_IDENTITY])


def _from_hex(raw: bytes) -> "bytes | None":
    try:
        return unhexlify(raw)
    except ValueError:
        return None


def identity(raw: bytes) -> str:
    """Some meters write it in hex and some as it is. A plain number hardly ever decodes to printable text."""
    decoded = (_from_hex(raw) or b"").rstrip(b"\0")
    return plain(decoded if decoded and min(decoded) >= 0x20 and max(decoded) < 0x7F else raw)


def message(raw: bytes) -> str:
    """An unused message may be filled with FF or 00."""
    return from_bytes((_from_hex(raw) or raw).rstrip(b"\xff\0")[:_MAX_MESSAGE])
