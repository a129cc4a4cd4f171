"""Lists that name their own values: by a code before each, or by a list of objects before them all.

Each reader gives the names, or nothing, and marks the numbers that it relied on as fixed. The values of past billing
periods and the rows of a profile get no name.
"""

from micropython import const

from meterport.meter.dlms import axdr
from meterport.meter.layouts import DEVICE_NUMBER, Name

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from meterport.meter.dlms.items import Items
    from meterport.meter.layouts import Names

_SCALER_AND_UNIT = const(b"\x0f\x16")  # their tags: an 8-bit integer and an enum
_DESCRIPTOR = const("2o12")  # class, code, attribute, data index
_CLOCK = "0-0:1.0.0"
_VALUE = const(2)  # attributes
_SCALER_UNIT = const(3)
_CAPTURE_TIME = const(5)
_IDENTIFICATION_NUMBER = const(6)
_DEVICE_TYPE = const(9)
_REGISTERS = (3, 4)  # classes: plain and extended
_PUSH_SETUP = const(40)
_MBUS_CLIENT = const(72)


def _add(names: "Names", code: str, index: int) -> Name:
    """A code that has come before gets a spare key, as in a Telegram."""
    name = names["%s#%d" % (code, index) if code in names else code] = Name(index)
    return name


def _take_scaler(items: "Items", index: int, code: str, name: Name) -> bool:
    if items.tags[index : index + 2] != _SCALER_AND_UNIT:
        return False
    from meterport.meter.dlms import units

    scaler, name.unit = items.apdu[items.starts[index]], items.apdu[items.starts[index + 1]]
    name.exponent, name.certain = units.exponent(code, (scaler ^ 0x80) - 0x80, name.unit), True
    items.fixed[index] = items.fixed[index + 1] = 1
    return True


def _name_attributes(items: "Items", names: "Names", attributes: "list[tuple[int, str, int, int, int]]") -> None:
    """Each is a class, a code, the attribute's number, and the range of its items. They come in any order."""
    for class_id, code, attribute, index, end in attributes:
        if end != index + 1:
            continue
        if class_id != _MBUS_CLIENT:
            if attribute == _VALUE:
                _add(names, code, index)
        elif attribute == _DEVICE_TYPE:
            _add(names, code, index)
        elif attribute == _IDENTIFICATION_NUMBER:
            names[code.partition(":")[0] + DEVICE_NUMBER] = Name(index)
    for class_id, code, attribute, index, end in attributes:
        if class_id in _REGISTERS and attribute in (_SCALER_UNIT, _CAPTURE_TIME):
            for key, name in names.items():
                if key != code and not key.startswith(code + "#"):
                    continue
                if attribute == _SCALER_UNIT:
                    _take_scaler(items, index, code, name)
                elif items.shape[index:end] == "c":
                    name.capture_time = index


def by_object_list(items: "Items") -> "Names":
    """The first member is the push object list, whose entry n describes member n. Entry 0 describes the list."""
    members, size = items.members, len(_DESCRIPTOR)
    count = members[1] // size if len(members) > 2 else 0
    if not count or items.shape[: members[1]].replace("p", "o") != _DESCRIPTOR * count:
        return {}
    first_member = 0 if items.unsigned(0) == _PUSH_SETUP and items.unsigned(2) == _VALUE else 1
    if first_member + count != len(members) - 1:
        return {}
    items.fixed[: members[1]] = b"\x01" * members[1]
    attributes = []
    for entry in range(count):
        at, member = entry * size, first_member + entry
        if items.shape[at + 1] == "o":
            described = items.unsigned(at), items.code(at + 1), items.unsigned(at + 2)
            attributes.append(described + (members[member], members[member + 1]))
    names: Names = {}
    _name_attributes(items, names, attributes)
    return names


def _end_of_value(items: "Items", label: int) -> int:
    """The index after the value that follows a label, with all that is nested in it."""
    depth, end = items.depths[label], label + 1
    if end < len(items.shape) and items.shared_depths[end] == depth:
        end += 1
        while end < len(items.shape) and items.shared_depths[end] > depth:
            end += 1
    return end


def _end_of_structure(items: "Items", first: int) -> int:
    """The index after the structure that this item opens inside the body, or 0 if it opens none."""
    depth, shared, end = items.depths[first], items.shared_depths, first + 1
    if depth < 2 or first and shared[first] >= depth:
        return 0
    while end < len(shared) and shared[end] >= depth:
        end += 1
    return end


