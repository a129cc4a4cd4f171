"""Why there is no reading. Meter holds a Diagnosis only from the first sign of trouble to the next reading."""

from micropython import const

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from meterport.meter.events import Fault
    from meterport.meter.meter import Meter

_VERDICT_MS = const(15_000)  # no verdict on silence or garbage comes sooner
_MAX_INTERVAL_MS = const(3_600_000)
_GLITCH_BYTES = const(8)  # plugging in gives a few
_NOISE_LIFE_MS = const(180_000)  # AMIS calls once a minute
_DAMAGED_IN_A_ROW = const(3)  # fewer do not push another explanation aside


class Diagnosis:
    def __init__(self, meter: "Meter") -> None:
        self._meter = meter
        self.fault: Fault | None = None
        self._fault_ms = meter.good_ms
        self._gap_ms = 0  # the longest between two faults
        self._damaged = 0  # frames in a row

    def blame(self, fault: "Fault", now_ms: int) -> None:
        meter = self._meter
        meter.invalid += 1
        if fault.state == "bad_checksum":
            self._damaged += 1
            if self._damaged < _DAMAGED_IN_A_ROW and (self.fault or meter.valid):
                return
        elif fault.state not in ("no_signal", "unreadable_line"):
            meter.frames += 1
            self._damaged = 0
        if self.fault or self._gap_ms:
            self._gap_ms = min(max(self._gap_ms, now_ms - self._fault_ms), _MAX_INTERVAL_MS)
        self.fault, self._fault_ms = fault, now_ms

    def keys_changed(self) -> None:
        if self.fault and not self._meter.valid:
            self._meter.state = "waiting"
        self.fault = None

    def verdict(self, now_ms: int) -> str:
        meter, quiet_ms = self._meter, now_ms - self._fault_ms
        if self.fault:
            # A fault holds until it has failed to recur for as long as a reading would stay current.
            if quiet_ms <= max(3 * (self._gap_ms or _MAX_INTERVAL_MS), _VERDICT_MS):
                return "stale" if self.fault.state == "replayed" else self.fault.state
            self.fault = None
        if meter.valid:
            return "stale"
        if now_ms - meter.byte_ms > _NOISE_LIFE_MS:
            meter.noise = 0
        if meter.noise > _GLITCH_BYTES:
            return "unreadable_line" if now_ms - meter.noise_ms >= _VERDICT_MS else "waiting"
        return "no_signal" if quiet_ms >= max(3 * self._gap_ms, _VERDICT_MS) else "waiting"
