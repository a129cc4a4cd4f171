"""Gives a pasted text telegram back the form that the meter sent. All other bytes pass unchanged.

A telegram is known by its data lines, whatever stands round them. Its checksum picks among the few forms that it may
have had. Where it has none, or only the weak one of a readout, every part that is no data line is reported.
"""

import functools
import operator
import re
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass

from meterport.meter.link import p1
from meterport_tools.dump import losses, text
from meterport_tools.dump.lost_lines import LostLines

MAX_TELEGRAM = 1 << 18  # a readout of 10 KB, ten times over, with a log's prefixes
_MAX_BEFORE_DATA = 1024  # from the header to the first data line
_MAX_AFTER_END = 256  # from the exclamation mark to a readout's check
_LINES_TO_BE_SURE = 3

_STX, _ETX = b"\x02", b"\x03"
_MEDIUM = rb"(?:1\d\d|\d)-\d{1,3}:"
_CODE = rb"(?:%s)?[0-9A-Z]{1,3}+(?:\.[0-9A-Z]{1,6}+){%%d,5}+(?:\\?[*&]\d{1,3}+)?" % _MEDIUM
_DATA = re.compile(_CODE % 1 + rb"\(")
_ITEM = re.compile(rb"(%s)?(?:\([^()]*+\))++" % (_CODE % 0))
_LONG_CODE = re.compile(_MEDIUM)
_BLOCK_LINE = re.compile(_MEDIUM + rb"\d+\.\d+\.\d+|[()]")  # Holley's last month is a block of lines
_HEADERS = (re.compile(rb"/[A-Za-z]{3}\d"), re.compile(rb"/[A-Z]{2}"))
_UNFINISHED = re.compile(rb"/(?:[A-Za-z]{2}[^\x00\x01\x04\x05\x10-\x19]*+|[A-Za-z]?)\Z")
_END = re.compile(
    rb"(?<![\w?])!(?![^()\r\n]{0,100}\))([0-9A-Fa-f]{4}|\w{0,4})|(?=/[A-Z][A-Za-z]{2}\d[^(\r\n]{0,100}[\r\n])"
)
_AFTER_END = re.compile(rb"[ \t]*+(?:\r*\n|\r)?")
_READOUT_END = re.compile(rb"[^/\x03]{0,%d}+\x03(.)" % _MAX_AFTER_END, re.DOTALL)
_WRITTEN_STX = re.compile(
    rb"(?:\\(?:x02|u0002|002)|\^B|[<\[{](?:STX|(?:0x)?02)[>\]}]|#002|[%=]02|&#x?0*2;|\xe2\x90\x82)" + _CODE % 0 + rb"\("
)
_ECHO = re.compile(rb"\x06?0\d0")
_HAS_CHECK = re.compile(rb"1-3:0\.2\.8\(|0-0:96\.1\.4\(")  # the versions of DSMR 4 and later
_BARE_UNIT = re.compile(rb"(\((?!\d{12}W)[-+]?\d++(?:\.\d++)?)((?i:[km]?(?:wh?|varh?|vah?)|m3|gj|hz)|[VAs])\)")
_BARE_255 = re.compile(rb"^([^(*]*\.(?:\d\d?|255))255\(")
_BARE_PERIOD = re.compile(rb"[^(*]*\.\d\d+\(")


@dataclass
class _Paste:
    header: bytes
    as_pasted: list[bytes]  # the lines after the header, without their prefix
    data: list[bytes]
    passed_over: list[bytes]


def _commonest(candidates: Iterable[bytes]) -> bytes:
    return next(iter(Counter(candidates).most_common(1)), (b"", 0))[0]


def _without_prefix(lines: list[bytes]) -> list[bytes]:
    starts = ((line, _DATA.search(line, 0, text.MAX_PREFIX)) for line in lines)
    prefix = _commonest(text.shape(line[: start.start()]) for line, start in starts if start)
    if not prefix:
        return lines
    pattern = text.pattern_of(prefix)
    return [line[found.end() :] if (found := pattern.match(line)) else line for line in lines]


def _parts(line: bytes) -> Iterator[tuple[bytes, bytes]]:
    """Each data item of a line with the text before it, and at last the text after them."""
    end = 0
    for item in _ITEM.finditer(line):
        yield line[end : item.start()].strip(), item[0]
        end = item.end()
    yield line[end:].strip(), b""


