"""Whether a small heap has room for an output beside the meter and MQTT."""

from micropython import const

from meterport.runtime import lacks

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from meterport.context import Context

# In bytes, on the 64-bit port.
_FOR_AN_OUTPUT = const(19_000)  # its own 9 KB, and what the discovery needs beside it
_FOR_EACH_RUNNING = const(10_000)  # their clients, and the holes that they leave
_FOR_MQTT = const(16_000)
_FOR_A_REGISTER = const(250)  # in MQTT's messages
_FOR_A_FAILURE = const(2000)  # each shows that these figures were too low


def fits_an_output(context: "Context", admitted: "list[str]") -> bool:
    failures, reading = context.failures, context.latest.reading
    room = _FOR_AN_OUTPUT + _FOR_A_FAILURE * (failures.get("line.pump", 0) + failures.get("outputs.mqtt", 0))
    room += _FOR_EACH_RUNNING * len([part for part in admitted if context.settings[part.split(".")[1] + ".enabled"]])
    if context.settings["mqtt.url"]:
        room += _FOR_MQTT * ("mqtt" not in context.reports)
        room += _FOR_A_REGISTER * len(reading.values) if reading else 0
    return not lacks(room)
