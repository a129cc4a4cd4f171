"""A-XDR, the encoding of DLMS values: every type of the Blue Book's table 2. Malformed data raises ValueError."""

import struct

from micropython import const

from meterport.meter.dlms import ber_length
from meterport.meter.dlms.simple import FORMATS, UNTAGGED_NAME, simple_value
from meterport.runtime import load

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from collections.abc import Iterator
    from typing import Any

    Bytes = bytes | bytearray
    Node = tuple[int, int, int, int]

_MAX_DEPTH = const(16)
_MAX_VALUES = const(2048)

_NULL = const(0)
_ARRAY = const(1)
_STRUCTURE = const(2)
_BIT_STRING = const(4)
_COMPACT_ARRAY = const(19)
CONTAINERS = (_ARRAY, _STRUCTURE)
_FIXED_SIZES = {_NULL: 0, 25: 12, 26: 5, 27: 4}  # and date-time, date, time
_NAME_SIZE = const(9)


def content(data: "Bytes", tag: int, position: int) -> "tuple[int, int]":
    """The start and size of a simple value of this type."""
    if tag in _FIXED_SIZES:
        return position, _FIXED_SIZES[tag]
    form = FORMATS[tag] if tag < len(FORMATS) else "-"
    if form == "s" or tag == _BIT_STRING:
        length, start = ber_length(data, position)
        return start, length if form == "s" else (length + 7) // 8
    if form == "-":
        raise ValueError("type")
    return position, struct.calcsize(">" + form)


def head(data: "Bytes", position: int, arriving: bool = False) -> "tuple[int, int, int]":
    """A value's tag, start and size, which for a container is its number of members. IndexError if cut short."""
    tag = data[position]
    if tag in CONTAINERS:
        members, start = ber_length(data, position + 1)
        return tag, start, members
    if tag == _COMPACT_ARRAY:
        return tag, position + 1, load("meterport.meter.dlms.compact").extent(data, position + 1)[1] - position - 1
    if (
        tag == _NULL
        and data[position - 2 : position] == b"\x02\x02"
        and (arriving or position + _NAME_SIZE < len(data))
    ):
        if data[position + 1] and data[position + 7] == 0xFF:
            return UNTAGGED_NAME, position, _NAME_SIZE
        if arriving:
            raise ValueError("name")  # with no checksum, a damaged name must not pass for a null
    return (tag,) + content(data, tag, position + 1)


def _nodes(data: "Bytes", position: int) -> "Iterator[Node]":
    members_left = [1]
    while members_left:
        members_left[-1] -= 1
        depth = len(members_left) - 1
        tag, start, size = head(data, position)
        if tag in CONTAINERS:
            members_left.append(size)
            size = 0
        position = start + size
        if tag == _COMPACT_ARRAY:
            yield from load("meterport.meter.dlms.compact").nodes(data, start, depth)
        else:
            yield tag, start, size, depth
        while members_left and not members_left[-1]:
            members_left.pop()


def walk(data: "Bytes", position: int) -> "Iterator[Node]":
    """One value and all inside it, in order: (tag, start, size, depth). The last one ends where the value does."""
    try:
        for count, node in enumerate(_nodes(data, position)):
            tag, start, size, depth = node
            if start + size > len(data) or count >= _MAX_VALUES or (depth >= _MAX_DEPTH and tag in CONTAINERS):
                raise ValueError("limit")
            yield node
    except IndexError:
        raise ValueError("cut short")


def decode(data: "Bytes", position: int = 0) -> "tuple[Any, int]":
    """One value, and the position after it.

    Integers, enums and booleans are int; floats and BCD are an exact Number; strings, bit strings and times are bytes;
    containers are lists. Null is None, and so is a number that has no value, like NaN.
    """
    parents: list[list[Any]] = [[]]
    for tag, start, size, depth in walk(data, position):
        value = [] if tag in CONTAINERS else simple_value(data, tag, start, size)
        parents[depth].append(value)
        parents[depth + 1 :] = [value]
    return parents[0][0], start + size


def notification_body(apdu: "Bytes") -> int:
    """Where a data-notification's value begins: after the invoke id and a time, which Norwegian Kaifas also tag."""
    if apdu[5] not in (0, 9, 12):
        raise ValueError("time")
    return 19 if apdu[5] == 9 else 6 + apdu[5]
