"""Home Assistant's discovery message: a device, a sensor for each register, and the diagnostics."""

from micropython import const

from meterport import VERSION, obis, obis_names
from meterport.runtime import json_text, sleep_ms

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from collections.abc import Iterator

    from meterport.context import Context
    from meterport.outputs.mqtt.session import Session
    from meterport.reading import Reading

_METER_NUMBER = const("0-0:96.1.0")
_DEVICE_TYPE = const(":24.1.0")
_MAX_REMEMBERED = const(128)

_DEVICE = const(
    '{"dev":{"ids":"meterport_%s","sn":"%s","name":%s,"mf":"meterport","mdl":%s,"sw":"%s"%s},'
    '"o":{"name":"meterport","sw":"%s"},"stat_t":%s,"cmps":{'
)
_SENSOR = const('"%s":{"p":"sensor","uniq_id":"meterport_%s_%s",%s}%s')
# A register that a message lacks becomes "unknown", never 0.
_REGISTER = const('"name":"%s","val_tpl":"{{ %s if %s else none }}","avty_t":"%s"%s')
_TEXT_LIMIT = const("[:255]")  # of a state
_IS_DIAGNOSTIC = const(',"ent_cat":"diagnostic"')

# They matter most when the meter is offline. The later of the two topics counts: the adapter follows its own "offline"
# with diagnostics, and its last will stands alone. They also expire after three messages missed.
_DIAGNOSTIC = const(
    '%s,"val_tpl":"{{ value_json.%s }}","stat_t":"%s","avty":[{"t":"%s"},{"t":"%s","val_tpl":"online"}],'
    '"exp_aft":200,"ent_cat":"diagnostic"'
)
_DIAGNOSTICS = (
    ("rssi", '"name":"Wi-Fi signal","dev_cla":"signal_strength","unit_of_meas":"dBm"'),
    ("uptime", '"name":"Uptime","dev_cla":"duration","unit_of_meas":"s"'),
    ("state", '"name":"Meter state"'),
)

_DEVICE_CLASSES = {
    "Wh": "energy",
    "GJ": "energy",
    "varh": "reactive_energy",
    "W": "power",
    "var": "reactive_power",
    "VA": "apparent_power",
    "V": "voltage",
    "A": "current",
    "Hz": "frequency",
}


def _remember(session: "Session", reading: "Reading") -> None:
    """One reading may lack a register for a moment, and Home Assistant starts from the last message alone.

    So every register of this meter is kept, with its type in place of its value.
    """
    registers, number = session.announced, reading.values.get(_METER_NUMBER)
    if (number and registers.get(_METER_NUMBER, number) != number) or len(registers) > _MAX_REMEMBERED:
        registers.clear()
        session.units.clear()
    for code, value in reading.values.items():
        describes_a_meter = code == _METER_NUMBER or code.endswith(_DEVICE_TYPE)
        registers[code] = value if describes_a_meter else "" if isinstance(value, str) else (0, 0)
        session.units.pop(code, None)
    session.units.update(reading.units or {})


def _classes(unit: str, kind: str, medium: str) -> str:
    if unit:
        device_class = medium if unit == "m³" else _DEVICE_CLASSES.get(unit, "")
    else:
        device_class = "power_factor" if kind == "instant" else ""
    members = (unit and ',"unit_of_meas":"%s"' % unit) + (device_class and ',"dev_cla":"%s"' % device_class)
    if kind in ("counter", "count"):
        members += ',"stat_cla":"total_increasing"'
    elif kind in ("instant", "summary"):  # an energy here is a balance, which also falls
        members += ',"stat_cla":"%s"' % ("total" if unit.endswith("h") else "measurement")
    return members if kind in ("counter", "instant", "summary") else members + _IS_DIAGNOSTIC


def _register(code: str, session: "Session", availability: str) -> str:
    registers = session.announced
    parts = [code] if code in registers else [tariff for tariff in registers if tariff[:-1] == code[:-1]]
    value = " + ".join("value_json['%s'].value" % part for part in parts)
    unit, kind = obis.lookup(code) or ("", "")
    without_medium = "", "" if unit == "m³" else unit  # a sub-meter then has no unit either
    medium, unit = obis.medium(code, registers, session.units) or without_medium
    if code not in registers:
        value = "(%s) | round(3)" % value
    elif isinstance(registers[code], str):
        value, unit, kind = value + _TEXT_LIMIT, "", ""
    all_sent = " and ".join("'%s' in value_json" % part for part in parts)
    name = obis_names.name(code).replace("reading", medium or "reading")
    return _REGISTER % (name, value, all_sent, availability, _classes(unit, kind, medium))


def _link(context: "Context") -> str:
    """The member that leads to the adapter's page, where its address is known."""
    board = context.board
    host = context.network.address if context.network else board.bind_address
    if host == "0.0.0.0":  # a computer with several addresses
        host = context.reports.get("mdns", dict)().get("name", "")
    if not host:
        return ""
    has_tls = board.https_port and not board.small
    scheme, port, usual = ("https", board.https_port, 443) if has_tls else ("http", board.http_port, 80)
    return ',"cu":"%s://%s%s/"' % (scheme, host, "" if port == usual else ":%d" % port)


def _device(context: "Context", state_topic: bytes) -> str:
    board, name = context.board, json_text(context.settings["name"] or "meterport")
    serial, model, topic = board.device_id, json_text(board.name), json_text(state_topic.decode())
    return _DEVICE % (serial, serial, name, model, VERSION, _link(context), VERSION, topic)


def _sensors(context: "Context", session: "Session") -> "Iterator[bytes]":
    """A total that the meter does not send is there if its first two tariffs are."""
    serial, registers = context.board.device_id, session.announced
    availability, diagnostics = session.topic("availability").decode(), session.topic("diagnostics").decode()
    totals = [code[:-1] + "0" for code in registers if code[5:] == ".8.2" and code[:-1] + "1" in registers]
    for code in [total for total in totals if total not in registers] + list(registers):
        key = code.replace(":", "_").replace(".", "_")
        yield (_SENSOR % (key, serial, key, _register(code, session, availability), ",")).encode()
    for key, members in _DIAGNOSTICS[0 if context.board.wifi else 1 :]:
        members = _DIAGNOSTIC % (members, key, diagnostics, availability, diagnostics)
        yield (_SENSOR % (key, serial, key, members, "}}" if key == "state" else ",")).encode()


async def _take_turns(session: "Session") -> None:
    """The meter gets one. A slow board takes longer over all this than a ping may, for which no broker is to blame."""
    session.has_moved = True
    await sleep_ms(0)


async def announce(context: "Context", session: "Session", reading: "Reading | None", state_topic: bytes) -> None:
    """The message runs to several KB, so it is made twice, piece by piece: to measure it, and to send it."""
    if reading:
        _remember(session, reading)
    device = _device(context, state_topic).encode()
    length = len(device)
    for sensor in _sensors(context, session):
        length += len(sensor)
        await _take_turns(session)
    topic = "homeassistant/device/meterport_%s/config" % context.board.device_id
    session.client.publish(topic.encode(), range(length), True)
    session.write(device)
    for sensor in _sensors(context, session):
        await session.flush_if_full()
        session.write(sensor)
        await _take_turns(session)
    await session.flush()
