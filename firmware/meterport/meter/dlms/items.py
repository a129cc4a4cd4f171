"""The simple values of a notification's body, in order, without their nesting. Kept as arrays, as there may be 2048."""

from array import array
from binascii import hexlify

from micropython import const

from meterport import obis
from meterport.meter.dlms import simple
from meterport.reading import decimal
from meterport.runtime import borrow, load

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from typing import Any

    from meterport.meter.layouts import Names

_NULL = const(0)
_BIT_STRING = const(4)
_UTF8 = const(12)
_TIME_LETTERS = {12: "c", 5: "d", 4: "h"}  # by size
_MAX_MEDIUM = const(9)  # group A of a code


class Items:
    """`shape` has a letter for each item:

    1 2 4 8   a number of so many bytes        c d h   a clock, a date, a time of day
    t         text                             o       an OBIS code
    -         null                             x       other bytes
    """

    def __init__(self, apdu: "bytes | bytearray", position: int = 0) -> None:
        """Raises ValueError or IndexError unless one well-formed value fills the rest of the APDU.

        Without a position, the APDU is a data-notification.
        """
        self.apdu = apdu
        self.tags, self.starts, self.sizes = bytearray(), array("H"), array("H")
        self.members = array("H")  # for each member of the body, the index of its first item
        with borrow("meterport.meter.dlms.axdr") as axdr:
            self.body = position or axdr.notification_body(apdu)
            for tag, start, size, depth in axdr.walk(apdu, self.body):
                if depth == 1:
                    self.members.append(len(self.tags))
                if tag not in axdr.CONTAINERS:
                    self.tags.append(tag)
                    self.starts.append(start)
                    self.sizes.append(size)
        if start + size != len(apdu):
            raise ValueError("bytes left over")
        self.members.append(len(self.tags))
        self.shape = bytes(ord(self._letter(index)) for index in range(len(self.tags))).decode()
        self.fixed = bytearray(len(self.tags))  # 1 for an item on whose value the list's meaning rests

    def _letter(self, index: int) -> str:
        tag, size = self.tags[index], self.sizes[index]
        if simple.FORMATS[tag] not in "s-":
            return str(size)
        if tag in (_NULL, _BIT_STRING):
            return "x" if tag else "-"
        octets = self.value(index)
        if tag == simple.UNTAGGED_NAME or (size == 6 and octets[0] <= _MAX_MEDIUM and octets[5] == 0xFF):
            return "o"
        text = octets.rstrip(b"\x00")  # some are padded; but zeros alone may be midnight, or a clock never set
        printable = 0x20 <= min(text) and (max(text) < 0x7F or tag == _UTF8) if text else size not in _TIME_LETTERS
        return "t" if printable and simple.FORMATS[tag] == "s" else _TIME_LETTERS.get(size, "x")

    def value(self, index: int) -> "Any":
        return simple.simple_value(self.apdu, self.tags[index], self.starts[index], self.sizes[index])

    def code(self, index: int) -> str:
        octets = self.value(index)
        return obis.code(*(octets[2:7] if self.tags[index] == simple.UNTAGGED_NAME else octets[:5]))

    def text(self, index: int) -> str:
        """Any item, for a person to read."""
        letter, value = self.shape[index], self.value(index)
        if letter == "o":
            return self.code(index)
        if letter == "t":
            text = value.rstrip(b"\x00").strip()
            return load("meterport.text").from_bytes(text) if self.tags[index] == _UTF8 else text.decode()
        if isinstance(value, bytes):
            return hexlify(value).decode().upper()
        return "" if value is None else decimal(value) if isinstance(value, tuple) else str(value)

    def text_of(self, names: "Names", code: str) -> str:
        return self.text(names[code].index) if code in names else ""
