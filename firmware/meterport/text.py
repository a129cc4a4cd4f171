"""A meter's bytes as text that is valid UTF-8. MicroPython's own decoder lets surrogates and overlong forms through."""


def _is_utf8(raw: bytes) -> bool:
    try:
        text = raw.decode()
    except ValueError:
        return False
    shortest = 0
    for character in text:
        point = ord(character)
        if 0xD800 <= point < 0xE000 or point > 0x10FFFF:
            return False
        shortest += 1 + (point > 0x7F) + (point > 0x7FF) + (point > 0xFFFF)
    return shortest == len(raw)


def from_bytes(raw: bytes) -> str:
    """UTF-8 if it is that, else Latin-1."""
    if not raw or max(raw) < 0x80 or _is_utf8(raw):
        return raw.decode()
    encoded = bytearray()
    for byte in raw:
        encoded.extend(bytes((byte,) if byte < 0x80 else (0xC0 | byte >> 6, byte & 0xBF)))
    return encoded.decode()
