"""Tries the readings of a sample that a few steps allow, and lets the firmware's own checks choose."""

import itertools
import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import TYPE_CHECKING, NamedTuple

from meterport.meter.meter import Meter
from meterport_tools.dump import escapes, glued, losses, numbers, plain_hex, radio, telegrams, text, unframed

if TYPE_CHECKING:
    from meterport.system.settings import Values

MAX_STEPS = 3
MAX_READINGS = 200  # of one sample
_MAX_EFFORT = 1 << 20  # bytes read in all trials. After that, a sample is tried only as it is and as hex
_MAX_UNFINISHED = 3
_ENOUGH_FRAMES = 16  # to tell two readings apart
_FEED_SIZE = 512
_SOME_HEX = rb"(?:[0-9A-Fa-f]{1,2}+\W{0,4}+(?:0?[xX])?){16}"
_SIGN_OF_A_DUMP = re.compile(rb"%s|\.\d++(?:[*&]\d++)?\(|[\w+/]{48}|\\(?:x|u00|[0-3])\w\w" % _SOME_HEX)


class Sample(NamedTuple):
    data: bytes
    is_last: bool  # nothing follows it


class Score(NamedTuple):
    documents: int
    values: int  # in the last telegram. Where that has no check, a reading may have dropped some of its lines
    frames: int  # intact, though perhaps not decrypted
    losses: int
    damaged: int
    is_unfinished: bool  # the rest of a frame may follow the sample

    def rank(self) -> tuple[int, ...]:
        """A wrong reading may find unchecked frames in its garbage, so damage counts before their number."""
        if self.documents:
            return (2, self.documents, -self.losses, -self.damaged, self.values)
        return (1, self.frames - self.damaged, -self.losses, self.frames) if self.frames else (0,)

    def is_clean(self) -> bool:
        return bool(self.frames and not (self.losses or self.damaged))


@dataclass
class Trial:
    """One way to read the dump, and how the sample fared."""

    steps: tuple[text.Step, ...]
    notation: str
    data: bytes
    score: Score


def _through(steps: tuple[text.Step, ...], chunks: Iterable[bytes]) -> Iterable[bytes]:
    for step in steps:
        chunks = step(chunks)
    return chunks


def pieces(steps: tuple[text.Step, ...], chunks: Iterable[bytes], settings: "Values") -> Iterator[bytes | str]:
    chunks = _through(steps, chunks)
    if settings["meter.protocol"] == "radio":
        return radio.telegrams(chunks, are_lines=bool(steps))
    return telegrams.restore(chunks)


def _score(restored: Iterable[bytes | str], settings: "Values", is_last: bool) -> Score:
    meter, by_radio = Meter(settings, 0), settings["meter.protocol"] == "radio"
    meter.source.any_sender = by_radio
    said: list[str] = []
    strays = 0
    for piece in restored:
        if isinstance(piece, str):
            said.append(piece)
        elif by_radio and not radio.is_whole(piece):
            strays += 1
        else:
            for start in range(0, len(piece), _FEED_SIZE):
                list(meter.feed(piece[start : start + _FEED_SIZE], 0))
                if max(meter.frames, meter.invalid if said else 0) >= _ENOUGH_FRAMES:
                    return Score(*_counts(meter), len(said), _damaged(meter) + strays, False)
    damaged = _damaged(meter)
    list(meter.flush(0))
    if is_last:
        return Score(*_counts(meter), len(said), _damaged(meter) + strays, False)
    is_cut = bool(said) and said[-1] in (losses.NO_END, losses.NO_READOUT_CHECK)
    return Score(*_counts(meter), len(said) - is_cut, damaged + strays, is_cut or _damaged(meter) > damaged)


def _counts(meter: Meter) -> tuple[int, int, int]:
    return meter.valid, len(meter.telegram.values), meter.frames


def _damaged(meter: Meter) -> int:
    return max(meter.valid + meter.invalid - meter.frames, 0)


def is_promising(sample: bytes) -> bool:
    """A quick look, which spares most of a long log the search."""
    return not text.is_text(sample) or bool(_SIGN_OF_A_DUMP.search(sample))


def _next_steps(sample: bytes) -> Iterator[tuple[str, text.Step]]:
    if text.is_text(sample):
        yield "hex", plain_hex.step
        yield from numbers.steps(sample)
        yield from glued.steps(sample)
    yield from escapes.steps(sample)
    yield from unframed.steps(sample)


class Searcher:
    def __init__(self, settings: "Values") -> None:
        self._settings = settings
        self._effort = 0

    def _trial(self, steps: tuple[text.Step, ...], notation: str, rows: list[bytes], sample: Sample) -> Trial:
        restored = pieces((iter,) if steps else (), rows, self._settings)
        return Trial(steps, notation, b"".join(rows), _score(restored, self._settings, sample.is_last))

    def _all(self, sample: Sample) -> Iterator[Trial]:
        """Those with fewer steps first. They end after the first number of steps that reads the sample cleanly."""
        level, seen = [self._trial((), "", [sample.data], sample)], {sample.data}
        yield level[0]
        for _ in range(MAX_STEPS):
            if any(trial.score.is_clean() for trial in level):
                return
            # Parity bits are the surest sign that one more step is due.
            parents, level = sorted(level, key=lambda trial: not escapes.has_parity(trial.data)), []
            for parent in parents:
                for notation, step in _next_steps(parent.data):
                    rows = list(step([parent.data]))
                    self._effort += len(parent.data)
                    if (data := b"".join(rows)) and data not in seen:
                        seen.add(data)
                        level.append(self._trial((*parent.steps, step), parent.notation or notation, rows, sample))
                        yield level[-1]

    def trials(self, sample: Sample, is_live: bool) -> list[Trial]:
        """`is_live`: the input has paused, so the search keeps nobody waiting."""
        if is_live:
            self._effort = 0
        if self._effort < _MAX_EFFORT:
            return list(itertools.islice(self._all(sample), MAX_READINGS))
        trials = [self._trial((), "", [sample.data], sample)]
        if text.is_text(sample.data):
            with_offsets = numbers.steps(sample.data) if plain_hex.has_offsets(sample.data) else ()
            for notation, step in [("hex", plain_hex.step), *itertools.islice(with_offsets, 2)]:
                trials.append(self._trial((step,), notation, list(step([sample.data])), sample))
        return trials

    def again(self, trials: list[Trial], sample: Sample) -> list[Trial]:
        """The likeliest of these readings, on a sample that has grown."""
        trials = sorted(trials, key=lambda trial: (trial.score.losses, trial.score.damaged))[:_MAX_UNFINISHED]
        return [
            self._trial(trial.steps, trial.notation, list(_through(trial.steps, [sample.data])), sample)
            for trial in trials
        ]


def best(trials: list[Trial]) -> Trial:
    """Of two that do equally well, the first is the likelier."""
    return max(trials, key=lambda trial: trial.score.rank())
