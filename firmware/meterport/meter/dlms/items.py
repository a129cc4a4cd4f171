"""The simple values of a notification's body, in order, without their nesting. Kept as arrays, as there may be 2048."""

from array import array
from binascii import hexlify

from micropython import const

from meterport import obis
from meterport.meter.dlms import axdr
from meterport.reading import decimal

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from typing import Any

_UTF8 = const(12)
_TIME_LETTERS = {12: "c", 5: "d", 4: "h"}  # by size
_MAX_MEDIUM = const(9)  # group A of a code


class Items:
    """`shape` has a letter for each item:

    1 2 4 8   a number of so many bytes        c d h   a clock, a date, a time of day
    t         text                             o       an OBIS code
    -         null                             x       other bytes
    """

    def __init__(self, apdu: "bytes | bytearray", position: int) -> None:
        """Raises ValueError unless one well-formed value fills the rest of the APDU."""
        self.apdu = apdu
        self.tags, self.starts, self.sizes = bytearray(), array("H"), array("H")
        self.members = array("H")  # for each member of the body, the index of its first item
        for tag, start, size, depth in axdr.walk(apdu, position):
            if depth == 1:
                self.members.append(len(self.tags))
            if tag not in axdr.CONTAINERS:
                self.tags.append(tag)
                self.starts.append(start)
                self.sizes.append(size)
        if start + size != len(apdu):
            raise ValueError("bytes left over")
        self.members.append(len(self.tags))
        self.shape = "".join(self._letter(index) for index in range(len(self.tags)))

    def _letter(self, index: int) -> str:
        tag, size = self.tags[index], self.sizes[index]
        if axdr.FORMATS[tag] not in "s-":
            return str(size)
        if tag in (axdr.NULL, axdr.BIT_STRING):
            return "x" if tag else "-"
        octets = self.value(index)
        if tag == axdr.UNTAGGED_NAME or (size == 6 and octets[0] <= _MAX_MEDIUM and octets[5] == 0xFF):
            return "o"
        if axdr.FORMATS[tag] == "s" and self._readable(index) is not None:
            return "t"
        return _TIME_LETTERS.get(size, "x")

    def _readable(self, index: int) -> "str | None":
        octets = self.value(index)
        text = octets.rstrip(b"\x00")
        if not text and len(octets) in _TIME_LETTERS:  # midnight, or a clock that was never set
            return None
        if any(byte < 0x20 or (byte > 0x7E and self.tags[index] != _UTF8) for byte in text):
            return None
        try:
            return text.decode().strip()
        except UnicodeError:
            return None

    def is_number(self, index: int) -> bool:
        return self.shape[index : index + 1].isdigit()

    def value(self, index: int) -> "Any":
        return axdr.simple_value(self.apdu, self.tags[index], self.starts[index], self.sizes[index])

    def code(self, index: int) -> str:
        octets = self.value(index)
        return obis.code(*(octets[2:7] if self.tags[index] == axdr.UNTAGGED_NAME else octets[:5]))

    def text(self, index: int) -> str:
        """Any item, for a person to read."""
        letter, value = self.shape[index], self.value(index)
        if letter == "o":
            return self.code(index)
        if letter == "t":
            return self._readable(index) or ""
        if isinstance(value, bytes):
            return hexlify(value).decode().upper()
        return "" if value is None else decimal(value) if isinstance(value, tuple) else str(value)
