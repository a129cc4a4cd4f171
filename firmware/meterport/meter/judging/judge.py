"""Never a wrong value: what is implausible is left out of a telegram, with the reason."""

import micropython
from micropython import const

from meterport.meter.judging.counters import Counters
from meterport.reading import magnitude, scaled, subtract

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from meterport.meter.judging.energy_scale import EnergyScale
    from meterport.meter.judging.lists import Codes, Factors, RegisterList
    from meterport.reading import Sorted

_IMPORT = const("1-0:1.7.0")
_EXPORT = const("1-0:2.7.0")
_NET_POWER = const("1-0:16.7.0")
_VOLTAGES = ("1-0:32.7.0", "1-0:52.7.0", "1-0:72.7.0")
_REACTIVE_POWERS = ("1-0:3.7.0", "1-0:4.7.0")

_MAX_WATTS = const(100_000)  # above any meter without transformers, whose limit is 3 x 230 V x 120 A
_IMPOSSIBLE_WATTS = const(20_000_000)  # before any transformer ratio
_POWER_BITS = const(30)  # of its digits, at any scale; the marks for "no value" have more
_SMALL = const(100_000)  # digits that need no closer look
_SLACK_SECONDS = const(5)
_TELLING_WATTS = const(500)  # below this, currents that read as 0 are normal
_USUAL_VOLTS = const(250)
_MARGIN = const(5)  # power and current are not sampled together, but a wrong scale is off by ten at least
_MAX_DIRECT_AMPERES = const(400)  # of all phases
_DOUBTS_TO_KEEP = const(3)

# For "no value", meters send the end of an integer's range. That of 16 bits is an ordinary power.
_NARROW_MARKS = (0xFFFF, 0x7FFF, -0x8000)
_WIDE_MARKS = (0xFFFF_FFFF, 0x7FFF_FFFF, -0x8000_0000, (1 << 64) - 1, (1 << 63) - 1)

# In millivolts. Only mains voltage proves a scale too small. One too large may also hide a 110 V or a 400 V grid.
_PLAUSIBLE = (50_000, 500_000)
_MAINS = (200_000, 260_000)
_ANY_GRID = (90_000, 450_000)


@micropython.viper
def _may_hold_a_mark(values: object, codes: object) -> bool:
    """The low 15 bits of each are all alike. Viper knows no finer types."""
    for code in codes:  # type: ignore[attr-defined]
        integer = int(values[code][0])  # type: ignore[index]
        if integer and not (integer + 1) & 0x7FFE:
            return True
    return False


def _withhold_marks(known: "RegisterList", values: "Sorted") -> None:
    for code in known.measured:
        if values[code][0] in _WIDE_MARKS or values[code][0] in _NARROW_MARKS and code in known.gauges:
            known.withheld[code], values[code] = "unreadable_value", (0, 0)  # it must not sway the other checks


def _multiply(values: "Sorted", factors: "Factors") -> None:
    for code, factor in factors:
        number = values[code]
        if not isinstance(number, str):  # a register that the catalogue does not know may be either
            values[code] = number[0] * factor[0], number[1] + factor[1]


def _settle_voltages(values: "Sorted", codes: "Codes", withheld: "dict[str, str]") -> None:
    """The highest phase sets the scale of all, so that a dead one is not raised to look alive."""
    millivolts = 0
    for code in codes:
        integer, exponent = values[code]
        phase = integer * 10 ** (exponent + 3) if exponent >= -3 else scaled(values[code], -3)
        if phase > millivolts:
            millivolts = phase
    if _PLAUSIBLE[0] <= millivolts < _PLAUSIBLE[1]:
        return
    least, most = _MAINS if millivolts < _PLAUSIBLE[0] else _ANY_GRID
    for shift in (-1, -2, -3, 1, 2):
        if least <= scaled((millivolts, shift)) <= most:
            for code in codes:
                values[code] = values[code][0], values[code][1] + shift
            return
    if millivolts >= _PLAUSIBLE[1]:
        withheld.update(dict.fromkeys(codes, "voltage_scale"))


