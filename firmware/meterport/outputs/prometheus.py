"""/metrics, in Prometheus's text format. With no current reading it holds the adapter's own metrics only."""

import asyncio

from micropython import const

from meterport import VERSION, obis
from meterport.reading import decimal
from meterport.runtime import uptime_ms

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from collections.abc import Iterator

    from meterport.context import Context
    from meterport.reading import Reading

_CONTENT_TYPE = const("text/plain; version=0.0.4; charset=utf-8")

# A unit, then the name of its metric.
_NAMES = const(
    " Wh energy_watthours varh reactive_energy_varhours VAh apparent_energy_voltamperehours W power_watts"
    " var reactive_power_vars VA apparent_power_voltamperes V voltage_volts A current_amperes Hz frequency_hertz"
    " ° angle_degrees m³ volume_cubic_meters GJ heat_gigajoules "
)


def _label(text: str) -> str:
    return text.replace("\\", "\\\\").replace('"', '\\"').replace("\n", "\\n")


def _name(code: str, reading: "Reading") -> str:
    unit, kind = obis.lookup(code) or ("", "")
    unit = (obis.medium(code, reading.values) or ("", "" if unit == "m³" else unit))[1]  # no medium, no unit
    if not unit:
        return "power_factor_ratio" if kind == "instant" else "events_total" if kind == "count" else "register"
    name = _NAMES.partition(" %s " % unit)[2].partition(" ")[0]
    if kind == "counter":
        return name + "_total"
    return "balance_" + name if unit.endswith("h") else name


def _samples(context: "Context") -> "Iterator[tuple[str, str, object]]":
    """Name, labels and value. Those of one name come together, as the format asks."""
    latest = context.latest
    reading = latest.reading
    yield "info", '{version="%s",name="%s"}' % (VERSION, _label(context.settings["name"])), 1
    yield "uptime_seconds", "", uptime_ms() // 1000
    yield "readings_total", "", latest.count
    yield "meter_ok", "", 1 if reading else 0
    yield "meter_state", '{state="%s"}' % latest.state, 1
    if reading:
        for name, code in sorted((_name(code, reading), code) for code in reading.values):
            if number := reading.number(code):
                yield name, '{obis="%s"}' % code, decimal(number)


def _lines(context: "Context") -> "Iterator[bytes]":
    family = ""
    for name, labels, value in _samples(context):
        if name != family:
            family = name
            yield ("# TYPE meterport_%s %s\n" % (name, "counter" if name.endswith("_total") else "gauge")).encode()
        yield ("meterport_%s%s %s\n" % (name, labels, value)).encode()


async def run(context: "Context") -> None:
    context.routes["/metrics"] = True, lambda _: (200, _CONTENT_TYPE, _lines(context))
    try:
        await asyncio.Event().wait()  # until it is switched off
    finally:
        del context.routes["/metrics"]
