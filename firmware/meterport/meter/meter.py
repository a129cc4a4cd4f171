"""Meter: the line's bytes in, Readings out, and a state that says why when there are none."""

from micropython import const

from meterport.meter.events import Fault, Notice, Telegram
from meterport.meter.keys import Keyring
from meterport.meter.registers import Registers
from meterport.meter.zones import Zone
from meterport.runtime import load

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from collections.abc import Iterable, Iterator
    from typing import Any

    from meterport.reading import Value
    from meterport.system.settings import Values

_VERDICT_MS = const(15_000)  # no verdict on silence or garbage comes sooner
_MAX_INTERVAL_MS = const(3_600_000)
_GLITCH_BYTES = const(8)  # plugging in gives a few
_NOISE_LIFE_MS = const(180_000)  # AMIS calls once a minute
_DAMAGED_IN_A_ROW = const(3)  # fewer do not push another explanation aside
_MAX_NOTICES = const(8)


def _source_class(protocol: str) -> "Any":
    if protocol == "auto":
        return load("meterport.meter.receiver").Receiver
    if protocol == "radio":
        return load("meterport.meter.radio").Radio
    return load("meterport.meter.%s.client" % protocol.partition("-")[0]).Client


class Meter:
    def __init__(self, settings: "Values", now_ms: int, protocol: "str | None" = None) -> None:
        self._settings = settings
        self._protocol = protocol or settings["meter.protocol"]
        self.keys = Keyring(settings)
        self.source = _source_class(self._protocol)(settings, self.keys, Zone(settings["meter.timezone"]))
        self._registers = Registers(settings)

        self.state = "waiting"
        self.bytes_seen = self.valid = self.invalid = 0
        self.frames = 0  # intact ones, decrypted or not
        self.interval_ms = 0  # 0 until it is known
        self.logs: dict[str, list[dict[str, Value | int]]] = {}

        self._telegram = Telegram({})  # the last one, for what it says about the meter
        self._notices: list[Notice] = []
        self._fault: Fault | None = None  # what explains the time since the last reading
        self._damaged = 0  # frames in a row
        self._fault_gap_ms = 0  # the longest between two faults
        self._byte_ms = self._progress_ms = now_ms  # of the last byte; of the last reading or fault
        self._noise = self._noise_ms = 0  # bytes since the last frame, and when the first of them came

    def feed(self, data: bytes, now_ms: int, network_time: int = 0) -> "Iterable[Any]":
        """Readings, bytes to send, and whatever else the source has for the line. Iterate to the end."""
        if data:
            self.bytes_seen += len(data)
            if not self._noise or now_ms - self._byte_ms > _NOISE_LIFE_MS:
                self._noise, self._noise_ms = 0, now_ms
            self._noise += len(data)
            self._byte_ms = now_ms
        return self._handle(self.source.feed(data, now_ms), now_ms, network_time)

    def tick(self, now_ms: int, network_time: int = 0) -> "Iterable[Any]":
        return self._handle(self.source.tick(now_ms), now_ms, network_time)

    def flush(self, now_ms: int) -> "Iterator[Any]":
        """The input has ended, so a verdict is due."""
        if hasattr(self.source, "flush"):
            yield from self._handle(self.source.flush(now_ms), now_ms, 0)
        if not self.valid and not self._fault:
            self.state = "unreadable_line" if self.bytes_seen else "no_signal"

    def keys_changed(self) -> None:
        self.keys.load(self._settings)
        self._fault = None
        if self.state not in ("ok", "stale", "no_signal"):
            self.state, self._progress_ms = "waiting", self._byte_ms

    def line_changed(self) -> None:
        if hasattr(self.source, "reset"):
            self.source.reset()

    def _handle(self, events: "Iterable[Any]", now_ms: int, network_time: int) -> "Iterable[Any]":
        if events:
            return self._each(events, now_ms, network_time)
        self.state = self._verdict(now_ms)
        return ()  # most chunks and ticks bring nothing, and a generator would allocate

    def _each(self, events: "Iterable[Any]", now_ms: int, network_time: int) -> "Iterator[Any]":
        for event in events:
            self._noise = 0
            if isinstance(event, Telegram):
                if event.values:
                    yield self._accept(event, now_ms, network_time)
                else:
                    self._blame(Fault("unknown_layout"), now_ms)
            elif isinstance(event, Fault):
                self._blame(event, now_ms)
            elif isinstance(event, Notice):
                self.frames += 1
                self._notices = self._notices[1 - _MAX_NOTICES :] + [event]
            else:
                if self._protocol == "auto" and isinstance(event, bytes):
                    self.frames += 1  # only an intact frame is acknowledged
                yield event
        self.state = self._verdict(now_ms)

    def _accept(self, telegram: Telegram, now_ms: int, network_time: int) -> "Any":
        reading = self._registers.merge(telegram, now_ms, network_time)
        self.state, self.interval_ms = "ok", self._registers.interval_ms
        self.valid += 1
        self.frames += 1
        self.logs = telegram.logs or {}
        self._telegram, self._progress_ms = telegram, now_ms
        self._fault = None
        self._damaged = self._fault_gap_ms = 0
        return reading

    def _blame(self, fault: Fault, now_ms: int) -> None:
        self.invalid += 1
        if fault.state == "bad_checksum":
            self._damaged += 1
            if self._damaged < _DAMAGED_IN_A_ROW and (self._fault or self.valid):
                return
        elif fault.state not in ("no_signal", "unreadable_line"):
            self.frames += 1
            self._damaged = 0
        if self.state != "ok":
            if self._fault or self._fault_gap_ms:
                self._fault_gap_ms = min(max(self._fault_gap_ms, now_ms - self._progress_ms), _MAX_INTERVAL_MS)
            self._progress_ms = now_ms
        self._fault = fault

    def _verdict(self, now_ms: int) -> str:
        quiet_ms = now_ms - self._progress_ms
        if self.state == "ok":
            if quiet_ms <= _VERDICT_MS or quiet_ms <= 3 * self.interval_ms:
                return "ok"
            self._progress_ms, quiet_ms = now_ms, 0
        if self._fault:
            # A fault holds until it has failed to recur for as long as a reading would stay current.
            if quiet_ms <= max(3 * (self._fault_gap_ms or _MAX_INTERVAL_MS), _VERDICT_MS):
                return "stale" if self._fault.state == "replayed" else self._fault.state
            self._fault = None
        if self.valid:
            return "stale"
        if self._noise > _GLITCH_BYTES and now_ms - self._byte_ms <= _NOISE_LIFE_MS:
            return "unreadable_line" if now_ms - self._noise_ms >= _VERDICT_MS else "waiting"
        return "no_signal" if quiet_ms >= max(3 * self._fault_gap_ms, _VERDICT_MS) else "waiting"

    def withheld(self) -> "dict[str, str]":
        """The registers that the current reading lacks because they are implausible, each with its hint."""
        return self._registers.withheld()

    def report(self) -> "dict[str, Any]":
        """`detail` and the `hints` are names that advice.py explains."""
        telegram, withheld = self._telegram, self.withheld()
        fault = self._fault if self.state != "ok" else None
        hints = sorted(set(withheld.values()))
        return {
            "state": self.state,
            "detail": fault and (fault.detail or fault.state == "replayed" and "replayed") or "",
            "hints": hints,
            "withheld": withheld,
            "maker": telegram.maker,
            "model": telegram.model,
            "protocol": telegram.protocol,
            "encrypted": telegram.encrypted,
            "authenticated": telegram.authenticated,
            "interval": (self.interval_ms + 500) // 1000,
            "notices": [{"kind": notice.kind, "text": notice.text, "time": notice.time} for notice in self._notices],
            "raw_values": fault and fault.raw_values or [],
        }