def _read(telegram: bytes) -> _Paste:
    """`telegram` runs from the slash to before the exclamation mark."""
    header, *lines = text.LINE_END.split(text.visible(telegram).replace(_STX, b""))
    lines = _without_prefix(lines)
    if first := _DATA.search(header):
        cut = first.start() + max(first[0].find(b"-") - 1, 0)  # the header's last digits are not the code's
        header, lines = header[:cut], [header[cut:], *lines]
    parts = [part for line in lines for part in _parts(line)]
    # What stands beside most items was put there by the log.
    gaps = Counter(text.shape(gap) for gap, _ in parts if gap)
    items = sum(bool(item) for _, item in parts)
    usual = {b""} | {gap for gap, count in gaps.items() if 2 * count > items and not re.search(rb"[()]", gap)}
    for gap in usual - {b""}:
        header = header.partition(gap)[0]
    paste, after_damage = _Paste(header, lines, [], []), False
    for gap, item in parts:
        if gap and not _BLOCK_LINE.sub(b"", gap).strip():
            paste.data += _BLOCK_LINE.findall(gap)
        elif text.shape(gap) not in usual and re.search(rb"[\w(.\x80-\xff]", gap) and not _ECHO.fullmatch(gap):
            paste.passed_over.append(gap)
            after_damage = True
        if item and after_damage and not _LONG_CODE.match(item):
            paste.passed_over.append(item)  # the rest of a broken code would name another register
        elif item:
            paste.data.append(item)
        after_damage = after_damage and not item
    return paste


def _with_asterisks(line: bytes) -> bytes:
    return _BARE_UNIT.sub(rb"\1*\2)", _BARE_255.sub(rb"\1*255(", line))


def _joined(lines: Iterable[bytes]) -> bytes:
    return b"".join(line + b"\r\n" for line in lines)


def _forms(telegram: bytes, paste: _Paste) -> Iterator[bytes]:
    """Few, as each is one more chance in 65,536 for a damaged telegram to pass."""
    yield _joined([paste.header.strip(), b"", *paste.data])
    yield _joined([paste.header, *paste.as_pasted[:-1]])
    yield _joined([paste.header, b"", *filter(bytes.strip, paste.as_pasted)])
    yield _joined(text.LINE_END.split(telegram)[:-1])
    yield telegram
    if paste.passed_over or any(line.startswith(b"(") for line in paste.data):  # wrapped at some width
        unwrapped = _read(paste.header + b"\n" + b"".join(paste.as_pasted))
        yield _joined([paste.header.strip(), b"", *unwrapped.data])
    if not telegram.isascii():  # an editor that saves as UTF-8 makes two bytes of each that is not ASCII
        yield _joined([paste.header, b"", *paste.data]).decode(errors="replace").encode("latin-1", "replace")


def _fits(form: bytes, check: bytes) -> bool:
    whole = form + b"!" + check
    try:
        return bool(re.fullmatch(rb"[0-9A-Fa-f]+", check) and p1.Link().text(whole, len(form) + 1, len(whole)))
    except ValueError:
        return False


def _checked(telegram: bytes, check: bytes) -> Iterator[bytes | str]:
    end = b"!" + check + b"\r\n"
    if b"\r\n" in telegram and _fits(telegram, check):
        yield telegram + end
        return
    paste = _read(telegram)
    forms = list(dict.fromkeys(_forms(telegram, paste)))
    if fitting := next((form for form in forms if _fits(form, check)), None):
        yield fitting + end
        return
    tidied = forms[0]
    starred = _joined(map(_with_asterisks, tidied.splitlines()))
    if starred != tidied and _fits(starred, check):
        yield from (losses.ASTERISKS_RESTORED, starred + end)
    else:
        yield losses.ASTERISKS_AND_MORE if starred != tidied and b"*" not in tidied else losses.of_telegram(telegram)
        yield tidied + end


def _sure_lines(paste: _Paste) -> Iterator[bytes | str]:
    """For a telegram that no CRC vouches for."""
    yield from map(losses.unreadable, paste.passed_over[:1])
    if any(b"\\" in line for line in paste.data):  # still escaped
        yield losses.UNCONFIRMED
    for line in paste.data:
        starred = _with_asterisks(line)
        if starred != line:
            yield losses.ASTERISKS_RESTORED
        # 1.8.1*12 without its asterisk is 1.8.112.
        yield losses.unreadable(line) if starred != line and _BARE_PERIOD.match(starred) else starred + b"\r\n"


