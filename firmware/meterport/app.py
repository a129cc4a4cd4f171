"""Starts the parts that the settings ask for, and restarts one that fails or whose settings change."""

import asyncio
import gc

from micropython import const

from meterport.context import Context
from meterport.runtime import borrow, lacks, load, sleep_ms, unload, unload_all, uptime_ms
from meterport.system.settings import Settings

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from meterport.board import Board

_FIRST_RETRY_MS = const(250)
_LAST_RETRY_MS = const(16_000)
_LEAST_UPTIME_MS = const(600_000)  # so that the owner can get in, should the settings never fit
_SMALL_HEAP = const(200_000)
_RESTING_TICK_MS = const(50)

# An output NAME runs while the setting NAME.enabled is on, and restarts when any NAME.* changes.
_PARTS = (
    "line.pump",
    "system.watchdog",
    "system.network",
    "system.panel",
    "system.trial",
    "web.server",
    "web.portal",
    "web.mdns",
    "outputs.modbus",
    "outputs.shelly",
    "outputs.homewizard",
    "outputs.prometheus",
    "outputs.mqtt",  # last, as the code that connects it would leave a hole
)
_admitted: "list[str]" = []  # outputs that have fitted once are not measured again after a rest


def _wanted(context: Context, part: str) -> bool:
    if part == "system.network":
        return bool(context.board.wifi or context.board.ethernet)
    if part == "system.panel":
        return bool(context.board.panel)
    if part == "system.trial":
        return context.board.chip != "host"
    if part == "web.portal":
        return context.portal_open
    if part == "web.mdns":
        return bool(context.network and context.network.cable_alone)
    package, _, name = part.partition(".")
    if package != "outputs":
        return True
    return not context.outputs_rest_until and bool(context.settings[name + (".url" if name == "mqtt" else ".enabled")])


def _admit(context: Context, part: str) -> None:
    """An output other than MQTT starts only if it leaves the others their room."""
    if part.startswith("outputs.") and part != "outputs.mqtt" and part not in _admitted:
        with borrow("meterport.system.room") as room:
            if not room.fits_an_output(context, _admitted):
                raise MemoryError
        _admitted.append(part)


def _relieve(context: Context, part: str, retry_ms: int) -> None:
    """The meter or MQTT has run out of memory. If that goes on, only a restart mends the heap."""
    if part == "line.pump" or (retry_ms > _FIRST_RETRY_MS and _admitted):
        _admitted.clear()
        context.make_room()
    if retry_ms == _LAST_RETRY_MS and uptime_ms() > _LEAST_UPTIME_MS and not context.updating:
        context.board.keep_error(context.last_error)
        context.board.restart()


async def _supervise(context: Context, part: str) -> None:
    """A part that returns has done its work. One that raises is started again, ever more slowly."""
    retry_ms = _FIRST_RETRY_MS
    while True:
        started = uptime_ms()
        try:
            _admit(context, part)
            context.halted.pop(part, None)
            await load("meterport." + part).run(context)
            return unload("meterport." + part)
        except Exception as error:
            gc.collect()
            context.halted[part] = context.failed(part, error)
            if isinstance(error, MemoryError) and part in ("line.pump", "outputs.mqtt"):
                _relieve(context, part, retry_ms)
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
        for name in names:
            part = "outputs." + ("mqtt" if name == "name" else name.partition(".")[0])  # the discovery has the name
            if part in _PARTS:
                outdated.add(part)
        context.review.set()

    context.settings.watchers["app"] = settings_changed
    context.outputs_rest_until = int(lacks(_SMALL_HEAP))  # the meter goes first
    while True:
        context.review.clear()
        for part in _PARTS:
            if part in tasks and (part in outdated or not _wanted(context, part)):
                await _stop(tasks.pop(part))
                unload("meterport." + part)
                context.halted.pop(part, None)
                if context.outputs_rest_until:
                    unload_all(lambda name: "outputs." in name or name in ("umqtt.simple", "meterport.obis"))
            outdated.discard(part)
            if part not in tasks and _wanted(context, part):
                tasks[part] = asyncio.create_task(_supervise(context, part))
        if not context.outputs_rest_until:
            await context.review.wait()
            continue
        await sleep_ms(_RESTING_TICK_MS)
        # Its first telegram takes the most memory, and what it leaves should lie together. It may be an hour away.
        state = context.latest.state
        meter_needs_room = state == "waiting" or (state == "no_signal" and "line.pump" in context.failures)
        if uptime_ms() > context.outputs_rest_until and not (context.updating or meter_needs_room):
            context.outputs_rest_until = 0


def start(board: "Board") -> None:
    """Run the firmware. Never returns."""
    context = Context(board, Settings(board))
    context.last_error = context.settings.problem
    asyncio.run(serve(context))
