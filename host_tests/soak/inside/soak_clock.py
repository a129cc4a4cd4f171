"""The firmware's `time` module: a board's 30-bit ticks, which stand still while any task can run.

When none can, the clock leaps to the next timer. At the end of each turn it stops until the soak grants the next.

asyncio gets the same clock, but unwrapped: its queue is C code, compiled for this port's 62-bit ticks.
"""

import os
from asyncio import core

from micropython import const

_MASK = const((1 << 30) - 1)
_HALF = const(1 << 29)
# asyncio's queue stamps a task that can run at once with the real ticks, which must therefore lie in the past.
_START = const(1 << 50)

_first_ticks = int(os.getenv("SOAK_FIRST_TICKS"))
_now = _turn_ends = _START


def ticks_ms():
    return (_now + _first_ticks) & _MASK


def ticks_diff(end, start):
    return ((end - start + _HALF) & _MASK) - _HALF


def elapsed_ms():
    return _now - _START


def drive_asyncio(next_turn):
    """`next_turn()` waits for the soak, and gives the turn's milliseconds."""
    poll, first_task = core._io_queue.wait_io_event, core._task_queue.peek

    def wait(timeout_ms):
        global _now, _turn_ends
        if not timeout_ms:
            return
        if _now == _turn_ends:
            _turn_ends += next_turn()
        poll(0)
        due = first_task().ph_key
        if due > _now:
            _now = due if due < _turn_ends else _turn_ends

    core.ticks = lambda: _now
    core._io_queue.wait_io_event = wait
