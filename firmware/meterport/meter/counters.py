"""A counter that falls or leaps is held back until the next telegram confirms it.

M-Bus has only an 8-bit sum and old DSMR no check at all, and a home's energy statistics never recover from one wrong
total.
"""

from micropython import const

from meterport.meter.judge import scaled

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from typing import Any

    from meterport.reading import Number

_SUB_METER_STEP = const(100)  # m³, GJ or kWh. A sub-meter reports at a pace of its own, mostly every hour or sooner.
_ELECTRICITY = (2, 0)  # as an M-Bus device type
_LEAPS_TO_BELIEVE = const(2)


def _fault_of_step(old: "Number", new: "Number", limit: int) -> str:
    """One step of the last digit is always possible."""
    exponent = min(old[1], new[1], 0)
    rise = scaled(new, exponent) - scaled(old, exponent)
    if rise < 0:
        return "counter_fell"
    return "counter_leapt" if rise - 10 ** (new[1] - exponent) > limit * 10**-exponent else ""


def hold_back(
    code: str, published: "Number", values: "dict[str, Any]", limit: int, suspects: "dict[str, tuple[Number, int]]"
) -> str:
    """Why this counter must wait, or "". `limit` is the most that an electricity counter can have risen."""
    new = values[code]
    if not code.startswith("1-"):
        limit = _SUB_METER_STEP * (1000 if values.get(code[:-3] + "1.0") == _ELECTRICITY else 1)
    fault = _fault_of_step(published, new, limit)
    leaps = 0
    if fault and code in suspects:
        suspect, leaps = suspects[code]
        since_suspect = _fault_of_step(suspect, new, limit)
        leaps = leaps + 1 if since_suspect == "counter_leapt" else 0
        # Damage does not rise steadily; a plant that is larger than the limit does.
        if not since_suspect or leaps == _LEAPS_TO_BELIEVE:
            return ""
    suspects[code] = new, leaps
    return fault
