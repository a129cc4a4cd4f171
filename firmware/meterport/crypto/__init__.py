"""Ciphers and checks, all on cryptolib and hashlib."""


def same(left: "bytes | bytearray | memoryview", right: "bytes | bytearray | memoryview") -> bool:
    """Compare in a time that does not tell where two secrets differ."""
    if len(left) != len(right):
        return False
    difference = 0
    for index in range(len(left)):
        difference |= left[index] ^ right[index]
    return not difference
