"""A counter that falls or leaps is held back until the next telegram confirms it.

M-Bus has only an 8-bit sum and old DSMR no check at all, and a home's energy statistics never recover from one wrong
total.
"""

from micropython import const

from meterport.reading import roomy, scaled

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from meterport.meter.judging.lists import RegisterList
    from meterport.reading import Number, Sorted

_SUB_METER_STEP = const(100)  # m³, GJ or kWh. A sub-meter reports at a pace of its own, mostly every hour or sooner.
_NO_VALUE = (0x7FFF_FFFF, 0xFFFF_FFFF, 0xFFFF_FFFF_FFFF_FFFF)  # what a meter sends for a register that it lacks
_LEAPS_TO_BELIEVE = const(2)


def _fault_of_step(old: "Number", new: "Number", limit: int) -> str:
    """One step of the last digit is always possible."""
    exponent = min(old[1], new[1], 0)
    rise = scaled(new, exponent) - scaled(old, exponent)
    if rise < 0:
        return "counter_fell"
    return "counter_leapt" if rise - 10 ** (new[1] - exponent) > limit * 10**-exponent else ""


class Counters:
    def __init__(self) -> None:
        self.published: dict[str, Number] = {}
        self._suspects: dict[str, tuple[Number, int]] = {}  # held back; and how often it has leapt again since

    def check(self, known: "RegisterList", values: "Sorted", limit: int) -> None:
        """`limit` is the most that an electricity counter can have risen."""
        published, withheld = self.published, known.withheld
        is_calm, has_grown = not (withheld or self._suspects), False
        for code in known.counters:
            new = values[code]
            if is_calm and code in published:
                old = published[code]
                if new is old:
                    continue
                after, exponent = new
                before, old_exponent = old
                rise = after - before if exponent <= 0 else (after - before) * 10**exponent
                if exponent == old_exponent and 0 <= rise <= limit:
                    published[code] = new
                    continue
            if code in withheld:
                self.forget(code)  # it may come back in another scale
                continue
            if new[0] < 0 or new[0] in _NO_VALUE:
                withheld[code] = "unreadable_value"
                continue
            most = limit if code.startswith("1-") else _SUB_METER_STEP * (1000 if code in known.in_wh else 1)
            is_known = code in published
            doubt = self._doubt(code, published[code], new, most) if is_known else ""
            has_grown |= not is_known
            if doubt:
                withheld[code] = doubt
            else:
                published[code] = new
                self._suspects.pop(code, None)
        if has_grown:
            self.published = roomy(published)

    def forget(self, code: str) -> None:
        self.published.pop(code, None)
        self._suspects.pop(code, None)

    def _doubt(self, code: str, old: "Number", new: "Number", limit: int) -> str:
        """Why this counter must wait, or ""."""
        fault = _fault_of_step(old, new, limit)
        leaps = 0
        if fault and code in self._suspects:
            suspect, leaps = self._suspects[code]
            since_suspect = _fault_of_step(suspect, new, limit)
            leaps = leaps + 1 if since_suspect == "counter_leapt" else 0
            # Damage does not rise steadily; a plant that is larger than the limit does.
            if not since_suspect or leaps == _LEAPS_TO_BELIEVE:
                return ""
        self._suspects[code] = new, leaps
        return fault
