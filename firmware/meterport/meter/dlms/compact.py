"""A-XDR's compact array: one description of the rows' type, a length, and the rows without any tags."""

from micropython import const

from meterport.meter.dlms import axdr, ber_length

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from collections.abc import Generator, Iterator

    from meterport.meter.dlms.axdr import Bytes, Node

_MAX_DESCRIPTION = const(256)
_ARRAY = const(1)
_STRUCTURE = const(2)


def _after_description(data: "Bytes", position: int) -> int:
    limit, types_left = position + _MAX_DESCRIPTION, 1
    while types_left:
        if position > limit:
            raise ValueError("limit")
        if data[position] == _ARRAY:  # a two-byte count, then the one type of its members
            position += 3
        elif data[position] == _STRUCTURE:
            members, position = ber_length(data, position + 1)
            types_left += members - 1
        else:
            position, types_left = position + 1, types_left - 1
    return position


def extent(data: "Bytes", description: int) -> "tuple[int, int]":
    """Where the rows start and end."""
    length, start = ber_length(data, _after_description(data, description))
    return start, start + length


def _value(data: "Bytes", description: int, position: int, depth: int) -> "Generator[Node, None, int]":
    tag = data[description]
    if tag not in axdr.CONTAINERS:
        start, size = axdr.content(data, tag, position)
        yield tag, start, size, depth
        return start + size
    yield tag, position, 0, depth
    if tag == _ARRAY:
        members, description = data[description + 1] << 8 | data[description + 2], description + 3
    else:
        members, description = ber_length(data, description + 1)
    for _ in range(members):
        position = yield from _value(data, description, position, depth + 1)
        if tag == _STRUCTURE:
            description = _after_description(data, description)
    return position


def nodes(data: "Bytes", description: int, depth: int) -> "Iterator[Node]":
    """What `axdr.walk` gives for the same array written out in full. It is `walk` that limits depth and number."""
    position, end = extent(data, description)
    yield _ARRAY, position, 0, depth
    while position < end:
        position = yield from _value(data, description, position, depth + 1)
    if position != end:
        raise ValueError("rows")
