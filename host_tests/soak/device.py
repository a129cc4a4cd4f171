"""The firmware's process, which runs only during the turns that it is given. inside/soak_board.py is the other end."""

import os
import re
import select
import subprocess
from pathlib import Path
from typing import NamedTuple

from meterport_tools import interpreter

_INSIDE = {path.name: path for path in Path(__file__).with_name("inside").glob("*.py")}
_PATIENCE_SECONDS = 60
_HEAP_BLOCK = 32  # bytes, on a 64-bit port


class Stopped(Exception):
    """The firmware has ended, or never waits."""


class Sight(NamedTuple):
    ticks: int
    fed_ms: int  # when the watchdog was last fed
    reading_time: int  # of the reading that the outputs are offered, or 0


def own_share(heap):
    """The heap that the clock, board and Wi-Fi take. It may count a pool of names that the firmware goes on to fill."""
    command, environment = interpreter.command("micropython", "soak_scales", heap, _INSIDE)
    return int(subprocess.check_output(command, env=environment | {"SOAK_FIRST_TICKS": "0"}, stdin=subprocess.DEVNULL))


class Device:
    def __init__(self, host, first_ticks, seed):
        command, environment = interpreter.command("micropython", "soak_board", host.heap, _INSIDE)
        environment = host.command()[1] | environment
        environment |= {"SOAK_FIRST_TICKS": str(first_ticks), "SOAK_SEED": str(seed), "METERPORT_TRACE": "1"}
        self._process = subprocess.Popen(
            command, env=environment, bufsize=0, stdin=subprocess.PIPE, stdout=subprocess.PIPE, stderr=subprocess.STDOUT
        )
        self._unread = b""
        self.console = []  # the lines that the firmware has printed, until someone takes them

    def _tell(self, command, number=0):
        try:
            self._process.stdin.write(b"%s%d\n" % (command, number))
        except BrokenPipeError:
            raise Stopped("the firmware has ended") from None

    def _answer(self, other_lines):
        output = self._process.stdout.fileno()
        while True:
            while b"\n" not in self._unread:
                if not select.select([output], [], [], _PATIENCE_SECONDS)[0]:
                    raise Stopped("the firmware hangs")
                if not (more := os.read(output, 65536)):
                    raise Stopped("the firmware has ended")
                self._unread += more
            line, _, self._unread = self._unread.partition(b"\n")
            if line.startswith(b"="):
                return [int(word) for word in line.split()[1:]]
            other_lines.append(line.decode(errors="replace"))

    def begin_turn(self, duration_ms):
        self._tell(b"t", duration_ms)

    def end_of_turn(self):
        return Sight(*self._answer(self.console))

    def set_wifi(self, in_range):
        self._tell(b"w", in_range)

    def heap(self):
        """After a collection: the bytes in use, and the largest free block."""
        self._tell(b"h")
        self._answer(lines := [])
        used, blocks = re.search(r"used: (\d+).*max free sz: (\d+)", " ".join(lines)).groups()
        return int(used), int(blocks) * _HEAP_BLOCK

    def can_allocate(self, size):
        self._tell(b"b", size)
        return self._answer(self.console) == [1]

    def close(self):
        with self._process:
            self._process.kill()
