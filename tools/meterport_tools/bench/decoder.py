"""Runs probe_decode.py on MicroPython: here, or on a board."""

import contextlib
import json
import subprocess
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

from meterport_tools import interpreter
from meterport_tools.flashing.remote import Remote

_PROBE = Path(__file__).with_name("probe_decode.py")
_RACE_HEAP = "2m"  # it holds the readouts, and fills often enough for collections to fall into the race

# Takes the settings and the pushes, of which the first WARM_UP are not timed. Gives what the probe gives.
Decoder = Callable[[dict[str, str], list[bytes]], dict[str, Any]]
WARM_UP = 3


def _job(method: str, settings: dict[str, str], pushes: list[bytes], *more: int) -> str:
    """After its length, as MicroPython reads a line byte by byte."""
    job = json.dumps([method, settings, [push.hex() for push in pushes], WARM_UP, *more])
    return f"{len(job)}\n{job}"


def on_this_computer(settings: dict[str, str], pushes: list[bytes]) -> dict[str, Any]:
    command, environment = interpreter.command("micropython", _PROBE.stem, extra={_PROBE.name: _PROBE})
    job = _job("measure", settings, pushes, 20)
    return json.loads(subprocess.check_output(command, env=environment, input=job.encode()))


@contextlib.contextmanager
def in_turns(settings: dict[str, str], pushes: list[bytes]) -> Iterator[Callable[[float], dict[str, Any]]]:
    """Gives a function that decodes the pushes again and again, for so many seconds of CPU time."""
    command, environment = interpreter.command("micropython", _PROBE.stem, _RACE_HEAP, {_PROBE.name: _PROBE})
    with subprocess.Popen(command, env=environment, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True) as probe:

        def turn(seconds: float) -> dict[str, Any]:
            assert probe.stdout
            print(seconds, file=probe.stdin, flush=True)
            return json.loads(probe.stdout.readline())

        print(_job("race", settings, pushes), end="", file=probe.stdin)
        yield turn


def on_board(board: Remote) -> Decoder:
    board.use_firmware()
    board.run(_PROBE.read_text())

    def decode(settings: dict[str, str], pushes: list[bytes]) -> dict[str, Any]:
        board.run("pushes = []")
        for push in pushes:  # one at a time, as the board has to compile each line
            board.run(f"pushes.append({push.hex()!r})")
        return json.loads(board.run(f"print(json.dumps(measure({settings!r}, pushes, {WARM_UP}, 2)))", 120))

    return decode
