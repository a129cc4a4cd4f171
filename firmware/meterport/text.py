"""A meter's bytes as text that is valid UTF-8. MicroPython's own decoder lets surrogates and overlong forms through."""


def _is_utf8(raw: bytes) -> bool:
    try:
        # Encoding each character afresh shortens an overlong form.
        points = [ord(character) for character in raw.decode()]
        return "".join(map(chr, points)).encode() == raw and not any(0xD800 <= point < 0xE000 for point in points)
    except ValueError:
        return False


def from_bytes(raw: bytes) -> str:
    """UTF-8 if it is that, else Latin-1."""
    if not raw or max(raw) < 0x80 or _is_utf8(raw):
        return raw.decode()
    encoded = bytearray()
    for byte in raw:
        encoded.extend(chr(byte).encode())
    return encoded.decode()
