"""What is to be made of a list in which no number could be named."""

from micropython import const

from meterport.meter.events import Fault, Notice
from meterport.meter.layouts import water

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from meterport.meter.dlms.items import Items
    from meterport.meter.events import Telegram

_MAX_RAW_VALUES = const(128)
_MAX_RAW_TEXT = const(48)
_BIT_STRING = b"\x04"


def explain(items: "Items", telegram: "Telegram", had_alarm_registers: bool) -> "Telegram | Fault | Notice":
    """`telegram` has the sender and the time."""
    if had_alarm_registers:
        return Notice("alarm_cleared", "", telegram.time)
    if items.shape == "x" and water.read_daily_report(items.value(0), telegram):
        return telegram
    raw_values = [items.text(index)[:_MAX_RAW_TEXT] for index in range(min(len(items.shape), _MAX_RAW_VALUES))]
    if _BIT_STRING in items.tags and not any(letter.isdigit() for letter in items.shape):
        return Notice("alarm", " ".join(raw_values[:2]), telegram.time)  # an error register without its code
    return Fault("unknown_layout", "", raw_values)
