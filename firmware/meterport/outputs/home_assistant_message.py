"""The text of Home Assistant's discovery message: a device, a sensor for each register, and the diagnostics."""

from micropython import const

from meterport import VERSION, obis
from meterport.runtime import json_text

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from collections.abc import Iterator

    from meterport.context import Context
    from meterport.outputs.mqtt_session import Session
    from meterport.reading import Value

_DEVICE = const(
    '{"dev":{"ids":"meterport_%s","name":%s,"mf":"meterport","mdl":%s,"sw":"%s"},'
    '"o":{"name":"meterport","sw":"%s"},"stat_t":%s,"cmps":{'
)
_SENSOR = const('"%s":{"p":"sensor","uniq_id":"meterport_%s_%s",%s}%s')
# A register that a message lacks becomes "unknown", never 0.
_REGISTER = const('"name":"%s","val_tpl":"{{ %s if %s else none }}","avty_t":"%s"%s')
_TEXT_LIMIT = const("[:255]")  # of a state
_IS_DIAGNOSTIC = const(',"ent_cat":"diagnostic"')

# They have no availability, as they matter most when the meter is offline. They expire after three messages missed.
_DIAGNOSTIC = const('%s,"val_tpl":"{{ value_json.%s }}","stat_t":"%s","exp_aft":200,"ent_cat":"diagnostic"')
_DIAGNOSTICS = const(
    (
        ("rssi", '"name":"Wi-Fi signal","dev_cla":"signal_strength","unit_of_meas":"dBm"'),
        ("uptime", '"name":"Uptime","dev_cla":"duration","unit_of_meas":"s"'),
        ("state", '"name":"Meter state"'),
    )
)

# A unit, then its device class.
_CLASSES = const(
    " Wh energy GJ energy varh reactive_energy W power var reactive_power VA apparent_power"
    " V voltage A current Hz frequency "
)


def _classes(unit: str, kind: str, medium: str) -> str:
    if unit:
        device_class = medium if unit == "m³" else _CLASSES.partition(" %s " % unit)[2].partition(" ")[0]
    else:
        device_class = "power_factor" if kind == "instant" else ""
    members = (unit and ',"unit_of_meas":"%s"' % unit) + (device_class and ',"dev_cla":"%s"' % device_class)
    if kind in ("counter", "count"):
        members += ',"stat_cla":"total_increasing"'
    elif kind in ("instant", "summary"):  # an energy here is a balance, which also falls
        members += ',"stat_cla":"%s"' % ("total" if unit.endswith("h") else "measurement")
    return members if kind in ("counter", "instant", "summary") else members + _IS_DIAGNOSTIC


def _register(code: str, name: str, registers: "dict[str, Value]", availability: str) -> str:
    parts = [code] if code in registers else [tariff for tariff in registers if tariff[:-1] == code[:-1]]
    value = " + ".join("value_json['%s'].value" % part for part in parts)
    unit, kind = obis.lookup(code) or ("", "")
    medium, unit = obis.medium(code, registers) or ("", "" if unit == "m³" else unit)  # no medium, no unit
    if code not in registers:
        value = "(%s) | round(3)" % value
    elif isinstance(registers[code], str):
        value, unit, kind = value + _TEXT_LIMIT, "", ""
    all_sent = " and ".join("'%s' in value_json" % part for part in parts)
    name = name.replace("reading", medium or "reading")
    return _REGISTER % (name, value, all_sent, availability, _classes(unit, kind, medium))


def pieces(context: "Context", session: "Session", names: "list[str]", state_topic: bytes) -> "Iterator[str]":
    board, label = context.board, json_text(context.settings["name"] or "meterport")
    yield _DEVICE % (board.device_id, label, json_text(board.name), VERSION, VERSION, json_text(state_topic.decode()))
    for text in names:
        for line in text.splitlines():
            code, _, name = line.partition(" ")
            key = code.replace(":", "_").replace(".", "_")
            members = _register(code, name, session.announced, session.topic("availability").decode())
            yield _SENSOR % (key, board.device_id, key, members, ",")
    for key, members in _DIAGNOSTICS[0 if board.wifi else 1 :]:
        members = _DIAGNOSTIC % (members, key, session.topic("diagnostics").decode())
        yield _SENSOR % (key, board.device_id, key, members, "}}" if key == "state" else ",")
