"""For the meters whose scales need settling: the owner's factors, voltages by their range, doubts about currents."""

from micropython import const

from meterport.meter.judge import scaled

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from typing import Any

    from meterport.reading import Number

_VOLTAGES = ("1-0:32.7.0", "1-0:52.7.0", "1-0:72.7.0")
_REACTIVE_POWERS = ("1-0:3.7.0", "1-0:4.7.0")
_USUAL_VOLTS = const(250)
_MARGIN = const(5)  # a wrong scale is off by ten at least


def multiply(values: "dict[str, Any]", factors: "tuple[tuple[str, Number], ...]") -> None:
    for code, factor in factors:
        number = values[code]
        if not isinstance(number, str):  # a register that the catalogue does not know may be either
            values[code] = number[0] * factor[0], number[1] + factor[1]


def settle_voltages(values: "dict[str, Any]", codes: "tuple[str, ...]", withheld: "dict[str, str]") -> None:
    """The highest phase sets the scale of all, so that a dead one is not raised to look alive."""
    millivolts = 0
    for code in codes:
        millivolts = max(millivolts, scaled(values[code], -3))
    if 50_000 <= millivolts < 500_000:
        return
    # Only mains voltage proves a scale too small. One too large may also hide a 110 V or a 400 V grid.
    least, most = (200_000, 260_000) if millivolts < 50_000 else (90_000, 450_000)
    for shift in (-1, -2, -3, 1, 2):
        if least <= scaled((millivolts, shift)) <= most:
            for code in codes:
                values[code] = values[code][0], values[code][1] + shift
            return
    if millivolts >= 500_000:
        for code in codes:
            withheld[code] = "voltage_scale"


def _volt_amperes(values: "dict[str, Any]", milliamperes: int) -> int:
    volts = _USUAL_VOLTS
    for code in _VOLTAGES:
        if isinstance(values.get(code), tuple):
            volts = max(volts, scaled(values[code]))
    return volts * milliamperes // 1000


def too_small(values: "dict[str, Any]", watts: int, milliamperes: int) -> str:
    return "current_too_small" if _MARGIN * _volt_amperes(values, milliamperes) < watts else ""


def too_large(values: "dict[str, Any]", watts: int, milliamperes: int) -> str:
    """Without the reactive power, a large current beside little power proves nothing."""
    for code in _REACTIVE_POWERS:
        if not isinstance(values.get(code), tuple):
            return ""
        watts += abs(scaled(values[code]))
    return "current_too_large" if _USUAL_VOLTS * milliamperes // 1000 > _MARGIN * watts else ""
