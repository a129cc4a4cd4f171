"""Cuts a dump into wireless M-Bus telegrams, each from its length field."""

from collections.abc import Iterable, Iterator

from meterport.meter.link.wmbus import from_receiver

_HEADER = 10  # L, C, maker and address


def _is_whole(line: bytes) -> bool:
    return len(line) > _HEADER and line[1] in (0x44, 0x46, 0x47, 0x48, 0x08) and len(line) > line[0] >= _HEADER


def telegrams(pieces: Iterable[tuple[bytes, bool]]) -> Iterator[bytes]:
    """A line is one telegram, with whatever CRCs and signal levels its receiver left in. A wrapped one is joined."""
    pending = b""
    for piece, is_line in pieces:
        stands_alone = is_line and _is_whole(piece)
        if stands_alone:
            pending = b""
        pending += piece
        while pending and len(pending) > pending[0]:
            size = pending[0] + 1
            if stands_alone and not _is_whole(pending[size:]):
                size = len(pending)
            yield from_receiver(pending[:size]) or pending[:size]
            pending = pending[size:]
    if pending:
        yield pending
