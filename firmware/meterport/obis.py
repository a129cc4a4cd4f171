"""The register catalogue: how a code is written, and its fixed unit and kind. obis_names.py has the names.

The kinds:

    counter   energy or volume that only rises
    instant   measured now
    summary   an average, a peak or a balance
    limit     a threshold that the operator set
    count     of events
    state     a number that stands for something, like the tariff
    text      an identity or a message
    clock     the meter's time, which a Reading holds apart from its values
"""

from micropython import const

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from meterport.reading import Value

# Group C of an electricity code. Phase n adds 20 n to the number of the sum.
_UNITS = ("", "W", "W", "var", "var", "var", "var", "var", "var", "VA", "VA", "A", "V", "", "Hz", "W", "W")

# Groups C.D.E of the registers that have no unit, on whichever channel.
_WITHOUT_UNIT = (
    ("text", " 0.0.0 0.0.1 0.0.5 0.2.0 0.2.8 0.2.129 42.0.0 96.13.0 96.13.1 96.5.5 97.97.0 "),
    ("clock", " 1.0.0 0.9.1 0.9.2 "),
    ("count", " 96.7.9 96.7.21 32.32.0 52.32.0 72.32.0 32.36.0 52.36.0 72.36.0 "),
    ("state", " 96.14.0 96.3.10 24.1.0 24.4.0 "),
)

_HOURLY_GAS = const("7-0:23.1.0")
_WATER = const(("8-0:4.0.0", "8-0:5.0.0"))  # of a water meter that sends for itself


def code(a: int, b: int, c: int, d: int, e: int) -> str:
    """The one spelling of a register that meters write in several ways."""
    if a == 1 and b == 1 or (a, c, d, e) == (0, 1, 0, 0):
        b = 0
    elif a == 0 and c == 24 and (d, e) in ((2, 0), (2, 3), (3, 0)):
        d, e = 2, 1
    return "%d-%d:%d.%d.%d" % (a, b, c, d, e)


def _electricity(c: int, d: int, e: int) -> "tuple[str, str] | None":
    if c == 81 and d == 7:
        return "°", "instant"
    quantity = 11 if c in (90, 91) else c % 20 if c < 80 else 0
    if not 0 < quantity < len(_UNITS):
        return None
    unit = _UNITS[quantity]
    if d == 7:
        return (unit, "instant") if e == 0 else None  # the others are harmonics
    if d in (8, 128) and unit in ("W", "var", "VA"):
        return unit + "h", "counter" if d == 8 and quantity != 16 else "summary"
    if d == 35:
        return unit, "limit"
    return (unit, "summary") if d in (3, 4, 5, 6, 24, 25) else None


def lookup(code: str) -> "tuple[str, str] | None":
    """(unit, kind). A sub-meter's reading is in m³ unless `medium` says otherwise."""
    channel, _, register = code.partition(":")
    spaced = " %s " % register
    for kind, registers in _WITHOUT_UNIT:
        if spaced in registers:
            return "", kind
    if register.startswith("96.1."):
        return "", "text"
    if channel.startswith("1-"):
        return _electricity(*map(int, register.split(".")))
    if register == "24.2.1" or code == _HOURLY_GAS or code in _WATER:
        return "m³", "counter"
    return ("W", "limit") if code == "0-0:17.0.0" else None


def medium(code: str, values: "dict[str, Value]") -> "tuple[str, str] | None":
    """What a sub-meter's reading measures, and its unit, by the M-Bus device type that is sent on its channel."""
    if code == _HOURLY_GAS:
        return "gas", "m³"
    if code in _WATER:
        return "water", "m³"
    device = values.get(code[:-3] + "1.0") if code.endswith(":24.2.1") else None
    device_type = device[0] if isinstance(device, tuple) else 0
    if device_type == 2:
        return "electricity", "Wh"
    if device_type == 3:
        return "gas", "m³"
    if device_type in (6, 7, 21, 22):
        return "water", "m³"
    if device_type in (4, 12, 13):
        return "heat", "GJ"
    return ("cooling", "GJ") if device_type in (10, 11) else None
