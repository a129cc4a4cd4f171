"""Steps for a prefix that runs into its line, so that only its width tells where it ends."""

import functools
import re
from collections.abc import Iterable, Iterator

from meterport_tools.dump import text

_MAX_PREFIXES = 4
# Before a telegram's header; and a time of day or a Unix time, with a fraction of each usual length.
_PREFIXES = [re.compile(rb"(.{0,%d}\d\w?)/[A-Z][A-Za-z]{2}" % text.MAX_PREFIX)] + [
    re.compile(rb"(.{0,40}?\d\d:\d\d:\d\d%s|1\d{9}%s)\w" % (fraction, fraction))
    for fraction in (rb"[.,]\d{3}", rb"[.,]\d{6}", b"")
]


def _without(prefix: re.Pattern[bytes], chunks: Iterable[bytes]) -> Iterator[bytes]:
    return (prefix.sub(b"", line) + b"\n" for line in text.lines(chunks))


def steps(sample: bytes) -> Iterator[tuple[str, text.Step]]:
    """A prefix is known by one example, from which the others differ in their digits."""
    examples = (found[1] for line in text.lines([sample]) for prefix in _PREFIXES if (found := prefix.match(line)))
    patterns = dict.fromkeys(re.sub(rb"\d", rb"\\d", re.escape(example)) for example in examples)
    for pattern in list(patterns)[:_MAX_PREFIXES]:
        yield "", functools.partial(_without, re.compile(b"^" + pattern))
