"""Flash and use the stock MicroPython image on an emulated ESP32. It neither downloads nor builds either."""

import argparse
import os
import signal
import sys
import tempfile
import time
from pathlib import Path

from host_tests.chip.clients import CLIENT_ERRORS
from host_tests.chip.emulator import MACHINES, SERVER, Emulator
from host_tests.chip.steps import METERS, Steps
from host_tests.support.mosquitto import Authority, Mosquitto
from meterport_tools import boards
from meterport_tools.errors import UserError

_STEPS = ("meters", "rest", "owners_pages", "mqtts", "outputs", "update", "rollback", "endurance")
_CHIP_PORTS = (80, 443, 502, 1502)


def _arguments():
    parser = argparse.ArgumentParser(prog="python -m host_tests.chip", description=__doc__)
    parser.add_argument("--emulator", type=Path, required=True, metavar="DIR", help="holds its programs and ROMs")
    parser.add_argument("--image", type=Path, required=True, metavar="FILE", help="stock MicroPython")
    parser.add_argument("--board", required=True, metavar="NAME")
    parser.add_argument("--psram", action="store_true", help="give the classic ESP32 4 MB")
    parser.add_argument("--minutes", type=float, default=60, help="of endurance; default: %(default)s")
    parser.add_argument("--meter", choices=METERS, default=METERS[-1], help="for endurance; default: %(default)s")
    parser.add_argument("--visits", type=int, default=600, metavar="SECONDS", help="between the owner's; default: 600")
    parser.add_argument("--release", type=Path, metavar="DIR", help="flash this older checkout, and update from it")
    parser.add_argument("--steps", nargs="*", choices=_STEPS, default=_STEPS, metavar="STEP", help=", ".join(_STEPS))
    parser.add_argument("--folder", type=Path, metavar="DIR", help="for the flash and the logs; default: a new one")
    arguments = parser.parse_args()
    arguments.folder = (arguments.folder or Path(tempfile.mkdtemp(prefix="chip-check-"))).resolve()
    arguments.folder.mkdir(parents=True, exist_ok=True)
    return arguments


def _passes(steps, name):
    started = time.monotonic()
    try:
        passed, detail = True, getattr(steps, name)()
    except (*CLIENT_ERRORS, UserError) as error:
        passed, detail = False, f"{type(error).__name__}: {error}"
    print(f"{'ok' if passed else 'FAILED':8}{name:14}{time.monotonic() - started:5.0f} s  {detail or ''}", flush=True)
    return passed


def _report(statuses):
    """Each figure of memory and sockets in the status: its first, least, greatest and last value."""
    series = {}
    for status in statuses:
        figures = status["system"] | {f"sockets.{name}": value for name, value in status.get("sockets", {}).items()}
        for name, value in figures.items():
            if isinstance(value, int) and any(word in name for word in ("heap", "socket", "stall")):
                series.setdefault(name, []).append(value)
    print(f"{'':32}{'first':>10}{'least':>10}{'most':>10}{'last':>10}")
    for name, values in series.items():
        print(f"{name:32}{values[0]:10}{min(values):10}{max(values):10}{values[-1]:10}")
    if statuses:
        print("failures that the adapter counted:", statuses[-1]["system"]["failures"])
        print("connections that it dropped:", statuses[-1].get("sockets", {}).get("dropped"))


def _with_a_plain_led(board, folder):
    """The emulator has no RMT, and the firmware would wait for ever for a ws2812's bits to go out."""
    path = folder / "board.py"
    path.write_text(board.path.read_text().replace('"ws2812")', '"high")'))
    return boards.load(str(path))


def main():
    arguments = _arguments()
    folder = arguments.folder
    board = _with_a_plain_led(boards.load(arguments.board), folder)
    if board.chip not in MACHINES:
        raise UserError(f"the emulator has no {board.chip}.")
    if not (program := arguments.emulator / MACHINES[board.chip].program).exists():
        raise UserError(f"there is no {program}.")
    os.environ["XDG_CONFIG_HOME"] = str(folder)  # a signing key of the check's own
    print(f"{board.name}, {'with' if arguments.psram else 'without'} PSRAM; the logs are in {folder}", flush=True)
    authority = Authority()
    with Mosquitto(Path(tempfile.mkdtemp(dir=folder)), certificates=[authority.issue(SERVER)]) as broker:
        servers = [broker.port, *broker.tls_ports]
        with Emulator(arguments.emulator, board.chip, arguments.psram, folder, _CHIP_PORTS, servers) as emulator:
            steps = Steps(arguments, board, emulator, broker, authority)
            first = ["flash", "set_up", *["update"] * bool(arguments.release)]
            passed = all(_passes(steps, name) for name in first)
            if passed:
                passed = all([_passes(steps, name) for name in arguments.steps])  # noqa: C419 (each of them runs)
            steps.close()
    _report(steps.statuses)
    return not passed


if __name__ == "__main__":
    signal.signal(signal.SIGTERM, signal.default_int_handler)  # so that the emulator and the broker end too
    try:
        sys.exit(main())
    except UserError as error:
        sys.exit(str(error))
