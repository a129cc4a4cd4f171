"""Answers as a HomeWizard P1 meter with the local API v1, which evcc and many chargers read."""

import asyncio
import json

from micropython import const

from meterport import obis
from meterport.outputs import quantities
from meterport.outputs.allow_list import allows
from meterport.reading import decimal

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from collections.abc import Iterator
    from typing import Any

    from meterport.context import Context
    from meterport.reading import Number, Reading

_PATHS = const(("/api", "/api/v1/data"))
# The version is that of the HomeWizard firmware whose answers these are.
_DEVICE = const(
    '{"product_type":"HWE-P1","product_name":"P1 meter","serial":"%s","firmware_version":"4.19","api_version":"v1"}'
)
_ERROR = const('{"error":{"id":%d,"description":"%s"}}')


def _kilo(number: "Number | None") -> "Number | None":
    return number and (number[0], number[1] - 3)


def _energies(reading: "Reading") -> "Iterator[tuple[str, Number | None]]":
    for group, direction in ((1, "import"), (2, "export")):
        total = quantities.energy(reading, group)
        yield "total_power_%s_kwh" % direction, _kilo(total)
        # evcc adds the four tariffs up and ignores the total, so a meter's own total stands as tariff 1.
        parts = [reading.number(code) for code in quantities.tariffs(reading, group)]
        if reading.number("1-0:%d.8.0" % group) or len(parts) > 4:
            parts = [total]
        for tariff, part in enumerate(parts, 1):
            yield "total_power_%s_t%d_kwh" % (direction, tariff), _kilo(part)


def _fields(reading: "Reading") -> "Iterator[tuple[str, Number | None]]":
    yield from _energies(reading)
    yield "active_tariff", reading.number("0-0:96.14.0")
    yield "active_frequency_hz", quantities.instant(reading, 14)
    for phase in range(4):
        suffix = "_l%d" % phase if phase else ""
        yield "active_power%s_w" % suffix, quantities.power(reading, phase)
        yield "active_voltage%s_v" % suffix, quantities.instant(reading, 12, phase)
        yield "active_current%s_a" % suffix, quantities.instant(reading, 11, phase)
    for code in sorted(reading.values):
        if obis.medium(code, reading.values) == ("gas", "m³"):
            yield "total_gas_m3", reading.number(code)
            return


def _data(reading: "Reading", ssid: str) -> "Iterator[bytes]":
    yield ('{"wifi_ssid":%s' % json.dumps(ssid)).encode()
    for name, number in _fields(reading):
        if number:
            yield (',"%s":%s' % (name, decimal(number))).encode()
    yield b"}"


def _answer(context: "Context", request: "Any") -> "tuple[int, bytes]":
    reading = context.latest.reading
    if not allows(context.settings["homewizard.allow"], request.client_addr[0]):
        status, text = 403, _ERROR % (202, "API not enabled")
    elif request.method not in ("GET", "HEAD"):
        status, text = 405, _ERROR % (4, "Method not allowed")
    elif request.path == "/api":
        status, text = 200, _DEVICE % context.board.device_id
    elif reading:
        return 200, b"".join(_data(reading, context.settings["wifi.ssid"]))  # whole: chargers may not read chunks
    else:
        status, text = 503, _ERROR % (503, context.latest.state)
    return status, text.encode()


async def run(context: "Context") -> None:
    def handle(request: "Any") -> "tuple[int, str, bytes]":
        status, body = _answer(context, request)
        return status, "application/json", body

    try:
        for path in _PATHS:
            context.routes[path] = False, handle
        await asyncio.Event().wait()  # until it is switched off
    finally:
        for path in _PATHS:
            context.routes.pop(path, None)
