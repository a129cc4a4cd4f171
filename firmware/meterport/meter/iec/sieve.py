"""The kernel that passes on a readout's live values as they come. Past periods make up most of a long one.

It takes whole pieces only. A piece ends with ")" or with its line, so it is a code and its first bracket, a further
bracket, or the rest of a line.
"""

import micropython
from micropython import const

from meterport.runtime import ptr8, ptr32

# The words of its state, which start at 0.
CHECK = const(0)  # the XOR of all that it has taken
KEPT = const(1)  # how many bytes it has passed on
STUCK = const(2)  # it has met a byte that no readout holds, as where another frame begins
_IS_PAST = const(3)  # of the last code, which also holds for the brackets that follow without one
WORDS = const(4)

_STX = const(0x02)
_ETX = const(0x03)
_LF = const(0x0A)
_ESCAPE = const(0x1B)
_SPACE = const(0x20)
_AMPERSAND = const(0x26)
_OPEN = const(0x28)
_CLOSE = const(0x29)
_STAR = const(0x2A)
_DOT = const(0x2E)
_SLASH = const(0x2F)
_PROFILE = const(0x50)  # "P"
_IS_PLAIN = bytes(_STAR) + b"\1" * (0x80 - _STAR) + bytes(0x80)  # by byte: it neither ends a piece nor opens a bracket


@micropython.viper
def sieve(data: ptr8, end: int, kept: ptr8, state: ptr32) -> int:
    """How many bytes it has taken. It stops at ETX. `kept` needs room for all."""
    taken = 0
    check = state[CHECK]
    count = state[KEPT]
    is_past = state[_IS_PAST]
    position = 0
    bracket = -1
    is_plain = ptr8(_IS_PLAIN)
    while position < end:
        byte = data[position]
        position += 1
        check ^= byte
        if is_plain[byte]:
            continue
        if byte == _OPEN:
            if bracket < 0:
                bracket = position - 1
            continue
        if byte != _CLOSE and byte != _LF:
            if byte == _ETX and position - 1 > taken:  # it ends the piece, and stays for the next call
                check ^= byte
                position -= 1
            elif byte > 0x7F or byte == _STX or byte == _ETX or byte == _ESCAPE:
                state[STUCK] = 0 if byte == _ETX else 1
                break
            else:
                continue

        first = taken
        while data[first] == _SPACE and first < bracket:
            first += 1
        opens_line = count == 0 or kept[count - 1] == _LF
        if opens_line and data[first] == _SLASH:
            state[STUCK] = 1
            break
        if first < bracket:
            # A sixth group follows "*", "&" or a third dot, and is 255 for the live value.
            at = bracket - 1
            while at > first and (data[at] - 0x30) & 0xFF < 10:
                at -= 1
            is_past = 1 if data[at] == _STAR or data[at] == _AMPERSAND else 0
            if data[at] == _DOT:
                dots = 0
                for before in range(first, at):
                    if data[before] == _DOT:
                        dots += 1
                is_past = 1 if dots > 1 else 0
            if bracket - at == 4 and data[at + 1] == 0x32 and data[at + 2] == 0x35 and data[at + 3] == 0x35:
                is_past = 0
            if data[first] == _PROFILE:
                is_past = 1
        is_blank = opens_line and data[first] <= _SPACE  # as is a line of which nothing was kept
        if not (is_past and bracket >= 0 or is_blank and bracket < 0):
            while taken < position:
                kept[count] = data[taken]
                count += 1
                taken += 1
        taken = position
        bracket = -1
        state[CHECK] = check
    state[KEPT] = count
    state[_IS_PAST] = is_past
    return taken
