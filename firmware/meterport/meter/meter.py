"""Meter: the line's bytes in, Readings out, and a state that says why when there are none."""

from micropython import const

from meterport.meter.diagnosis import Diagnosis
from meterport.meter.events import Fault, Notice, Telegram
from meterport.meter.judging.registers import Registers
from meterport.meter.keys import Keyring
from meterport.zones import Zone

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from collections.abc import Iterable, Iterator

    from meterport.meter.quarter_hour import QuarterHour
    from meterport.meter.source import Chunk, Event, Order, Source
    from meterport.reading import Reading, Value
    from meterport.runtime import Json
    from meterport.system.settings import Values

_MIN_STALE_MS = const(15_000)
_MAX_NOTICES = const(8)


def _source(protocol: str, settings: "Values", keys: Keyring) -> "Source":
    zone = Zone(settings["meter.timezone"])
    if protocol == "radio":
        from meterport.meter.radio import Radio

        return Radio(settings, keys, zone)
    if protocol == "mep":
        from meterport.meter.mep.client import MepClient

        return MepClient(settings)
    if protocol in ("dlms", "dlms-optical"):
        from meterport.meter.dlms.client import DlmsClient

        return DlmsClient(settings, zone)
    if protocol == "iec":
        from meterport.meter.iec.client import IecClient

        return IecClient(settings, zone)
    from meterport.meter.receiver import Receiver

    return Receiver(settings, keys, zone)


def _awaits_pin(telegram: Telegram) -> bool:
    """Germany's meters push no power until then. Those that are asked for a readout often have none."""
    if telegram.protocol not in ("sml", "iec") or telegram.series == "readout" or telegram.left_out:
        return False
    codes = [code for code in telegram.values if code.startswith("1-0:")]
    return any(".8." in code for code in codes) and not any(".7." in code for code in codes)


