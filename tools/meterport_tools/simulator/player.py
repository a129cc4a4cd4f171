"""Plays a simulated meter on a serial line, in real time."""

import contextlib
import os
import select
import threading
import time
import tty
from collections.abc import Iterator

from meterport_tools.simulator.meter import SimulatedMeter

_STOP_CHECK_SECONDS = 0.1


@contextlib.contextmanager
def pseudo_terminal() -> Iterator[tuple[int, str]]:
    """The meter's end, and the path of the adapter's."""
    meter_end, adapter_end = os.openpty()
    try:
        tty.setraw(adapter_end)
        os.set_blocking(meter_end, False)
        yield meter_end, os.ttyname(adapter_end)
    finally:
        os.close(meter_end)
        os.close(adapter_end)


def _send(line: int, data: bytes) -> None:
    with contextlib.suppress(BlockingIOError):  # nobody reads, and a meter does not wait
        while data:
            data = data[os.write(line, data) :]


def play_one_interval(meter: SimulatedMeter, line: int, stop: threading.Event | None = None) -> None:
    """Push, then answer what the adapter sends until the next push is due."""
    due = time.monotonic() + meter.interval
    _send(line, meter.push(time.time()))
    while (left := due - time.monotonic()) > 0 and not (stop and stop.is_set()):
        if select.select([line], [], [], min(left, _STOP_CHECK_SECONDS))[0]:
            heard = os.read(line, 4096)
            if not heard:
                raise OSError("the line is gone")
            _send(line, meter.hear(heard, time.time()))


@contextlib.contextmanager
def playing(meter: SimulatedMeter, line: int) -> Iterator[None]:
    """In the background."""
    stop = threading.Event()

    def play() -> None:
        while not stop.is_set():
            play_one_interval(meter, line, stop)

    thread = threading.Thread(target=play, daemon=True)
    thread.start()
    try:
        yield
    finally:
        stop.set()
        thread.join()
