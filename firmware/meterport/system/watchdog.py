"""Feeds the watchdog while every part makes progress, and reports the system's health."""

import gc

from micropython import const

from meterport.runtime import free_heap, sleep_ms, uptime_ms

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from typing import Any

    from meterport.context import Context

_TICK_MS = const(250)


async def run(context: "Context") -> None:
    board, longest_stall_ms = context.board, 0
    context.last_error = context.last_error or board.kept_error

    def report() -> "dict[str, Any]":
        gc.collect()
        return {
            "reset_cause": board.reset_cause,
            "last_error": context.last_error,
            "failures": context.failures,
            "halted": context.halted,
            "free_heap": free_heap(),
            "longest_stall_ms": longest_stall_ms,
        }

    context.reports["system"] = report
    while True:
        now = uptime_ms()
        for part in context.deadlines:
            if context.deadlines[part] < now:
                context.last_error = part + ": stuck"
                board.keep_error(context.last_error)
                break
        else:
            board.feed_watchdog()
        await sleep_ms(_TICK_MS)
        longest_stall_ms = max(longest_stall_ms, uptime_ms() - now - _TICK_MS)