class Meter:
    """It has no property: with one, MicroPython searches the class at each assignment to any member."""

    def __init__(self, settings: "Values", now_ms: int, protocol: "str | None" = None) -> None:
        self._settings = settings
        self._protocol = protocol or settings["meter.protocol"]
        self.keys = Keyring(settings)
        self.source = _source(self._protocol, settings, self.keys)
        self.registers = Registers(settings)

        self.state = "waiting"
        self.detail = ""  # what is known of the state's cause
        self.bytes_seen = self.valid = self.invalid = 0
        self.frames = 0  # intact ones, decrypted or not
        self.interval_ms = 0  # 0 until it is known
        self.telegram = Telegram({})  # the last one
        self.logs: dict[str, list[dict[str, Value | int]]] = {}  # that came with it
        self.notices: list[Notice] = []

        self._diagnosis = Diagnosis(now_ms)
        self._quarter_hour: QuarterHour | None = None
        self._good_ms = now_ms  # of the last reading
        self._network_time = 0  # at the last byte, as it may be the silence after it that ends a telegram

    def feed(self, data: "Chunk", now_ms: int, network_time: int = 0) -> "Iterable[Reading | Order]":
        """Readings, and what the source asks of the line. Iterate to the end."""
        count = len(data)
        self.bytes_seen += count
        self._network_time = network_time
        events = self.source.feed(data, now_ms)
        if events and events == (self.telegram,) and self.telegram.values:  # as usual, the last one with new numbers
            self._diagnosis.noise = 0
            return (self._accept(self.telegram, now_ms),)
        self._diagnosis.hear(count, now_ms)
        if events:
            return self._each(events, now_ms)
        if self.state != "ok" or now_ms - self._good_ms > _MIN_STALE_MS:
            self._review(now_ms)
        return ()  # most chunks bring nothing, and need no generator

    def tick(self, now_ms: int) -> "Iterable[Reading | Order]":
        self._check_date()  # the network's time may have come after the telegram
        events = self.source.tick(now_ms)
        if events:
            return self._each(events, now_ms)
        self._review(now_ms)
        return ()

    def flush(self, now_ms: int) -> "Iterator[Reading | Order]":
        """The input has ended, so a verdict is due."""
        yield from self._each(self.source.flush(now_ms), now_ms)
        if not (self.valid or self.invalid):
            self._enter("unreadable_line" if self.bytes_seen else "no_signal")

    def keys_changed(self) -> None:
        """What another key gave is void. A key that only waits for its turn changes nothing yet."""
        before = self.keys.pairs[:1]
        self.keys.load(self._settings)
        if self.frames and self.keys.pairs[:1] != before:
            self.await_frame("new_key")

    def await_frame(self, detail: str) -> None:
        """The verdict is that of the next frame."""
        self._diagnosis.await_frame(detail, self._good_ms)
        self._enter("waiting")

    def take_over(self, old: "Meter") -> None:
        """From one that read the same line under other settings: it has shown that the cable is fine."""
        if old.frames and old.state not in ("no_signal", "unreadable_line", "bad_checksum", "stale"):
            self.frames, self.interval_ms, self._diagnosis = old.frames, old.interval_ms, old._diagnosis
            self._good_ms = old._good_ms
            self.await_frame("new_key" if old.detail == "new_key" else "")

    def line_changed(self) -> None:
        self.source.reset()

    def hints(self) -> "list[str]":
        """What the owner could improve although readings arrive."""
        hints = set(self.registers.withheld().values())
        if self.state == "ok" and _awaits_pin(self.telegram):
            hints.add("pin_needed")
        return sorted(hints)

    def report(self) -> "Json":
        """`detail` and the `hints` are names that advice.py explains. `withheld` has each code's hint."""
        telegram = self.telegram
        fault = None if self.state == "ok" else self._diagnosis.fault
        return {
            "state": self.state,
            "detail": self.detail,
            "hints": self.hints(),
            "withheld": self.registers.withheld(),
            "maker": telegram.maker,
            "model": telegram.model,
            "protocol": telegram.protocol,
            "encrypted": telegram.encrypted,
            "authenticated": telegram.authenticated,
            "interval": (self.interval_ms + 500) // 1000,
            "quarter_hour": self._quarter_hour.state if self._quarter_hour else "",
            "notices": [{"kind": notice.kind, "text": notice.text, "time": notice.time} for notice in self.notices],
            "raw_values": fault and fault.raw_values or [],
        }

    def _each(self, events: "Iterable[Event]", now_ms: int) -> "Iterator[Reading | Order]":
        for event in events:
            self._diagnosis.noise = 0
            if isinstance(event, Telegram):
                if event.values:
                    yield self._accept(event, now_ms)
                else:
                    self._reject(Fault("unknown_layout"), now_ms)
            elif isinstance(event, Fault):
                self._reject(event, now_ms)
            elif isinstance(event, Notice):
                self.frames += 1
                self.notices = self.notices[1 - _MAX_NOTICES :] + [event]
            else:
                if self._protocol == "auto" and isinstance(event, bytes):
                    self.frames += 1  # only an intact frame is acknowledged
                yield event
        if self._good_ms != now_ms or self.state != "ok":
            self._review(now_ms)

    def _accept(self, telegram: Telegram, now_ms: int) -> "Reading":
        if telegram is not self.telegram:
            self.telegram = telegram
            self._check_date()
            self.logs = telegram.logs or {}
        reading = self.registers.merge(telegram, now_ms, self._network_time)
        if self.state != "ok" or self._diagnosis.has_blamed:
            self._diagnosis.clear()
            self._enter("ok")
        self.interval_ms = self.registers.interval_ms or self.source.pace_ms
        self.valid += 1
        self.frames += 1
        self._good_ms = now_ms
        if self._settings["meter.quarter_hour"]:
            return self._with_quarter_hour(reading, now_ms)
        self._quarter_hour = None
        return reading

    def _check_date(self) -> None:
        if self._network_time and self.telegram.check_date:
            self.telegram.check_date(self._network_time)

    def _with_quarter_hour(self, reading: "Reading", now_ms: int) -> "Reading":
        if not self._quarter_hour:
            from meterport.meter.quarter_hour import QuarterHour

            settings = self._settings
            self._quarter_hour = QuarterHour(settings["meter.current_ratio"] * settings["meter.voltage_ratio"])
        return self._quarter_hour.add_to(reading, now_ms)

    def _reject(self, fault: Fault, now_ms: int) -> None:
        self.invalid += 1
        if fault.state not in ("bad_checksum", "no_signal", "unreadable_line"):
            self.frames += 1
        self._diagnosis.blame(fault, now_ms)

    def _review(self, now_ms: int) -> None:
        age_ms = now_ms - self._good_ms
        if self.state != "ok" or age_ms > _MIN_STALE_MS and age_ms > 3 * self.interval_ms:
            self._enter(self._diagnosis.verdict(now_ms, self.interval_ms, self.source.receiving))

    def _enter(self, state: str) -> None:
        fault = None if state == "ok" else self._diagnosis.fault
        self.state = state
        self.detail = "" if not fault else "replayed" if fault.state == "replayed" else fault.detail
