"""DLMS/COSEM: its data types, its security, and the messages that meters push."""

from binascii import hexlify


def ber_length(data: "bytes | bytearray | memoryview", position: int) -> "tuple[int, int]":
    """A length in any of its forms, and the position after it. Meters do not always use the shortest."""
    first = data[position]
    if first < 0x80:
        return first, position + 1
    if first == 0x81:
        return data[position + 1], position + 2
    if first == 0x82:
        return data[position + 1] << 8 | data[position + 2], position + 3
    raise ValueError("length")


def sender_and_maker(title: bytes) -> "tuple[str, str]":
    """A system title as text, like "KFM6750000009", and the maker's flag if it begins with one."""
    flag = title[:3]
    maker = flag.decode() if flag.isalpha() and flag.isupper() else ""
    return maker + hexlify(title[len(maker) :]).decode().upper(), maker