def _is_inside(items: "Items", label: int, index: int) -> bool:
    """Whether this item is in a structure that holds one label, this one, and so belongs to its value."""
    end = _end_of_structure(items, label)
    return index < end and "o" not in items.shape[label + 1 : end]


def _holds_a_code(items: "Items", label: int) -> bool:
    """Whether what looks like the next label is this one's value: an object's own name, or all that a pair has left."""
    value = label + 1
    return (
        items.shape[value] == "p"
        or items.octets(value) == items.octets(label)
        or _end_of_structure(items, label) == value + 1
    )


def _has_its_time_first(items: "Items", label: int, code: str) -> bool:
    if items.shape[label + 1] != "c" or code == _CLOCK or ":0." in code:
        return False
    return _is_inside(items, label, label + 2) and items.shape[label + 2].isdigit()


def _names_a_period(items: "Items", index: int, names: "Names") -> bool:
    """Of a billing heading's value. A number may be only how many periods there are, which can stand anywhere."""
    if not items.shape[index].isdigit():
        return items.shape[index] in "cd"
    items.fixed[index] = 1
    return items.unsigned(index) > 0 and any(".8." in code for code in names)


def by_labels(items: "Items") -> "Names":
    """A code, its value, perhaps a scaler and a unit, however they are nested."""
    shape = items.shape
    names: Names = {}
    attributes = []
    index = unnamed_numbers = labels = label = 0
    unnamed_clock, is_past_heading, is_in_period = -1, False, False
    code, name = "", Name(0)  # the latest
    while index < len(shape):
        letter = shape[index]
        if letter not in "op":
            if letter == "c" and code.endswith((":24.2.1", ".6.0")):  # a sub-meter's reading, a peak
                name.capture_time = index
            elif letter == "c" and code.startswith("1-") and _is_inside(items, label, index):
                name.capture_time = index
            elif letter == "c" and unnamed_clock < 0 and (code or not labels):
                unnamed_clock = index
            elif letter.isdigit() and code and not name.certain and _is_inside(items, label, index):
                if _take_scaler(items, index, code, name):
                    index += 2
                    continue
                name.has_leftovers = True
            unnamed_numbers += letter.isdigit()
            index += 1
            continue
        label, code, name = index, items.code(index), Name(0)
        if items.tags[label] == axdr.UNTAGGED_NAME:
            octets, index = items.octets(label), _end_of_value(items, label)
            if letter == "o":
                # These meters send the state of breaker and limiter as attribute 3.
                is_state = octets[8] == _SCALER_UNIT and octets[1] not in _REGISTERS and octets[1] != _MBUS_CLIENT
                attributes.append((octets[1], code, _VALUE if is_state else octets[8], label + 1, index))
            code = ""
        elif letter == "o" and (":98." in code or ":99." in code) and _end_of_structure(items, label):
            index, code = _end_of_structure(items, label), ""
        elif letter == "p" or ":98." in code or ":99." in code:
            index = _end_of_value(items, label)
            if ":98." in code:
                is_past_heading = True
                is_in_period |= index == label + 2 and _names_a_period(items, label + 1, names)
            code = ""
            if shape[label + 1 : index] == "o" and items.depths[label + 1] == items.depths[label]:
                index -= 1  # it had no value, or an empty one
            index += 2 * (items.tags[index : index + 2] == _SCALER_AND_UNIT)
        elif not label and ":25.9." in code:  # a list may open with its push object's code, which labels nothing
            index += 1 + (shape[1:2] == "o" and items.octets(0) == items.octets(1))
            code = ""
            continue
        elif label + 1 == len(shape) or shape[label + 1] in "op" and not _holds_a_code(items, label):
            return {}  # so codes do not come before their values here
        else:
            value = label + (2 if _has_its_time_first(items, label, code) else 1)
            name = _add(names, code, value)
            name.maybe_past, name.past = is_past_heading, is_in_period
            if value > label + 1:
                name.capture_time = label + 1
            index = value + (3 if _take_scaler(items, value + 1, code, name) else 1)
        labels += 1
    _name_attributes(items, names, attributes)
    if not names or unnamed_numbers > labels:
        return {}
    if unnamed_clock >= 0:
        names.setdefault(_CLOCK, Name(unnamed_clock))
    if shape[0] == "c" and shape[-1] == "t" and shape[-2] != "o":  # Netz NÖ: the meter's number comes last, unlabelled
        names.setdefault("0-0:96.1.0", Name(len(shape) - 1))
    return names
