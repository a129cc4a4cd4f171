"""Bytes to JSON text: against the peers, and against ten times the input."""

import json
import random
import statistics
import time
from collections.abc import Callable, Iterator, Mapping
from decimal import Decimal
from typing import Any

from meterport_tools import simulator
from meterport_tools.bench.decoder import WARM_UP, Decoder, in_turns
from meterport_tools.bench.report import Figure
from meterport_tools.errors import UserError
from meterport_tools.simulator import checksums, cosem, framing, iec, sml
from meterport_tools.simulator.iec import ReadoutMeter

Truth = Mapping[str, Decimal | int | str]

_START = 1_750_000_000  # a summer afternoon, with sun on the roof
_PUSHES = 50
_RACE_SECONDS = 3.0  # of CPU time, for each side
_ALLOWED_MS = 500  # from the last byte to the output, by the adapter requirements
_RACES = (
    ("DSMR 5", "dsmr5", "dsmr_parser", 12),
    ("E450, encrypted, tag checked", "energienetze-steiermark", "gurux", 5),
    ("Aidon list", "aidon", "amshan", 5),
    ("SML", "sml", "smllib", 10),
    ("IEC 62056-21 readout", "iec", "iec62056_21", 10),
)


def pushes_of(meter: simulator.SimulatedMeter, count: int) -> list[bytes]:
    push = meter.recording if isinstance(meter, ReadoutMeter) else meter.push
    return [push(_START + number * meter.interval) for number in range(WARM_UP + count)]


def _as_recorded(settings: dict[str, str]) -> dict[str, str]:
    """A readout is read without the dialogue."""
    return settings | {"meter.protocol": "auto"}


def _if_right(result: dict[str, Any], pushes: list[bytes], truth: Truth) -> float:
    """The probe's microseconds. `truth` is of the last push."""
    last = json.loads(result["last"] or "{}", parse_float=Decimal)
    if result["readings"] != len(pushes) or any(last.get(code, {}).get("value") != truth[code] for code in truth):
        raise UserError("the firmware did not decode the benchmark's telegrams rightly")
    return result["microseconds"]


def _our_microseconds(decoder: Decoder, settings: dict[str, str], pushes: list[bytes], truth: Truth) -> float:
    return _if_right(decoder(_as_recorded(settings), pushes), pushes, truth)


def _their_seconds(peer: Callable[[bytes], str], pushes: list[bytes]) -> float:
    """Of one round, timed as `race` in probe_decode.py times ours."""
    for push in pushes[:WARM_UP]:
        peer(push)
    start = time.process_time()
    documents = [peer(push) for push in pushes[WARM_UP:]]
    seconds = time.process_time() - start
    if len(set(documents)) < len(documents) // 2:
        raise UserError("a peer did not decode the benchmark's telegrams")
    return seconds


def against_peers() -> Iterator[Figure]:
    """Means of CPU time. The sides take short turns of equal length, so that a busy machine slows both alike."""
    from meterport_tools.bench import peers

    for what, meter_name, peer_name, factor in _RACES:
        meter = simulator.create(meter_name)
        pushes, our_turns = pushes_of(meter, _PUSHES), []
        their_turns: list[float] = []
        with in_turns(_as_recorded(meter.settings), pushes) as our_turn:
            while sum(their_turns) < _RACE_SECONDS:
                their_turns.append(_their_seconds(getattr(peers, peer_name)(meter), pushes))
                our_turns.append(_if_right(our_turn(their_turns[-1]), pushes, meter.truth))
        ours, theirs = statistics.mean(our_turns), 1e6 * statistics.mean(their_turns) / _PUSHES
        measured = f"{theirs / ours:.1f} x ({ours:.0f} us, {peer_name} {theirs:.0f} us)"
        yield Figure(f"Speed: {what}", measured, f"{factor} x", theirs / ours >= factor)


def against_the_requirement(decoder: Decoder) -> Iterator[Figure]:
    """Of the meters that push. A readout is read while it comes, so its whole time is no delay."""
    for what, meter_name, _, _ in _RACES:
        if simulator.METERS[meter_name].polled:
            continue
        meter = simulator.create(meter_name)
        pushes = pushes_of(meter, 7)
        milliseconds = _our_microseconds(decoder, meter.settings, pushes, meter.truth) / 1000
        yield Figure(f"Speed: {what}", f"{milliseconds:.1f} ms", f"{_ALLOWED_MS} ms", milliseconds <= _ALLOWED_MS)


def _codes(count: int) -> list[str]:
    return ["1.7.0", *(f"{21 + index % 10}.7.{1 + index // 10}" for index in range(count - 1))]


def _dsmr(count: int, watts: int) -> bytes:
    text = "".join(["/ABC5\r\n\r\n", *(f"1-0:{code}({watts:06}*W)\r\n" for code in _codes(count)), "!"]).encode()
    return text + b"%04X\r\n" % checksums.dsmr(text)


def _dlms(count: int, watts: int) -> bytes:
    scaled = cosem.uint32(watts), cosem.scaler_unit(0, cosem.W)
    body = cosem.array(*(cosem.structure(cosem.obis(code), *scaled) for code in _codes(count)))
    return framing.hdlc(b"\x0f\0\0\0\1\0" + body, b"\x41\x03")


def _sml(count: int, watts: int) -> bytes:
    entries = [sml.entry(code, sml.integer(watts, True), sml.W) for code in _codes(count)]
    return sml.frame(sml.messages(sml.server_id("ABC", 1), entries))


def _readout(count: int, watts: int) -> bytes:
    """With three past periods of each register."""
    marks = ["", "*01", "*02", "*03"]
    return b"/ABC5\r\n" + iec.data_block([f"{code}{mark}({watts:06}*W)" for code in _codes(count) for mark in marks])


def _noise(pattern: bytes, size: int, seed: int) -> bytes:
    return (pattern * size)[:size] if pattern else random.Random(seed).randbytes(size)


def at_ten_times(decoder: Decoder, count: int, noise_size: int) -> Iterator[Figure]:
    def figure(what: str, small: float, large: float) -> Figure:
        ratio = large / small
        return Figure(f"Ten times the {what}", f"{ratio:.1f} x ({small} us, {large} us)", "10 x", ratio <= 10)

    numbers = range(WARM_UP + count)
    truth = {"1-0:1.7.0": 500 + numbers[-1]}
    for what, telegram in (("DSMR telegram", _dsmr), ("DLMS list", _dlms), ("SML push", _sml), ("readout", _readout)):
        runs = ([telegram(size, 500 + number) for number in numbers] for size in (8, 80))
        yield figure(what, *(_our_microseconds(decoder, {}, pushes, truth) for pushes in runs))
    for what, pattern in (("random", b""), ("frame starts", b"/\x7e\xa7\xff\x68\xfa\xfa\x68\xdb\x08\x0f")):
        sizes = (noise_size, 10 * noise_size)
        runs = ([_noise(pattern, size, number) + _dlms(8, 500 + number) for number in numbers] for size in sizes)
        times = (_our_microseconds(decoder, {}, pushes, truth) for pushes in runs)
        yield figure(f"noise before a push: {what}", *times)
