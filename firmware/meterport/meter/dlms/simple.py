"""A-XDR's simple types, once axdr.py has found where a value stands."""

import struct

from micropython import const

from meterport.runtime import load

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from typing import Any

_NULL = const(0)
_BCD = const(13)
_FLOAT32 = const(23)
_FLOAT64 = const(24)
FLOATS = (_FLOAT32, _FLOAT64)
UNTAGGED_NAME = const(28)  # not DLMS: Sagemcom's XT211 opens each item with a class, a code and an attribute

# By tag: a number's struct format, "s" for a string, and "-" for what is neither or does not exist.
FORMATS = "---B-iI--ss-sB-bhBH-qQBIQ----"


def converter(tag: int) -> "Any":
    """For a number that is not sent as an integer, the function from its bits to a Number or None."""
    if tag == _BCD or tag in FLOATS:
        return load("meterport.meter.dlms.numbers").BY_TAG[tag]
    return None


def simple_value(data: "bytes | bytearray", tag: int, start: int, size: int) -> "Any":
    if FORMATS[tag] in "s-":
        return None if tag == _NULL else bytes(data[start : start + size])
    integer = struct.unpack_from(">" + FORMATS[tag], data, start)[0]
    convert = converter(tag)
    return convert(integer) if convert else integer
