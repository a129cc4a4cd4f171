"""Starts the parts that the settings ask for, and restarts one that fails or whose settings change."""

import asyncio
import gc

from micropython import const

from meterport.context import Context
from meterport.runtime import load, sleep_ms, unload, uptime_ms
from meterport.system.settings import Settings

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from meterport.board import Board

_FIRST_RETRY_MS = const(250)
_LAST_RETRY_MS = const(16_000)

# Module; the setting that switches it on, if any; the beginnings of the settings whose change restarts it.
_PARTS = (
    ("line.pump", None, ()),
    ("system.watchdog", None, ()),
    ("system.network", None, ()),
    ("system.panel", None, ()),
    ("system.trial", None, ()),
    ("web.server", None, ()),
    ("web.portal", None, ()),
    ("outputs.mqtt", "mqtt.url", ("mqtt.", "name")),
    ("outputs.modbus", "modbus.enabled", ("modbus.",)),
    ("outputs.shelly", "shelly.enabled", ("shelly.",)),
    ("outputs.homewizard", "homewizard.enabled", ("homewizard.",)),
    ("outputs.prometheus", "prometheus.enabled", ()),
)


def _wanted(context: Context, part: str, switch: "str | None") -> bool:
    if part == "system.network":
        return bool(context.board.wifi or context.board.ethernet)
    if part == "system.panel":
        return bool(context.board.panel)
    if part == "system.trial":
        return context.board.chip != "host"
    if part == "web.portal":
        return context.portal_open
    return not switch or bool(context.settings[switch])


async def _supervise(context: Context, part: str) -> None:
    """A part that returns has done its work. One that raises is started again, ever more slowly."""
    retry_ms = _FIRST_RETRY_MS
    while True:
        started = uptime_ms()
        try:
            await load("meterport." + part).run(context)
            return unload("meterport." + part)
        except Exception as error:
            gc.collect()
            context.failed(part, error)
        finally:
            context.deadlines.pop(part, None)
        if uptime_ms() - started > _LAST_RETRY_MS:
            retry_ms = _FIRST_RETRY_MS
        await sleep_ms(retry_ms)
        retry_ms = min(2 * retry_ms, _LAST_RETRY_MS)


async def _stop(task: "asyncio.Task[None]") -> None:
    while not task.done():
        task.cancel()  # again and again, as CPython's wait_for can swallow one
        await sleep_ms(10)


async def serve(context: Context) -> None:
    tasks: dict[str, asyncio.Task[None]] = {}
    outdated: set[str] = set()

    def settings_changed(names: "list[str]") -> None:
        for part, _, beginnings in _PARTS:
            if any(name.startswith(beginning) for name in names for beginning in beginnings):
                outdated.add(part)
        context.review.set()

    context.settings.watchers["app"] = settings_changed
    while True:
        context.review.clear()
        for part, switch, _ in _PARTS:
            if part in tasks and (part in outdated or not _wanted(context, part, switch)):
                await _stop(tasks.pop(part))
                unload("meterport." + part)
            outdated.discard(part)
            if part not in tasks and _wanted(context, part, switch):
                tasks[part] = asyncio.create_task(_supervise(context, part))
        await context.review.wait()


def start(board: "Board") -> None:
    """Run the firmware. Never returns."""
    context = Context(board, Settings(board))
    context.last_error = context.settings.problem
    asyncio.run(serve(context))
