"""Text as editors save it and logs frame it: its encoding, its lines, and the shape of what stands before each."""

import codecs
import itertools
import re
from collections.abc import Callable, Iterable, Iterator

# Undoes one thing that was done to a stream of bytes. It may be given any bytes, in chunks of any size.
Step = Callable[[Iterable[bytes]], Iterator[bytes]]

MAX_LINE = 1 << 16
MAX_PREFIX = 200
_ENOUGH_TO_TELL, _ENOUGH_IN_A_PAUSE = 256, 64  # bytes that show the encoding
_WIDE_ENCODINGS = ("utf-32-le", "utf-32-be", "utf-16-le", "utf-16-be")

LINE_END = re.compile(rb"\r{0,3}\n|\r")
_CONTROL = re.compile(rb"[\x00\x01\x04\x05\x07\x08\x0e-\x1a\x1c-\x1f]")
_COLOUR = re.compile(rb"(?:\x1b|\\033|\\x1b|\\e|\^\[)\[[0-9;]{0,20}[mK]")
_WIDTHLESS = re.compile(rb"\xef\xbb\xbf|\xe2\x80[\x8b-\x8f]|\xe2\x81\xa0|\xc2\xad")
_SPACE = re.compile(rb"\xc2\xa0|\xe2\x80[\x80-\x8a\xaf]|(?<![\x80-\x9f\xa1-\xff])\xa0|[\x0c\x1a]")
_DASH = re.compile(rb"\xe2\x80[\x90-\x93]|\xe2\x88\x92")
_NUMBER = rb"(?=\w*\d)\w++"
_NUMBERS = re.compile(rb"\b" + _NUMBER)


def is_text(data: bytes) -> bool:
    return len(_CONTROL.findall(data)) <= len(data) // 50


def _wide_encoding(head: bytes) -> str | None:
    """Told by the text itself: a byte-order mark may be missing, and line noise may look like one."""
    for encoding in _WIDE_ENCODINGS:
        text = head[:_ENOUGH_TO_TELL].decode(encoding, "replace")
        if len(text) > 4 and sum(" " <= character <= "\xff" or character.isspace() for character in text) > (
            0.8 * len(text)
        ):
            return encoding
    return None


def narrow(chunks: Iterable[bytes]) -> Iterator[bytes]:
    """UTF-16 and UTF-32 become UTF-8. Anything else stays as it is, empty chunks too."""
    rest, head, pause = iter(chunks), b"", []
    for chunk in rest:
        head += chunk
        pause = [] if chunk else [chunk]
        if len(head) >= (_ENOUGH_IN_A_PAUSE if pause else _ENOUGH_TO_TELL):
            break
    whole = itertools.chain([head], pause, rest)
    if encoding := _wide_encoding(head):
        decoder = codecs.getincrementaldecoder(encoding)("replace")
        return (decoded for chunk in whole if (decoded := decoder.decode(chunk).encode()) or not chunk)
    return whole


def lines(chunks: Iterable[bytes]) -> Iterator[bytes]:
    """Those that are not empty. One that is too long is cut before a separator."""
    pending = b""
    for chunk in chunks:
        *complete, rest = chunk.replace(b"\r", b"\n").split(b"\n")
        if complete:
            complete[0], pending = pending + complete[0], b""
        yield from filter(None, complete)
        pending += rest
        if len(pending) > MAX_LINE:
            cut = max(pending.rfind(separator, -8) for separator in (b" ", b",", b":", b"\\"))
            cut = cut if cut > 0 else MAX_LINE
            yield pending[:cut]
            pending = pending[cut:]
    if pending:
        yield pending


def visible(text: bytes) -> bytes:
    """Without a terminal's colours, and with plain spaces and dashes for a word processor's."""
    text = _COLOUR.sub(b"", text)
    return text if text.isascii() else _DASH.sub(b"-", _SPACE.sub(b" ", _WIDTHLESS.sub(b"", text)))


def shape(prefix: bytes) -> bytes:
    """What the prefixes of one log's lines have in common: all but their numbers and their spacing."""
    return b" ".join(_NUMBERS.sub(b"0", prefix).split())


def pattern_of(prefix_shape: bytes) -> re.Pattern[bytes]:
    words = (re.escape(word).replace(b"0", _NUMBER) for word in prefix_shape.split())
    return re.compile(rb"[ \t]*+".join([b"", *words, b""]))
