"""Moves bytes from the line to the Meter, its replies back to the line, and its readings to Latest.

One task waits for bytes and another keeps the time, so that a read needs no timeout.
"""

import asyncio

from micropython import const

from meterport.line.keeper import Keeper
from meterport.line.plan import Plan
from meterport.line.report import official_members
from meterport.line.tuner import Tuner
from meterport.log import log
from meterport.meter.meter import Meter
from meterport.reading import Reading
from meterport.runtime import sleep_ms, uptime_ms

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from collections.abc import Iterable

    from meterport.board import Board, Line
    from meterport.health import Health
    from meterport.latest import Latest
    from meterport.meter.source import Order
    from meterport.runtime import Json
    from meterport.system.settings import Settings

_READ_SIZE = const(1024)  # holds the longest radio telegram, and most pushes
_TICK_MS = const(250)
_FAST_TICK_MS = const(50)  # polling and searching go by the pauses on the line
# A UART gives each byte as it comes, and a turn of the loop for each would cost more than all of the decoding.
_TRICKLE_BYTES = const(32)
_GATHER_MS = const(20)
_REOPEN_MS = const(1000)
_PROGRESS_MS = const(30_000)
_MAX_RECORDING = const(3072)

_KEYS = ("meter.key", "meter.auth_key", "meter.next_key", "meter.next_auth_key")


