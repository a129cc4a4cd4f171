"""DLMS/COSEM: its data types, its security, and the messages that meters push."""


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
