"""Notices a line that a telegram with no checksum has lost, where the rest of the dump shows it."""

import itertools
import re
from collections.abc import Iterator

from meterport_tools.dump import losses

# DSMR 2.2 puts a sub-meter's value on a line of its own, after one that announces it.
_ANNOUNCEMENT = re.compile(rb"\d-\d:\d+\.\d+\.\d+(?:\([^()]*\)){4}\(\d-\d:[\d.]+\)\(\w+\)")
_VALUE = re.compile(rb"\([\d.]+\)")
_SINGLE = re.compile(rb"[^()]+\([^()]*\)")


def _is_half_a_pair(line: bytes, following: bytes) -> bool:
    if _VALUE.fullmatch(following):
        return b":" in line and bool(_SINGLE.fullmatch(line))
    return bool(_ANNOUNCEMENT.fullmatch(line))


class LostLines:
    def __init__(self) -> None:
        self._header = b""
        self._codes: set[bytes] = set()

    def check(self, header: bytes, lines: list[bytes]) -> Iterator[str]:
        """Two telegrams that each have a code of their own are different lists of the meter."""
        codes = {line.partition(b"(")[0] for line in lines} - {b""}
        before = self._codes if header == self._header else codes
        self._header, self._codes = header, codes
        if codes < before or before < codes:
            yield losses.missing_line(min(codes ^ before))
        elif any(itertools.starmap(_is_half_a_pair, itertools.pairwise([*lines, b""]))):
            yield losses.HALF_A_PAIR