def _unchecked(telegram: bytes, lost: LostLines) -> Iterator[bytes | str]:
    if _WRITTEN_STX.search(telegram):  # a readout, which must not get round its check with its escapes left in
        yield losses.READOUT_UNCONFIRMED
        return
    paste = _read(telegram)
    if not all(line.isascii() and line.decode().isprintable() for line in paste.data) or any(
        re.search(rb"[\x00-\x08\x0e-\x1f]", part) for part in paste.passed_over
    ):
        yield telegram + b"!\r\n"  # damaged on the line, which the firmware is to judge
        return
    if sum(b"(" in part or b")" in part for part in paste.passed_over) > max(2, len(paste.data) // 4):
        yield losses.MANGLED
        return
    if b"".join(telegram.split()) != b"".join(b"".join([paste.header, *paste.data]).split()):
        yield losses.UNCONFIRMED
    if losses.is_masked(telegram):
        yield losses.MASKED_UNCHECKED
    if _HAS_CHECK.search(telegram) or not any(map(_LONG_CODE.match, paste.data)):
        yield losses.CHECK_NOT_COPIED
    if not paste.passed_over:  # else the loss is named below
        yield from lost.check(paste.header.strip(), paste.data)
    yield _joined([paste.header.strip(), b""])
    yield from _sure_lines(paste)
    yield b"!\r\n"


def _readout(telegram: bytes, check: bytes) -> Iterator[bytes | str]:
    """Its check is blind to any two equal characters, added or lost, so the tidiest form goes first."""
    paste, end = _read(telegram), b"!\r\n" + _ETX
    sure = list(_sure_lines(paste))
    masked = [losses.MASKED_UNCHECKED] if losses.is_masked(telegram) else []
    as_pasted = text.LINE_END.sub(b"\r\n", telegram.partition(_STX)[2])
    tidied = b"".join(line for line in sure if isinstance(line, bytes))
    for form in (tidied, tidied.removesuffix(b"\r\n"), _joined(paste.data), as_pasted):
        if check[0] in (functools.reduce(operator.xor, form + end), sum(form + end) % 128):
            yield from (loss for loss in [*masked, *sure] if isinstance(loss, str))
            is_whole = not any(isinstance(loss, str) for loss in sure)
            if not is_whole:
                form, check = tidied, bytes([functools.reduce(operator.xor, tidied + end)])
            yield _joined([paste.header.strip()]) + _STX + form + end + check
            return
    yield losses.NO_READOUT_CHECK if check.isspace() else losses.of_telegram(telegram)
    yield _joined([paste.header.strip()]) + _STX + as_pasted + end + check


def _header_before(pending: bytes, start: int, data: int) -> int | None:
    for pattern in _HEADERS:
        if found := list(pattern.finditer(pending, max(start, data - _MAX_BEFORE_DATA), data)):
            return found[-1].start()
    return None


def _telegram_at(
    pending: bytes, start: int, data: int, ended: bool, lost: LostLines
) -> tuple[Iterable[bytes | str], int] | None:
    """Its pieces and where it ends, or None while that has yet to arrive."""
    end = _END.search(pending, data, start + MAX_TELEGRAM)
    if not end and not ended and len(pending) < start + MAX_TELEGRAM:
        return None
    if not end or end[1] is None:
        stop = end.start() if end else min(len(pending), start + MAX_TELEGRAM)
        return (losses.NO_END, pending[start:stop]), stop
    telegram, may_go_on = pending[start : end.start()], not ended and len(pending) - end.end() <= _MAX_AFTER_END + 1
    if _STX in pending[start:data] and not end[1]:
        if check := _READOUT_END.match(pending, end.end()):
            return _readout(telegram, check[1]), check.end()
        return None if may_go_on else ((losses.NO_READOUT_CHECK, pending[start : end.end()]), end.end())
    if may_go_on and b"\n" not in pending[end.end() :]:
        return None
    after = _AFTER_END.match(pending, end.end())
    assert after
    return _checked(telegram, end[1]) if end[1] else _unchecked(telegram, lost), after.end()


class _Restorer:
    def __init__(self) -> None:
        self._pending = b""
        self._awaits_end = False  # so a long telegram in short chunks is not searched again for each
        self._lines_without_header = 0
        self._lost = LostLines()

    def feed(self, chunk: bytes, ended: bool = False) -> Iterator[bytes | str]:
        pending, done = self._pending + chunk, 0
        if self._awaits_end and not ended and b"!" not in chunk and len(pending) < MAX_TELEGRAM:
            self._pending = pending
            return
        self._awaits_end = False
        while data := _DATA.search(pending, done):
            start = _header_before(pending, done, data.start())
            if start is None:
                self._lines_without_header += 1
                if self._lines_without_header == _LINES_TO_BE_SURE:
                    yield losses.NO_HEADER
                yield pending[done : data.end()]
                done = data.end()
                continue
            yield pending[done:start]
            found = _telegram_at(pending, start, data.start(), ended, self._lost)
            if not found:
                self._pending, self._awaits_end = pending[start:], b"!" not in pending[start:]
                return
            self._lines_without_header = 0
            yield from found[0]
            done = found[1]
        header = None if ended else _UNFINISHED.search(pending, max(done, len(pending) - _MAX_BEFORE_DATA))
        keep = header.start() if header else len(pending)
        self._pending = pending[keep:]
        yield pending[done:keep]


def restore(chunks: Iterable[bytes]) -> Iterator[bytes | str]:
    """The bytes, and between them a sentence for each loss."""
    restorer = _Restorer()
    for chunk in chunks:
        yield from restorer.feed(chunk)
    yield from restorer.feed(b"", ended=True)
