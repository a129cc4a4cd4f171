"""The M-Bus channels of a DLMS list. A meter sends all of them, whether or not a device is there."""

from micropython import const

from meterport import obis
from meterport.meter.layouts import DEVICE_NUMBER

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from meterport.meter.dlms.items import Items
    from meterport.meter.layouts import Names

_READING = ":24.2.1"
_DEVICE_TYPE = ":24.1.0"
_NUMBER = ":96.1.0"


def _is_blank(items: "Items", index: int) -> bool:
    """What is decided by this item holds only while it stays the same."""
    items.fixed[index] = 1
    octets = items.octets(index)
    return not octets.strip(b"\x00 0" if items.shape[index] == "t" else b"\x00") or not octets.strip(b"\xff")


def _is_free(items: "Items", names: "Names", channel: str) -> bool:
    number = names.pop(channel + DEVICE_NUMBER, None) or names.get(channel + _NUMBER)
    device_type, reading = names.get(channel + _DEVICE_TYPE), names.get(channel + _READING)
    if number and not _is_blank(items, number.index):
        return False
    if device_type and number and _is_blank(items, device_type.index):
        return True
    if not reading:
        return bool(number) or not device_type or _is_blank(items, device_type.index)
    return _is_blank(items, reading.index)


def drop_free_channels(items: "Items", names: "Names") -> bool:
    """Whether there were any. A reading of 0 counts only beside a device's number."""
    channels = {key.partition(":")[0] for key in names if ":24." in key and key.startswith("0-")}
    free = [channel for channel in channels if _is_free(items, names, channel) and channel != "0-0"]
    for key in list(names):
        channel, _, register = key.partition(":")
        if channel not in free or not register.startswith(("24.", "96.1.")):
            continue
        if register.startswith("24.") and items.shape[names[key].index].isdigit():
            names[key].exponent, names[key].certain = None, True  # it keeps its place, so the list stays the same one
        else:
            del names[key]
    return bool(free)


def check_units(items: "Items", names: "Names") -> "dict[str, str] | None":
    """Units are not published, so a reading must be in one that its medium has. Gives a Telegram's `units`."""
    from meterport.meter.dlms import units

    unusual = {}
    for code, name in names.items():
        type_code = code.partition(":")[0] + _DEVICE_TYPE
        if _READING in code and name.unit and type_code in names:
            index = names[type_code].index
            items.fixed[index] = 1
            medium = obis.medium(code.partition("#")[0], {type_code: (items.unsigned(index), 0)})
            unit = units.fixed(name.unit)
            if medium and medium[1] != unit:
                if medium[1] == "GJ" and "#" not in code:
                    unusual[code] = unit
                else:
                    name.exponent = None
    return unusual or None
