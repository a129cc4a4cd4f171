"""Times the way from bytes to JSON text, on a board or on this computer."""

import gc
import json
import sys
import time
from binascii import unhexlify

from meterport import document
from meterport.meter.meter import Meter
from meterport.reading import Reading
from meterport.system.settings import schema

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

_CHUNK = 512  # as the line is read
_STRETCH = 10  # pushes. Each stretch counts with its best round, as a busy machine interrupts most whole rounds


def _decode(meter: Meter, chunks: "list[bytes]", now_ms: int) -> "bytes | memoryview":
    text: bytes | memoryview = b""
    for chunk in chunks:
        for event in meter.feed(chunk, now_ms):
            if isinstance(event, Reading):
                text = document.render(event, "meterport", now_ms)
    return text


def _memory(values: "dict[str, Any]", pieces: "list[list[bytes]]") -> "dict[str, Any]":
    """What the last push allocates, and the heap that is free beside the decoder and the pushes."""
    heap: Any = gc
    meter = _warmed_up(values, pieces[:-1])
    heap.collect()
    free, before, threshold = heap.mem_free(), heap.mem_alloc(), heap.threshold()
    heap.threshold(-1)
    _decode(meter, pieces[-1], 1000 * len(pieces))
    allocated = heap.mem_alloc() - before
    heap.threshold(threshold)
    return {"allocated": allocated, "free": free}


def _prepare(settings: "dict[str, Any]", pushes: "list[str]") -> "tuple[dict[str, Any], list[list[bytes]]]":
    values = schema.defaults()
    values.update(settings)
    pieces = [[unhexlify(push[at : at + 2 * _CHUNK]) for at in range(0, len(push), 2 * _CHUNK)] for push in pushes]
    del pushes[:]
    return values, pieces


def _warmed_up(values: "dict[str, Any]", pieces: "list[list[bytes]]") -> Meter:
    """A new one for each round, or the frame counters would be replays."""
    meter = Meter(values, 0)
    for number, chunks in enumerate(pieces):
        _decode(meter, chunks, 1000 * number)
    return meter


def race(settings: "dict[str, Any]", pushes: "list[str]", warm_up: int) -> None:
    """For each line of input, runs rounds for that many seconds of CPU time. Collections count as they come."""
    clock: Any = time
    values, pieces = _prepare(settings, pushes)
    for line in sys.stdin:
        spent, count = 0.0, 0
        while not count or spent < float(line):
            meter = _warmed_up(values, pieces[:warm_up])
            start = clock.clock()  # the Unix port's alone
            for number in range(warm_up, len(pieces)):
                text = _decode(meter, pieces[number], 1000 * number)
            spent, count = spent + clock.clock() - start, count + len(pieces) - warm_up
        print(json.dumps({"microseconds": 1e6 * spent / count, "readings": meter.valid, "last": str(text, "utf-8")}))


def measure(settings: "dict[str, Any]", pushes: "list[str]", warm_up: int, rounds: int) -> "dict[str, Any]":
    """Microseconds a push at best; the last push's document; and memory."""
    clock: Any = time
    values, pieces = _prepare(settings, pushes)
    best: dict[int, int] = {}  # by a stretch's first push
    for _ in range(rounds):
        meter = _warmed_up(values, pieces[:warm_up])
        gc.collect()
        for first in range(warm_up, len(pieces), _STRETCH):
            start = clock.ticks_us()
            for number in range(first, min(first + _STRETCH, len(pieces))):
                text = _decode(meter, pieces[number], 1000 * number)
            took = clock.ticks_diff(clock.ticks_us(), start)
            best[first] = min(took, best.get(first, took))
    microseconds = sum(best.values()) // (len(pieces) - warm_up)
    result = {"microseconds": microseconds, "readings": meter.valid, "last": str(text, "utf-8")}
    result.update(_memory(values, pieces))
    return result


def main() -> None:
    method, *arguments = json.loads(sys.stdin.read(int(sys.stdin.readline())))
    if method == "race":
        race(*arguments)
    else:
        print(json.dumps(measure(*arguments)))
