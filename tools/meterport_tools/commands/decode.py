"""meterport decode: a dump of a meter's bytes as standard JSON, one document a line."""

import argparse
import contextlib
import json
import subprocess
import sys
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

from meterport_tools import dump, options, replay
from meterport_tools.errors import UserError

_READ_SIZE = 1 << 16
_PIECE_SIZE = 512  # as a board's line gives them; its heap has no room for more


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", metavar="FILE", help="raw bytes, a hex dump or text telegrams; - is standard input")
    parser.add_argument("--radio", action="store_true", help="wireless M-Bus telegrams, as receivers print them")
    options.add_set(parser)
    options.add_runtime(parser)


def _chunks(name: str) -> Iterator[bytes]:
    try:
        with open(sys.stdin.fileno() if name == "-" else name, "rb", buffering=0, closefd=name != "-") as file:
            while chunk := file.read(_READ_SIZE):
                yield chunk
                sys.stdout.flush()  # the next read may wait for a meter
    except BrokenPipeError:
        raise
    except OSError as error:
        raise UserError(f"{name}: {error.strerror}.") from None


def _meter_settings(arguments: argparse.Namespace) -> dict[str, Any]:
    settings = options.checked_settings(arguments.set)
    if arguments.radio:
        settings["meter.protocol"] = "radio"
    if settings["meter.protocol"] not in ("auto", "radio"):
        raise UserError("a meter that must be polled leaves no dump to decode. Use `meterport run`.")
    return {name: value for name, value in settings.items() if name == "name" or name.startswith("meter.")}


def _pieces(name: str, radio: bool) -> Iterator[bytes]:
    if radio:
        return (telegram[:_PIECE_SIZE] for telegram in dump.radio_telegrams(_chunks(name)))
    return (
        data[start : start + _PIECE_SIZE]
        for data in dump.serial_bytes(_chunks(name))
        for start in range(0, len(data), _PIECE_SIZE)
    )


def _on_micropython(settings: dict[str, Any], pieces: Iterable[bytes], heap: str) -> int:
    """The settings go through the pipe too, so that no key shows in the process list."""
    from meterport_tools import interpreter

    command, environment = interpreter.command("micropython", "replay", heap, {"replay.py": Path(replay.__file__)})
    # In a process group of its own, it gets no Ctrl-C and so prints no traceback.
    with subprocess.Popen(command, env=environment, stdin=subprocess.PIPE, bufsize=0, process_group=0) as child:
        assert child.stdin
        try:
            with contextlib.suppress(BrokenPipeError):
                for source in ([json.dumps(settings, ensure_ascii=False).encode()], pieces):
                    for piece in source:
                        child.stdin.write(len(piece).to_bytes(2) + piece)
        except BaseException:
            child.kill()  # the end of its input must not look like the end of the dump
            raise
    return child.returncode if child.returncode >= 0 else 128 - child.returncode


def main(arguments: argparse.Namespace) -> int:
    settings = _meter_settings(arguments)
    pieces = _pieces(arguments.file, settings["meter.protocol"] == "radio")
    if arguments.runtime == "micropython":
        return _on_micropython(settings, pieces, arguments.heap)
    code = replay.run(settings, pieces)
    sys.stdout.flush()
    return code
