"""Lists that name their own values: by a code before each, or by a list of objects before them all.

Each reader gives the names by code, or nothing, and marks the numbers that it relied on as fixed.
"""

from micropython import const

from meterport.meter.dlms import simple
from meterport.meter.layouts import Name
from meterport.runtime import load

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from meterport.meter.dlms.items import Items
    from meterport.meter.layouts import Names

_SCALER_AND_UNIT = const(b"\x0f\x16")  # their tags: an 8-bit integer and an enum
_DESCRIPTOR = const("2o12")  # class, code, attribute, data index
_VALUE = const(2)  # attributes
_SCALER_UNIT = const(3)
_CAPTURE_TIME = const(5)
_REGISTER = const(3)  # classes
_EXTENDED_REGISTER = const(4)
_PUSH_SETUP = const(40)


def _take_scaler(items: "Items", index: int, code: str, name: Name) -> bool:
    if items.tags[index : index + 2] != _SCALER_AND_UNIT:
        return False
    units = load("meterport.meter.dlms.units")
    name.exponent, name.certain = units.exponent(code, items.value(index), items.value(index + 1)), True
    items.fixed[index] = items.fixed[index + 1] = 1
    return True


def by_object_list(items: "Items") -> "Names":
    """The first member is the push object list, whose entry n describes member n. Entry 0 describes the list."""
    members = items.members
    count = members[1] // len(_DESCRIPTOR) if len(members) > 2 else 0
    if not count or items.shape[: members[1]] != _DESCRIPTOR * count:
        return {}
    first_member = 0 if items.value(0) == _PUSH_SETUP and items.value(2) == _VALUE else 1
    if first_member + count != len(members) - 1:
        return {}
    items.fixed[: members[1]] = b"\x01" * members[1]
    names: Names = {}
    for wanted in (_VALUE, _SCALER_UNIT, _CAPTURE_TIME):
        for entry in range(count):
            at = entry * len(_DESCRIPTOR)
            if items.value(at + 2) != wanted:
                continue
            class_id, code = items.value(at), items.code(at + 1)
            index, end = members[first_member + entry], members[first_member + entry + 1]
            if wanted == _VALUE and end == index + 1:
                names.setdefault(code, Name(index))
            elif code in names and class_id in (_REGISTER, _EXTENDED_REGISTER):
                if wanted == _SCALER_UNIT:
                    _take_scaler(items, index, code, names[code])
                elif items.shape[index:end] == "c":
                    names[code].capture_time = index
    return names


def _is_label(items: "Items", index: int) -> bool:
    """A list may open with the code of its push object, which labels nothing."""
    return items.shape[index] == "o" and not (index == 0 and ":25.9." in items.code(0))


def by_labels(items: "Items") -> "Names":
    """A code, its value, perhaps a scaler and a unit, however they are nested."""
    shape = items.shape
    names: Names = {}
    index = unnamed_numbers = 0
    code, name = "", Name(0)  # the latest
    while index < len(shape):
        if not _is_label(items, index):
            if shape[index] == "c" and code.endswith((":24.2.1", ".6.0")):  # a sub-meter's reading, a peak
                name.capture_time = index
            elif shape[index] == "c":
                names.setdefault("0-0:1.0.0", Name(index))
            unnamed_numbers += shape[index].isdigit()
        elif index + 1 == len(shape) or shape[index + 1] == "o":
            return {}  # so codes do not come before their values here
        else:
            code, name = items.code(index), Name(index + 1)
            if items.tags[index] != simple.UNTAGGED_NAME or items.value(index)[-1] in (_VALUE, _SCALER_UNIT):
                names.setdefault(code, name)
            else:
                code = ""
            index += 3 if _take_scaler(items, index + 2, code, name) else 1
        index += 1
    if not code or unnamed_numbers > len(names):
        return {}
    if shape[0] == "c" and shape[-1] == "t" and shape[-2] != "o":  # Netz NÖ: the meter's number comes last, unlabelled
        names.setdefault("0-0:96.1.0", Name(len(shape) - 1))
    return names
