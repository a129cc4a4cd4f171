"""meterport simulate: an operator's meter on a pseudo-terminal, a serial port or standard output."""

import argparse
import contextlib
import itertools
import re
import shlex
import sys
import time
from collections.abc import Iterator

import serial

from meterport_tools import simulator
from meterport_tools.errors import UserError
from meterport_tools.simulator import choice, player
from meterport_tools.simulator.meter import AUTH_KEY, KEY, SimulatedMeter


def _key(text: str) -> str:
    if not re.fullmatch(r"[0-9A-Fa-f]{32}", text):
        raise argparse.ArgumentTypeError("write 32 hex digits")
    return text


def _seconds(text: str) -> float:
    if not (re.fullmatch(r"[0-9]+(\.[0-9]+)?", text) and 0.01 <= float(text) <= 3600):
        raise argparse.ArgumentTypeError("write seconds, from 0.01 to 3600")
    return float(text)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    what = parser.add_mutually_exclusive_group(required=True)
    what.add_argument("operator", nargs="?", type=choice.meter_name, metavar="OPERATOR", help="like netz-noe")
    what.add_argument("--list", action="store_true", help="show the operators and their meters")
    where = parser.add_mutually_exclusive_group()
    where.add_argument("--pty", action="store_true", help="play on a new pseudo-terminal: the default, but in a pipe")
    where.add_argument("--serial", metavar="DEVICE", help="play on a serial port, to test a board")
    where.add_argument("--hex", action="store_true", help="print each push as a line of hex")
    parser.add_argument("--count", type=choice.count, metavar="N", help="end after N pushes; printed ones come at once")
    parser.add_argument("--interval", type=_seconds, metavar="SECONDS", help="default: the meter's own")
    parser.add_argument("--seed", type=int, default=0, metavar="N", help="another household and meter number")
    parser.add_argument("--key", type=_key, default=KEY, help="default: %(default)s")
    parser.add_argument("--auth-key", type=_key, default=AUTH_KEY, metavar="KEY", help="default: %(default)s")
    parser.add_argument("--next-key", type=_key, metavar="KEY", help="change to this key in mid-run")
    parser.add_argument("--change-after", type=choice.count, default=5, metavar="N", help="pushes (default: 5)")


def _list() -> None:
    width = max(map(len, simulator.METERS))
    for name, entry in simulator.METERS.items():
        meter = simulator.create(name)
        rhythm = "when asked" if entry.polled else f"every {meter.interval:g} s"
        print(f"{name:{width}}  {'radio' if meter.radio else meter.line:10}  {rhythm:10}  {entry.description}")


def _note(text: str) -> None:
    print(text, file=sys.stderr, flush=True)


def _set_flags(meter: SimulatedMeter) -> str:
    return "".join(" --set " + shlex.quote(f"{name}={value}") for name, value in meter.settings.items())


def _pushes(meter: SimulatedMeter, arguments: argparse.Namespace) -> Iterator[int]:
    """Counts them, and changes the key when that is due."""
    for number in itertools.islice(itertools.count(), arguments.count):
        if arguments.next_key and number == arguments.change_after:
            meter.change_key(arguments.next_key)
            _note("The meter has changed to the next key.")
        yield number


def _print(meter: SimulatedMeter, arguments: argparse.Namespace) -> None:
    if simulator.METERS[arguments.operator].polled:
        raise UserError(f"{arguments.operator} only answers, so it needs a line. Add --pty or --serial DEVICE.")
    _note(f"To read it: meterport decode -{_set_flags(meter)}")
    start = time.time()
    for number in _pushes(meter, arguments):
        moment = start + number * meter.interval
        if not arguments.count:
            time.sleep(max(0, moment - time.time()))
        data = meter.push(moment)
        meter.hear(b"\xe5", moment)  # an AMIS meter goes on only while it is acknowledged
        sys.stdout.buffer.write(data.hex().upper().encode() + b"\n" if arguments.hex and not meter.radio else data)
        sys.stdout.buffer.flush()


@contextlib.contextmanager
def _line(meter: SimulatedMeter, device: str | None) -> Iterator[int]:
    if device:
        baud, character = meter.line.split()
        bits, parity, stop_bits = list(character)
        with serial.Serial(device, int(baud), int(bits), parity, int(stop_bits)) as port:
            print(f"Playing on {device} at {meter.line}. Its settings:{_set_flags(meter) or ' none'}", flush=True)
            yield port.fileno()
    else:
        with player.pseudo_terminal() as (meter_end, path):
            print(f"Playing on {path}. Ctrl-C ends it. To read it:\n")
            print(f"  meterport run --serial {path} --state meterport-state{_set_flags(meter)}", flush=True)
            yield meter_end


def _play(meter: SimulatedMeter, arguments: argparse.Namespace) -> None:
    try:
        with _line(meter, arguments.serial) as line:
            for _ in _pushes(meter, arguments):
                player.play_one_interval(meter, line)
    except BrokenPipeError:
        raise
    except OSError as error:
        raise UserError(f"cannot play on {arguments.serial or 'a pseudo-terminal'}: {error}") from None


def main(arguments: argparse.Namespace) -> int:
    if arguments.list:
        _list()
        return 0
    meter = simulator.create(arguments.operator, arguments.key, arguments.auth_key, arguments.seed)
    meter.interval = arguments.interval or meter.interval
    on_a_line = arguments.pty or arguments.serial or (sys.stdout.isatty() and not arguments.hex)
    (_play if on_a_line else _print)(meter, arguments)
    return 0
