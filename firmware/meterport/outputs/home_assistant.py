"""Home Assistant's device discovery: a sensor for each register that the meter sends. Borrowed when it is due."""

import json

from micropython import const

from meterport import VERSION, obis, obis_names
from meterport.outputs.quantities import tariffs
from meterport.reading import Reading
from meterport.runtime import sleep_ms

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from collections.abc import Iterator

    from meterport.context import Context
    from meterport.outputs.mqtt_session import Session
    from meterport.reading import Value

_METER_NUMBER = const("0-0:96.1.0")
_DEVICE_TYPE = const(":24.1.0")
_MAX_REMEMBERED = const(128)

# A register that a message lacks becomes "unknown", never 0. A state holds 255 characters at most.
_TEMPLATE = const("{{ %s if %s else none }}")
_TEXT_LIMIT = const("[:255]")

# A unit, then its device class.
_CLASSES = const(
    " Wh energy GJ energy varh reactive_energy W power var reactive_power VA apparent_power"
    " V voltage A current Hz frequency "
)
_DIAGNOSTIC = const(',"ent_cat":"diagnostic"')
_DIAGNOSTICS_EXPIRE = const(',"exp_aft":200')  # seconds: three messages missed


def _members(**texts: str) -> str:
    """JSON members, each with a comma before it. An empty text is left out."""
    return "".join(',"%s":%s' % (name, json.dumps(text)) for name, text in texts.items() if text)


def _state_class(unit: str, kind: str) -> str:
    if kind in ("counter", "count"):
        return "total_increasing"
    if kind == "summary" and unit.endswith("h"):
        return "total"  # a balance, which also falls
    return "measurement" if kind in ("instant", "summary") else ""


def _description(code: str, reading: Reading) -> str:
    name = obis_names.name(code)
    unit, kind = obis.lookup(code) or ("", "")
    if isinstance(reading.values.get(code), str):
        unit, kind = "", "text"
    medium, unit = obis.medium(code, reading.values) or ("", "" if unit == "m³" else unit)  # no medium, no unit
    if medium:
        name = name.replace("reading", medium)
    if medium in ("gas", "water"):
        device_class = medium
    elif unit:
        device_class = _CLASSES.partition(" %s " % unit)[2].partition(" ")[0]
    else:
        device_class = "power_factor" if kind == "instant" else ""
    members = _members(name=name, dev_cla=device_class, stat_cla=_state_class(unit, kind), unit_of_meas=unit)
    return members if kind in ("counter", "instant", "summary") else members + _DIAGNOSTIC


def _template(codes: "list[str]", reading: Reading) -> str:
    value = " + ".join("value_json['%s'].value" % code for code in codes)
    if len(codes) > 1:
        value = "(%s) | round(3)" % value
    elif not reading.number(codes[0]):
        value += _TEXT_LIMIT
    return _TEMPLATE % (value, " and ".join("'%s' in value_json" % code for code in codes))


def _registers(reading: Reading) -> "Iterator[tuple[str, list[str]]]":
    """Each sensor's code, and the codes that it adds up."""
    for code in reading.values:
        yield code, [code]
    for group in range(1, 5):  # active and reactive energy, in both directions
        total, parts = "1-0:%d.8.0" % group, tariffs(reading, group)
        if parts and total not in reading.values:
            yield total, parts


def _sensors(session: "Session", reading: Reading, has_wifi: bool) -> "Iterator[tuple[str, str]]":
    """Each one's id and members. Diagnostics have no availability: they matter most when the meter is offline."""
    availability = _members(avty_t=session.topic("availability").decode())
    for code, parts in _registers(reading):
        members = _description(code, reading) + _members(val_tpl=_template(parts, reading)) + availability
        yield code.replace(":", "_").replace(".", "_"), members
    source = _members(stat_t=session.topic("diagnostics").decode()) + _DIAGNOSTIC + _DIAGNOSTICS_EXPIRE
    for key, name, device_class, unit in (
        ("state", "Meter state", "", ""),
        ("uptime", "Uptime", "duration", "s"),
        ("rssi", "Wi-Fi signal", "signal_strength", "dBm"),
    ):
        if has_wifi or key != "rssi":
            template = "{{ value_json.%s }}" % key
            members = _members(name=name, dev_cla=device_class, unit_of_meas=unit, val_tpl=template)
            yield key, members + source


def _remember(announced: "dict[str, Value]", reading: Reading) -> Reading:
    """Gives a stand-in with every register that this meter has sent, but no measurement.

    Home Assistant deletes a sensor that the message omits, and one reading may lack a register for a moment.
    """
    number = reading.values.get(_METER_NUMBER)
    if (number and announced.get(_METER_NUMBER, number) != number) or len(announced) > _MAX_REMEMBERED:
        announced.clear()
    for code, value in reading.values.items():
        describes_a_meter = code == _METER_NUMBER or code.endswith(_DEVICE_TYPE)
        announced[code] = value if describes_a_meter else "" if isinstance(value, str) else (0, 0)
    return Reading(announced)


async def announce(context: "Context", session: "Session", reading: Reading, state_topic: bytes) -> None:
    """The message runs to several KB, so it is made twice, piece by piece: to measure it, and to send it."""
    board = context.board
    device = "meterport_" + board.device_id
    registers = _remember(session.announced, reading)
    name = context.settings["name"] or "meterport"

    def pieces() -> "Iterator[str]":
        yield '{"dev":{"ids":"%s"%s}' % (
            device,
            _members(name=name, mf="meterport", mdl=board.name, sw=VERSION),
        )
        yield ',"o":{"name":"meterport","sw":"%s"}%s,"cmps":' % (VERSION, _members(stat_t=state_topic.decode()))
        separator = "{"
        for key, members in _sensors(session, registers, bool(board.wifi)):
            yield '%s"%s":{"p":"sensor","uniq_id":"%s_%s"%s}' % (separator, key, device, key, members)
            separator = ","
        yield "}}"

    length = 0
    for piece in pieces():
        length += len(piece.encode())
        await sleep_ms(0)  # the meter's turn
    session.client.publish(("homeassistant/device/%s/config" % device).encode(), range(length), True)
    for piece in pieces():
        session.write(piece.encode())
        await session.flush()
        await sleep_ms(0)
