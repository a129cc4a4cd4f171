"""Gives a pasted text telegram back the line ends that its CRC covers. All other bytes pass unchanged."""

import re
from collections.abc import Iterable, Iterator

from meterport.crypto import crc

_MAX_TELEGRAM = 1 << 14

_LINE_END = re.compile(rb"\r*\n|\r")
_TELEGRAM = re.compile(
    rb"(/[A-Za-z]{2}[\t -~]{1,100}+[\r\n]\s*+(?:[0-9(][^\r\n]*\)[ \t]*+[\r\n]\s*+)++!)([0-9A-Fa-f]{0,4})[ \t]*+"
    rb"(?:\r*\n|\r(?!\Z)|(?=/))"
)
_UNFINISHED = re.compile(rb"/(?:[A-Za-z]{2}[\t -~]{1,100}+[\r\n]|[\t -~]{0,102}\Z)")


def _restored(text: bytes, check: bytes) -> bytes:
    lines = _LINE_END.split(text)
    header, *body = filter(None, map(bytes.strip, lines))
    as_sent, tidied = b"\r\n".join(lines), b"\r\n".join([header, b"", *body])
    if not check or as_sent == tidied and text.isascii():
        return tidied
    # An editor that saves as UTF-8 makes two bytes of each that is not ASCII.
    forms = (as_sent, tidied, tidied.decode(errors="replace").encode("latin-1", "replace"))
    return next((form for form in forms if crc.arc(form, 0, len(form)) == int(check, 16)), as_sent)


def _restore_complete(text: bytes) -> tuple[bytes, bytes]:
    """What can be passed on, and what may be the start of a telegram."""
    done, end = [], 0
    for match in _TELEGRAM.finditer(text):
        done += [text[end : match.start()], _restored(match[1], match[2]), match[2], b"\r\n"]
        end = match.end()
    unfinished = _UNFINISHED.search(text, max(end, len(text) - _MAX_TELEGRAM))
    keep = unfinished.start() if unfinished else len(text)
    return b"".join([*done, text[end:keep]]), text[keep:]


def restore(chunks: Iterable[bytes]) -> Iterator[bytes]:
    pending = b""
    for chunk in chunks:
        done, pending = _restore_complete(pending + chunk)
        yield done
    if _TELEGRAM.search(pending + b"\n"):  # a paste often lacks its last line end
        pending = b"".join(_restore_complete(pending + b"\n"))
    yield pending
