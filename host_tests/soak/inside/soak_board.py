"""The host board with a watchdog and a Wi-Fi that can be lost. It judges nothing: it obeys, and tells what it sees.

Each line of input is a command; device.py is the other end.
"""

import builtins
import gc
import json
import os
import random
import sys

import micropython
import soak_clock

sys.modules["time"] = soak_clock  # before any of the firmware is imported

import asyncio  # noqa: E402

from host import HostBoard  # noqa: E402
from host_wifi import SimulatedWifi  # noqa: E402


class Wifi:
    in_range = True

    def __init__(self, board):
        self._radio = SimulatedWifi(board)

    def state(self):
        if not self.in_range:
            self._radio.leave()
        return self._radio.state()

    def __getattr__(self, name):
        return getattr(self._radio, name)


class Board(HostBoard):
    fed_ms = 0

    def feed_watchdog(self):
        self.fed_ms = soak_clock.elapsed_ms()

    def unix_time(self):
        """Years from the meter's, so that it cannot pass for that."""
        return 2_000_000_000 + soak_clock.elapsed_ms() // 1000


class SeededOs:
    """MQTT's back-off draws on urandom."""

    def urandom(self, count):
        return bytes(random.getrandbits(8) for _ in range(count))

    def __getattr__(self, name):
        return getattr(os, name)


def try_block(size):
    try:
        bytearray(size)
        print("= 1")
    except MemoryError:
        print("= 0")


def forget_pages():
    """A small heap's cache of code would hide a leak."""
    if forget := getattr(builtins, "_F", None):
        forget()


def obey(board, latest):
    """Reports on the turn that has ended, and follows commands until one begins the next."""
    print("=", soak_clock.ticks_ms(), board.fed_ms, latest.reading.time if latest.reading else 0)
    while True:
        line = sys.stdin.readline()
        if not line:
            sys.exit()
        command, number = line[0], int(line[1:])
        if command == "t":
            return number
        if command == "w":
            board.wifi.in_range = bool(number)
        elif command == "h":
            forget_pages()
            gc.collect()
            micropython.mem_info()
            print("=")
        elif command == "b":
            try_block(number)


def main():
    random.seed(int(os.getenv("SOAK_SEED")))
    sys.modules["os"] = SeededOs()

    from meterport.app import serve
    from meterport.context import Context
    from meterport.system.settings import Settings

    options = json.loads(os.getenv("METERPORT_BOARD"))
    board = Board(options)
    board.wifi = Wifi(board)
    if options["small_heap"]:
        from meterport.hardware import small

        small.install(board)
    context = Context(board, Settings(board))
    soak_clock.drive_asyncio(lambda: obey(board, context.latest))
    asyncio.run(serve(context))
