"""A water meter's daily report: compact frame 48, one string in which the values follow each other without tags."""

import struct

from micropython import const

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from meterport.meter.events import Telegram

_TEMPLATE = const(48)
_HEAD = ">BI10xIIB"  # template, Unix time, states and event counters, forward and reverse volume, number of hours
_HOUR = const(8)  # bytes of each hour's consumption, which is history and not kept
_TAIL = const(4)  # a frame counter
_LITRES = const(-3)


def read_daily_report(frame: bytes, telegram: "Telegram") -> bool:
    """Fills in the telegram, if the frame is one."""
    start = struct.calcsize(_HEAD)
    if len(frame) < start or frame[0] != _TEMPLATE or len(frame) != start + frame[start - 1] * _HOUR + _TAIL:
        return False
    _, telegram.time, forward, reverse, _ = struct.unpack_from(_HEAD, frame)
    telegram.values = {"8-0:4.0.0": (forward, _LITRES), "8-0:5.0.0": (reverse, _LITRES)}
    return True