class Pump:
    def __init__(self, board: "Board", settings: "Settings", latest: "Latest", health: "Health") -> None:
        self._board, self._settings, self._latest, self._health = board, settings, latest, health
        self._keeper = Keeper(board, settings, health)
        self._tuner = Tuner(board, settings, self._keeper)
        self._plan = Plan(board, settings)
        self.meter = Meter(settings, uptime_ms(), self._plan.protocol)
        self._trouble = ""  # why the line is not being read: "line_lost", "no_connector" or "password_refused"
        self._changed: list[str] = []  # settings that are yet to be applied
        self._error: Exception | None = None  # that ended the reading task
        self._recording: bytearray | None = None
        self._is_catching_up = False

    @property
    def connector(self) -> str:
        return self._tuner.connector

    def report(self) -> "Json":
        """The `meter` section of the status."""
        report, tuner = self.meter.report(), self._tuner
        report.update(official_members(self._plan, tuner.connector, report["maker"], report["model"]))
        report["state"], report["detail"] = self._latest.state, self.detail
        report["connector"], report["line"], report["searching"] = tuner.connector, tuner.text, bool(tuner.search)
        return report

    @property
    def detail(self) -> str:
        """What is known of the state's cause, as a name that advice.py explains."""
        return self._trouble or self.meter.detail

    async def record(self, duration_ms: int) -> bytes:
        """The raw input of the next while, for the support file."""
        recording = self._recording = self._recording or bytearray()
        try:
            await sleep_ms(duration_ms)
        finally:
            self._recording = None
        return bytes(recording)

    async def run(self) -> None:
        try:
            self._apply_settings(afresh=True)  # after a failure, nothing of before is trusted
            self._settings.watchers["line.pump"] = self._note
            while True:
                if self._changed:
                    self._apply_settings()
                try:
                    if self._trouble in ("", "line_lost"):
                        await self._serve()
                except OSError:
                    self._halt("no_signal", "line_lost")
                if self._trouble:
                    self._health.progress("line.pump", _PROGRESS_MS)
                    await sleep_ms(_REOPEN_MS)
        finally:
            self._latest.withdraw("waiting")  # for the next start. The cable is not to blame

    async def _serve(self) -> None:
        """Read one connector, until another is chosen. An OSError means that the line is gone."""
        tuner = self._tuner
        line = tuner.line = self._board.open_line(tuner.connector, self._settings["meter.radio_khz"])
        self._error, self._trouble = None, ""
        reader = asyncio.create_task(self._read(line))
        try:
            line.configure(tuner.setting)
            while tuner.line:
                self._health.progress("line.pump", _PROGRESS_MS)
                await sleep_ms(self._tick_ms())
                if self._changed:
                    self._apply_settings()
                if tuner.line and not self._is_catching_up:  # or a newer reading could overtake those
                    self._tick(uptime_ms())
        finally:
            tuner.line = None
            reader.cancel()
            line.close()
        self.meter.line_changed()
        if self._error:
            raise self._error

    async def _read(self, line: "Line") -> None:
        buffer, tuner = memoryview(bytearray(_READ_SIZE)), self._tuner
        try:
            while True:
                data = buffer[: await line.read_into(buffer)]
                if self._changed:
                    self._apply_settings()
                if line is not tuner.line:
                    return
                now_ms = uptime_ms()
                if self._recording is not None:
                    self._recording.extend(data[: _MAX_RECORDING - len(self._recording)])
                if tuner.search:
                    tuner.search.hear(data, now_ms)
                events = list(self.meter.feed(data, now_ms, self._board.unix_time()))
                if len(events) > 1:
                    await self._catch_up(events)
                else:
                    self._handle(events)
                if len(data) < _TRICKLE_BYTES and self._plan.protocol == "auto":
                    await sleep_ms(_GATHER_MS)
        except Exception as error:
            tuner.line, self._error = None, error
            self._latest.withdraw("no_signal" if isinstance(error, OSError) else "waiting")

    async def _catch_up(self, events: "list[Reading | Order]") -> None:
        """After a stall of the loop, one read holds several telegrams. The outputs get a turn for each."""
        before, self._is_catching_up = self._latest.count, True
        try:
            for event in events:
                if isinstance(event, Reading) and self._latest.count != before:
                    await sleep_ms(0)
                self._handle((event,))
        finally:
            self._is_catching_up = False

    def _tick_ms(self) -> int:
        if not self._plan.polls:
            return _FAST_TICK_MS if self._tuner.search else _TICK_MS
        left_ms = self.meter.source.due_ms - uptime_ms()
        return left_ms if 0 < left_ms < _FAST_TICK_MS else _FAST_TICK_MS

    def _tick(self, now_ms: int) -> None:
        meter = self.meter
        self._handle(meter.tick(now_ms))
        self._keeper.follow(meter)
        if self._plan.protocol == "auto":
            self._tuner.tick(meter, now_ms)

    def _handle(self, events: "Iterable[Reading | Order]") -> None:
        for event in events:
            if isinstance(event, Reading):
                self._tuner.end_search()
                self._latest.publish(event)
            elif isinstance(event, bytes):
                self._tuner.write(event)
            elif isinstance(event, tuple):
                self._tuner.change_rate(event)
            else:
                self._halt("wrong_key", "password_refused")
                self._keeper.keep_refusal(self._plan.protocol)
        if self.meter.state != "ok" and not self._trouble:
            self._latest.withdraw(self.meter.state)

    def _halt(self, state: str, trouble: str) -> None:
        if trouble != self._trouble:
            log("line", trouble)
        self._trouble, self._tuner.search, self._tuner.line = trouble, None, None
        self._latest.withdraw(state)

    def _note(self, names: "list[str]") -> None:
        """Whoever has just saved a key never sees the verdict on the one before. All else waits for the next tick."""
        if self._plan.polls:
            if self._plan.secret in names and self._trouble in ("", "password_refused"):
                self._trouble = ""
                self.meter.await_frame("new_key")
        elif any(name in _KEYS for name in names):
            self.meter.keys_changed()
        self._handle(())
        self._changed += [name for name in names if name.startswith("meter.")]

    def _apply_settings(self, afresh: bool = False) -> None:
        """Disturb no more than the change needs: a working line outlives a new operator."""
        changed, self._changed = self._changed, []
        plan = Plan(self._board, self._settings)
        afresh, self._plan = afresh or plan.protocol != self._plan.protocol, plan
        self._keeper.forget_outdated_refusals()
        if afresh or plan.needs_new_meter(changed):
            self._replace_meter(is_another=afresh)
            afresh = afresh or plan.protocol != "auto"
        if afresh:
            self._tuner.line = None
            self._choose_line()
        elif plan.protocol == "auto":
            if "meter.line" in changed or "meter.connector" in changed:
                self._choose_line()
            elif "meter.operator" in changed:
                if self.meter.frames and not self._tuner.search:
                    self._tuner.remember()
                else:
                    self._choose_line()

    def _replace_meter(self, is_another: bool) -> None:
        old, self.meter = self.meter, Meter(self._settings, uptime_ms(), self._plan.protocol)
        if not (is_another or self._plan.polls):
            self.meter.take_over(old)
        self._keeper.restore(self.meter)
        self._handle(())

    def _choose_line(self) -> None:
        plan = self._plan
        if not self._tuner.choose(plan, self.meter, uptime_ms()):
            self._halt("no_signal", "no_connector")
        elif self._keeper.is_refused(plan.protocol):
            self._halt("wrong_key", "password_refused")
        else:
            self._trouble = ""
