"""The kernels that walk a push's items, and find what has changed since the one before.

Meters choose an integer's width by its value, so nothing stays in its place. `locate` notes the places anew, in a row
of words for each entry of a list, and one before them for the list's server id. A place is start << 16 | size << 3 |
type.
"""

import micropython
from micropython import const

from meterport.runtime import ptr8, ptr32

# The words of a row: an entry's seven items in their order, and the chain of the rows that changed.
CODE = const(0)  # a place; 0 in the row of a server id
STATUS = const(1)  # a place
UNIT = const(3)  # the byte itself; 0 if it is absent
SCALER = const(4)  # the same, with its sign
VALUE = const(5)  # a place
NUMBER = const(6)  # of a row that changed: its value plus _BIAS, if that is small and keeps its scaler; or OTHER
NEXT = const(7)
_ROW_BITS = const(3)
ROW = const(1 << _ROW_BITS)

# The words before the first row hold how many items are left in each open list, and the chain's start.
_MAX_DEPTH = const(14)
FIRST_CHANGED = const(15)
FIRST_ROW = const(16)

OTHER = const(0)
_BIAS = const(1 << 29)  # a kernel cannot load a negative word
_MAX_PREFIX = const(1 << 21)  # of a number that stays small with one more byte

_ABSENT = const(0x01)
BYTES = const(0)
SIGNED = const(5)
UNSIGNED = const(6)
_LIST = const(7)

# How deep the lists are that lead to the values.
_MESSAGE = const(1)
_BODY = const(2)
_CONTENT = const(3)
_ENTRIES = const(4)
_ENTRY = const(5)


@micropython.viper
def locate(data: ptr8, end: int, words: ptr32, capacity: int) -> int:
    """How many words the rows take; 0 if the items are malformed. Rows past `capacity` words are only counted."""
    position = 0
    depth = 0
    matched = 0  # the depth down to which the open lists are those that lead to the values
    row = FIRST_ROW - ROW
    has_values = False
    while position < end:
        start = position
        byte = data[position]
        position += 1
        kind = byte >> 4 & 7
        size = byte & 0x0F
        while byte & 0x80:
            if position == end or size > end:
                return 0
            byte = data[position]
            position += 1
            size = size << 4 | byte & 0x0F
        left = words[depth]  # this item included
        if depth:
            words[depth] = left - 1

        place = _LIST
        if kind != _LIST and (size or byte):  # 00 ends a message, or is padding
            size += start - position
            if size < 0 or position + size > end:
                return 0
            place = position << 16 | size << 3 | (kind if size <= 8 and size or not kind else _LIST)
            position += size

        if depth == matched:
            if depth == _ENTRY:
                item = 7 - left
                if item == UNIT or item == SCALER:
                    place = data[position - 1] if kind != _LIST and size else 0
                    if item == SCALER:
                        place = (place ^ 0x80) - 0x80
                if row < capacity:
                    words[row + item] = place
            elif kind == _LIST:
                if depth == _ENTRIES and size == 7:
                    row += ROW
                    matched += 1
                    # Most items are an entry's, and short. They need little of the above; `size` counts the others.
                    while size and row < capacity and position < end:
                        byte = data[position]
                        start = position + 1
                        after = position + (byte & 0x0F)
                        if byte == _ABSENT:
                            place = 0 if size == 7 - UNIT or size == 7 - SCALER else start << 16
                        elif byte > 0x69 or after <= start or after > end or after > start + 8:
                            break
                        elif size == 7 - UNIT:
                            place = data[after - 1]
                        elif size == 7 - SCALER:
                            place = (data[after - 1] ^ 0x80) - 0x80
                        else:
                            place = start << 16 | after - start << 3 | byte >> 4
                        words[row + 7 - size] = place
                        position = after
                        size -= 1
                elif depth == 0 and size == 6 or depth == _MESSAGE and left == 3 and size == 2:
                    has_values = False
                    matched += 1
                elif depth == _BODY and has_values and size == 7 or depth == _CONTENT and left == 3:
                    matched += 1
            elif depth == _BODY:
                has_values = size >= 2 and data[position - 2] == 7 and data[position - 1] == 1  # GetList.Res
            elif depth == _CONTENT and left == 6:
                row += ROW
                if row < capacity:
                    for item in range(ROW):
                        words[row + item] = 0
                    words[row + VALUE] = place

        if kind == _LIST:
            if depth == _MAX_DEPTH:
                return 0
            depth += 1
            words[depth] = size
        while depth and not words[depth]:
            depth -= 1
        if matched > depth:
            matched = depth
    return 0 if depth else row + ROW


@micropython.viper
def compare(data: ptr8, words: ptr32, old_data: ptr8, old_words: ptr32) -> bool:
    """Whether the codes and units are the same. If so, the rows whose value or scaler changed are chained.

    words[0] is what `locate` gave, for both.
    """
    link = FIRST_CHANGED
    row = FIRST_ROW
    while row < words[0]:
        if words[row + UNIT] != old_words[row + UNIT]:
            return False
        changed = is_rescaled = words[row + SCALER] != old_words[row + SCALER]
        item = CODE
        while item <= VALUE:
            place = words[row + item]
            old_place = old_words[row + item]
            differs = (place ^ old_place) & 0xFFFF
            left = 0 if differs else place >> 3 & 0x1FFF
            place >>= 16
            old_place >>= 16
            while left:
                left -= 1
                differs |= data[place + left] ^ old_data[old_place + left]
            if differs:
                if item == CODE:
                    return False
                changed = True
            item += VALUE
        if changed:
            value = words[row + VALUE]
            number = OTHER
            if not is_rescaled and (value & 7 == SIGNED or value & 7 == UNSIGNED):
                position = value >> 16
                end = position + (value >> 3 & 0x1FFF)
                number = -1 if value & 7 == SIGNED and data[position] > 0x7F else 0
                while position < end and number < _MAX_PREFIX and number > 0 - _MAX_PREFIX:
                    number = number * 256 + data[position]
                    position += 1
                number = OTHER if position < end else number + _BIAS
            words[row + NUMBER] = number
            words[link] = row
            link = row + NEXT
        row += ROW
    words[link] = 0
    return True


@micropython.viper
def store(words: ptr32, targets: object, values: object) -> int:
    """Stores the numbers that `compare` has read, and gives how many changed rows of interest that leaves."""
    left = 0
    row = words[FIRST_CHANGED]
    while row:
        target = targets[row >> _ROW_BITS]  # type: ignore[index]  # viper knows no finer types
        if target:
            key, exponent, _ = target
            if key and words[row + NUMBER] != OTHER:
                values[key] = words[row + NUMBER] - _BIAS, exponent  # type: ignore[index]
            else:
                left += 1
        row = words[row + NEXT]
    return left