def _too_small(values: "Sorted", watts: int, milliamperes: int) -> bool:
    volts = _USUAL_VOLTS
    for code in _VOLTAGES:
        if isinstance(values.get(code), tuple):
            volts = max(volts, scaled(values[code]))
    return _MARGIN * (volts * milliamperes // 1000) < watts


def _too_large(values: "Sorted", watts: int, milliamperes: int) -> bool:
    """Without the reactive power, a large current beside little power proves nothing."""
    for code in _REACTIVE_POWERS:
        if not isinstance(values.get(code), tuple):
            return False
        watts += abs(scaled(values[code]))
    return _USUAL_VOLTS * milliamperes // 1000 > _MARGIN * watts


def _withhold_impossible_powers(known: "RegisterList", values: "Sorted") -> None:
    """Like a mark for "no value", or a negative number that is typed as unsigned."""
    nets = (_NET_POWER,) if known.has_net_power else ()
    for code in known.one_way + tuple([code for code, _ in known.lone_imports]) + nets:
        if magnitude(values, (code,), 0) > _IMPOSSIBLE_WATTS:
            known.withheld[code] = "unreadable_value"


class Judge:
    """Holds what earlier telegrams of one meter have shown."""

    def __init__(self) -> None:
        self.counters = Counters()
        self.energy: EnergyScale | None = None  # once a counter has come without its scale
        self._signed = False  # an import with no export beside it has been negative, so it is the net power
        self._doubt, self._doubts = "", 0  # about the currents' scale, and in how many telegrams in a row

    def check(self, known: "RegisterList", values: "Sorted", seconds: int, signed_power: bool) -> None:
        """Corrects `values` in place, and notes what it removed. `seconds` have passed since this list last came."""
        withheld, energy = known.withheld, self.energy
        if withheld:
            withheld.clear()
        if _may_hold_a_mark(values, known.measured):
            _withhold_marks(known, values)
        if energy and known.unscaled_counters:
            energy.correct(known, values)
        if known.factors:
            _multiply(values, known.factors)
        if known.unscaled_voltages:
            _settle_voltages(values, known.unscaled_voltages, withheld)
        for code in known.power_factors:
            integer, exponent = values[code]
            one = 10**-exponent if exponent <= 0 else 0
            if not -one <= integer <= one:
                withheld[code] = "power_factor_range"
        for code in known.one_way:
            if values[code][0] >> _POWER_BITS:  # also if it is negative
                withheld[code] = "negative_power" if values[code][0] < 0 else "unreadable_value"
        watts = magnitude(values, known.powers, 0) if known.powers else 0
        if watts > _IMPOSSIBLE_WATTS or known.has_net_power and not -_SMALL < values[_NET_POWER][0] < _SMALL:
            _withhold_impossible_powers(known, values)
            watts = 0 if watts > _IMPOSSIBLE_WATTS else watts
        if known.currents and known.powers:
            self._check_currents(known, values, watts)
        most_watts = _MAX_WATTS if 2 * watts < _MAX_WATTS else 2 * watts
        self.counters.check(known, values, most_watts // 3600 * (seconds + _SLACK_SECONDS))
        if energy and not self._doubts:  # where the currents contradict it, it may be the power's scale that is off
            energy.sample(known, values)
        if known.ratios:
            _multiply(values, known.ratios)
        if known.derives_net_power and _IMPORT not in withheld and _EXPORT not in withheld:
            values[_NET_POWER] = subtract(values[_IMPORT], values[_EXPORT])
        if known.lone_imports:
            self._name_net_powers(known, values, signed_power)
        for code in withheld:
            del values[code]

    def _name_net_powers(self, known: "RegisterList", values: "Sorted", signed_power: bool) -> None:
        for code, _ in known.lone_imports:
            self._signed |= values[code][0] < 0
        if self._signed or signed_power:
            for code, net in known.lone_imports:
                if code not in known.withheld:
                    values.setdefault(net, values[code])
                    if values[code][0] < 0:
                        del values[code]

    def _check_currents(self, known: "RegisterList", values: "Sorted", watts: int) -> None:
        telling, doubt = watts > _TELLING_WATTS, ""
        if telling or known.currents_assumed:
            milliamperes = magnitude(values, known.currents, -3, 1)  # the meter may have cut off the rest
            if telling and milliamperes * (_MARGIN * _USUAL_VOLTS) // 1000 < watts:
                doubt = "current_too_small" if _too_small(values, watts, milliamperes) else ""
            elif known.currents_assumed and milliamperes > _MAX_DIRECT_AMPERES * 1000:
                doubt = "current_too_large" if _too_large(values, watts, milliamperes) else ""
        if doubt:
            self._doubt, self._doubts = doubt, self._doubts + 1
        elif self._doubts >= _DOUBTS_TO_KEEP and known.currents_assumed and not telling:
            doubt = self._doubt  # the scale is no better for the load being too small to show it
        else:
            self._doubts = 0
        if doubt == "current_too_small" and known.doubtful_powers:
            known.withheld.update(dict.fromkeys(known.currents + known.doubtful_powers, "power_scale"))
        elif doubt:
            known.withheld.update(dict.fromkeys(known.currents, doubt))
