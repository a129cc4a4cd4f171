"""Never a wrong value: what is implausible is left out of a telegram, with the reason.

The checks here are the quick ones that every telegram passes. Whatever fails one goes on to scales.py or counters.py.
"""

from micropython import const

from meterport.runtime import load

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from typing import Any

    from meterport.meter.registers import RegisterList
    from meterport.reading import Number

_MAX_WATTS = const(100_000)  # above any meter without transformers, whose limit is 3 x 230 V x 120 A
_SLACK_SECONDS = const(5)
_TELLING_WATTS = const(500)  # below this, currents that read as 0 are normal
_WATTS_PER_AMPERE = const(1250)  # five times what 250 V give: power and current are not sampled together
_MAX_DIRECT_AMPERES = const(400)  # of all phases
_DOUBTS_TO_KEEP = const(3)


def scaled(number: "Number", exponent: int = 0) -> int:
    """In whole units of 10**exponent, rounded down."""
    integer, shift = number
    shift -= exponent
    return integer * 10**shift if shift >= 0 else integer // 10**-shift


def _scales() -> "Any":
    return load("meterport.meter.scales")


class Judge:
    """Holds what earlier telegrams of one meter have shown."""

    def __init__(self) -> None:
        self.counters: dict[str, Number] = {}  # as last published
        self.suspects: dict[str, tuple[Number, int]] = {}  # held back; and how often it has leapt again since
        self._doubt, self._doubts = "", 0  # about the currents' scale, and in how many telegrams in a row

    def check(self, known: "RegisterList", values: "dict[str, Any]", seconds: int) -> None:
        """Corrects `values` in place, and notes what it removed. `seconds` have passed since this list last came."""
        withheld = known.withheld
        if withheld:
            withheld.clear()
        if known.factors:
            _scales().multiply(values, known.factors)
        for code in known.unscaled_voltages:
            if not 50 <= scaled(values[code]) < 500:
                _scales().settle_voltages(values, known.unscaled_voltages, withheld)
                break
        for code in known.power_factors:
            if abs(scaled(values[code], -3)) > 1000:
                withheld[code] = "power_factor_range"
        watts = 0
        for code in known.powers:
            watts += abs(scaled(values[code]))
        if known.currents and known.powers:
            self._check_currents(known, values, watts)
        self._check_counters(known, values, max(_MAX_WATTS, 2 * watts) // 3600 * (seconds + _SLACK_SECONDS))
        if known.ratios:
            _scales().multiply(values, known.ratios)
        for code in withheld:
            del values[code]

    def _check_currents(self, known: "RegisterList", values: "dict[str, Any]", watts: int) -> None:
        milliamperes = 0
        for code in known.currents:
            integer, exponent = values[code]
            integer = abs(integer) + 1  # the meter may have cut off the rest
            milliamperes += integer * 10 ** (exponent + 3) if exponent >= -3 else integer // 10 ** (-3 - exponent)
        telling = watts > _TELLING_WATTS
        doubt = ""
        if telling and milliamperes * _WATTS_PER_AMPERE // 1000 < watts:
            doubt = _scales().too_small(values, watts, milliamperes)
        elif known.currents_assumed and milliamperes > _MAX_DIRECT_AMPERES * 1000:
            doubt = _scales().too_large(values, watts, milliamperes)
        if doubt:
            self._doubt, self._doubts = doubt, self._doubts + 1
        elif self._doubts >= _DOUBTS_TO_KEEP and known.currents_assumed and not telling:
            doubt = self._doubt  # the scale is no better for the load being too small to show it
        else:
            self._doubts = 0
        if doubt:
            for code in known.currents:
                known.withheld[code] = doubt

    def _check_counters(self, known: "RegisterList", values: "dict[str, Any]", limit: int) -> None:
        counters, suspects = self.counters, self.suspects
        for code in known.counters:
            new = values[code]
            old = counters.get(code, new)
            if new is not old and not (new[1] == old[1] and 0 <= new[0] - old[0] <= limit // 10 ** max(new[1], 0)):
                doubt = load("meterport.meter.counters").hold_back(code, old, values, limit, suspects)
                if doubt:
                    known.withheld[code] = doubt
                    continue
            counters[code] = new
            if suspects:
                suspects.pop(code, None)
