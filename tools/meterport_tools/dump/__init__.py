"""A dump as people save or paste it, turned back into the bytes that came off the line. Everything here streams."""

import codecs
import itertools
import re
from collections.abc import Iterable, Iterator

from meterport_tools.dump import hex_text, p1_text, radio

_ENOUGH_TO_TELL = 256
_CONTROL = re.compile(rb"[\x00-\x08\x0e-\x1a\x1c-\x1f]")
_P1_LINE = re.compile(rb"(?:^|[\r\n])[ \t]*\d-\d+:\d+\.\d+\.\d+(?:\*\d+)?\(")
_WIDE_ENCODINGS = ("utf-32-le", "utf-32-be", "utf-16-le", "utf-16-be")


def _head(chunks: Iterator[bytes], head: bytes = b"") -> bytes:
    for chunk in chunks:
        head += chunk
        if len(head) >= _ENOUGH_TO_TELL:
            break
    return head


def _wide_encoding(head: bytes) -> str | None:
    """Told by the text itself: a byte-order mark may be missing, and line noise may look like one."""
    for encoding in _WIDE_ENCODINGS:
        text = head[:_ENOUGH_TO_TELL].decode(encoding, "replace")
        if len(text) > 4 and sum(" " <= character <= "\xff" or character.isspace() for character in text) > (
            0.8 * len(text)
        ):
            return encoding
    return None


def _narrow(chunks: Iterator[bytes]) -> Iterator[bytes]:
    """UTF-16 and UTF-32 become UTF-8. Anything else stays as it is."""
    head = _head(chunks)
    whole = itertools.chain([head], chunks)
    if encoding := _wide_encoding(head):
        return (text.encode() for text in codecs.iterdecode(whole, encoding, "replace"))
    return whole


def _pieces(chunks: Iterable[bytes]) -> Iterator[tuple[bytes, bool]]:
    """The bytes, and with each piece whether it was a line of hex. Text before the first hex is passed on as noise."""
    rest = _narrow(iter(chunks))
    head = _head(rest).removeprefix(codecs.BOM_UTF8)
    while head:
        whole = itertools.chain([head], rest)
        if len(_CONTROL.findall(head)) > len(head) // 50 or _P1_LINE.search(head):
            yield from ((chunk, False) for chunk in whole)
            return
        if hex_text.is_in(head):
            yield from ((piece, True) for piece in hex_text.lines(whole))
            return
        following = _head(rest)
        cut = max(head.rfind(b"\n") + 1, len(head) - _ENOUGH_TO_TELL) if following else len(head)
        yield head[:cut], False
        head = head[cut:] + following


def serial_bytes(chunks: Iterable[bytes]) -> Iterator[bytes]:
    return p1_text.restore(piece for piece, _ in _pieces(chunks))


def radio_telegrams(chunks: Iterable[bytes]) -> Iterator[bytes]:
    return radio.telegrams(_pieces(chunks))
