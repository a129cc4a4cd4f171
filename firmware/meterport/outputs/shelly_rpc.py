"""The status calls of a Shelly Pro 3EM, with no I/O. Its clients want a decimal point in every measurement."""

import json

from micropython import const

from meterport import VERSION
from meterport.outputs import quantities
from meterport.reading import decimal, subtract
from meterport.runtime import json_text

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from meterport.context import Context
    from meterport.reading import Number, Reading

METHODS = ("EM.GetStatus", "EMData.GetStatus", "EM.GetConfig", "Shelly.GetDeviceInfo")
MAX_REQUEST = const(512)
_MAX_CLIENTS = const(8)  # that are remembered as having had this telegram

_CONFIG = const(
    '{"id":0,"name":null,"blink_mode_selector":"active_energy","phase_selector":"all",'
    '"monitor_phase_sequence":false,"ct_type":"120A","reverse":{}}'
)
_DEVICE_INFO = const(
    '{"name":%s,"id":"%s","mac":"%s","slot":0,"model":"SPEM-003CEBEU","gen":2,"fw_id":"meterport-%s","ver":"1.4.4",'
    '"app":"Pro3EM","auth_en":false,"auth_domain":null,"profile":"triphase"}'
)
_NO_HANDLER = const('{"code":404,"message":"No handler for this method"}')
_UNAVAILABLE = const('{"code":-114,"message":"No new reading"}')


def _member(name: str, number: "Number | None") -> str:
    if not number:
        return ""
    return ',"%s":%s%s' % (name, decimal(number), "" if number[1] < 0 else ".0")


def _phase_powers(reading: "Reading", total: "Number") -> "list[Number | None]":
    """Batteries add the phases up, so where the meter tells none, each gets a third of the total."""
    powers = [quantities.power(reading, phase) for phase in (1, 2, 3)]
    if all(powers):
        return powers
    third = (quantities.scaled(total, -1) // 3, -1)
    return [subtract(total, (2 * third[0], -1)), third, third]


def _power_status(reading: "Reading", brief: bool) -> str:
    total = quantities.power(reading)
    if not total:
        return ""
    members = "" if brief else ',"id":0'
    for phase, power in enumerate(_phase_powers(reading, total), 1):
        letter = " abc"[phase]
        members += _member(letter + "_act_power", power)
        for name, group in () if brief else (("_current", 11), ("_voltage", 12), ("_pf", 13)):
            members += _member(letter + name, quantities.instant(reading, group, phase))
        if not brief:
            members += _member(letter + "_freq", quantities.instant(reading, 14))
    return "{%s%s}" % (members[1:], _member("total_act_power", total))


def _energy_status(reading: "Reading") -> str:
    members = ""
    for group, name in ((1, "total_act"), (2, "total_act_ret")):
        for phase in (1, 2, 3):
            members += _member("%s_%s_energy" % (" abc"[phase], name), quantities.energy(reading, group, phase))
        members += _member(name, quantities.energy(reading, group))
    return members and '{"id":0%s}' % members


class Device:
    def __init__(self, context: "Context") -> None:
        self._context = context
        self._id = "shellypro3em-" + context.board.device_id
        self._count = -1
        self._served: list[str] = []  # the clients that have had reading number `_count`

    def _has_had_it(self, client: str) -> bool:
        """A battery that gets one reading many times corrects for it many times, and oscillates."""
        if not self._context.settings["shelly.once_per_telegram"]:
            return False
        if self._count != self._context.latest.count:
            self._count, self._served = self._context.latest.count, []
        if client in self._served:
            return True
        self._served = self._served[1 - _MAX_CLIENTS :] + [client]
        return False

    def call(self, method: str, client: str, brief: bool = False) -> "tuple[int, str]":
        """The HTTP status, and the result or the error. `brief` leaves all but the powers out of EM.GetStatus."""
        context = self._context
        reading, result = context.latest.reading, ""
        if method not in METHODS:
            return 404, _NO_HANDLER
        if method == "Shelly.GetDeviceInfo":
            mac = context.board.device_id.upper()
            result = _DEVICE_INFO % (json_text(context.settings["name"]), self._id, mac, VERSION)
        elif method == "EM.GetConfig":
            result = _CONFIG
        elif reading and method == "EMData.GetStatus":
            result = _energy_status(reading)
        elif reading and not self._has_had_it(client):
            result = _power_status(reading, brief)
        return (200, result) if result else (503, _UNAVAILABLE)

    def answer(self, request: bytes, client: str, brief: bool = False) -> "tuple[int, bytes]":
        """To a call in its envelope. The status is 400, with no answer, if it is not one."""
        try:
            call = json.loads(request.decode()) if len(request) <= MAX_REQUEST else {}
            method, number, sender = call["method"], call.get("id", 0), call.get("src", "unknown")
            if type(number) not in (int, str) or not isinstance(method, str) or not isinstance(sender, str):
                return 400, b""
            head = ('{"id":%s,"src":"%s","dst":%s,' % (json_text(number), self._id, json_text(sender))).encode()
            if max(head) > 0x7F:  # MicroPython would echo surrogates and overlong forms, which are not UTF-8
                return 400, b""
        except (ValueError, TypeError, KeyError, RuntimeError):
            return 400, b""
        status, text = self.call(method, client, brief)
        return status, head + ('"%s":%s}' % ("result" if status == 200 else "error", text)).encode()
