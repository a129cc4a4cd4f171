"""meterport bench: each figure beside its target. docs/contributor/performance.md gives the methods."""

import argparse
import importlib.util
from collections.abc import Callable, Iterable, Iterator

from meterport_tools.bench import decoder, instructions, latency, memory, rig, speed
from meterport_tools.bench.report import Figure
from meterport_tools.errors import UserError
from meterport_tools.flashing import remote

_PEERS = {
    "dsmr_parser": "dsmr-parser",
    "gurux_dlms": "gurux-dlms",
    "han": "amshan",
    "smllib": "smllib",
    "iec62056_21": "iec62056-21",
}


def _speed() -> Iterable[Figure]:
    missing = [package for module, package in _PEERS.items() if not importlib.util.find_spec(module)]
    if missing:
        print(f"To compare with the peers, run `make bench`, or: pip install {' '.join(missing)}")
        return speed.against_the_requirement(decoder.on_this_computer)
    return speed.against_peers()


_GROUPS: dict[str, Callable[[], Iterable[Figure]]] = {
    "speed": _speed,
    "scaling": lambda: speed.at_ten_times(decoder.on_this_computer, 10, 1000),
    "latency": latency.measure,
    "instructions": instructions.measure,
    "allocation": memory.allocations,
    "heap": memory.heaps,
}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--only", action="append", choices=_GROUPS, help="measure only this; may be repeated")
    parser.add_argument("--port", metavar="DEVICE", help="measure on the board at this port, once it is flashed")


def _on_board(port: str, groups: Iterable[str]) -> Iterator[Figure]:
    with remote.connect(port) as board:
        decode = decoder.on_board(board)
        if "speed" in groups:
            yield from speed.against_the_requirement(decode)
        if "scaling" in groups:
            yield from speed.at_ten_times(decode, 2, 200)
        if "allocation" in groups or "heap" in groups:
            yield from memory.of_the_decoder(decode)


def main(arguments: argparse.Namespace) -> int:
    groups = arguments.only or _GROUPS
    here = (figure for group in groups for figure in _GROUPS[group]())
    all_met = True
    try:
        for figure in _on_board(arguments.port, groups) if arguments.port else here:
            print(figure, flush=True)
            all_met &= figure.met
    except rig.Failed as failure:
        raise UserError(f"the firmware failed during the measurement:\n{failure}") from None
    return 0 if all_met else 1
