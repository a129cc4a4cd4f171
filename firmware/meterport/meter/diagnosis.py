"""Why there is no reading: weighs the faults, the noise and the silence since the last one."""

from micropython import const

from meterport.meter.events import Fault

_VERDICT_MS = const(15_000)  # no verdict on silence or garbage comes sooner
_MAX_INTERVAL_MS = const(3_600_000)
_GLITCH_BYTES = const(8)  # plugging in gives a few
_THREE_CALLS_MS = const(180_000)  # AMIS calls once a minute
_DAMAGED_IN_A_ROW = const(3)  # fewer do not push another explanation aside


class Diagnosis:
    def __init__(self, now_ms: int) -> None:
        self.fault: Fault | None = None
        self._fault_ms = now_ms  # or of the start
        self._gap_ms = 0  # the longest between two faults
        self._damaged = 0  # frames in a row
        self._has_read = False
        self.has_blamed = False  # since the last reading
        self.noise = 0  # bytes since the last frame
        self._noise_ms = self._byte_ms = now_ms  # of the first of them, and of the last

    def hear(self, count: int, now_ms: int) -> None:
        if not self.noise:
            self._noise_ms = now_ms
        self.noise += count
        self._byte_ms = now_ms

    def clear(self) -> None:
        """A reading has come."""
        self.fault, self.has_blamed, self._has_read = None, False, True
        self._gap_ms = self._damaged = 0

    def blame(self, fault: Fault, now_ms: int) -> None:
        self.has_blamed = True
        if fault.state == "bad_checksum":
            self._damaged += 1
            if self._damaged < _DAMAGED_IN_A_ROW and (self.fault or self._has_read):
                return
        elif fault.state not in ("no_signal", "unreadable_line"):
            self._damaged = 0
        if self.fault or self._gap_ms:
            self._gap_ms = min(max(self._gap_ms, now_ms - self._fault_ms), _MAX_INTERVAL_MS)
        self.fault, self._fault_ms = fault, now_ms

    def await_frame(self, detail: str, reading_ms: int) -> None:
        """The settings have changed. Frames have come, so the cable is above suspicion for a while."""
        self.fault, self._damaged = Fault("waiting", detail), 0
        self._fault_ms = max(self._fault_ms, self._byte_ms, reading_ms)

    def verdict(self, now_ms: int, interval_ms: int, receiving: bool) -> str:
        quiet_ms = now_ms - self._fault_ms
        if self.fault:
            # A fault holds until it has failed to recur for as long as a reading would stay current.
            if self.fault.state == "waiting":
                life_ms = max(3 * (max(self._gap_ms, interval_ms) or _MAX_INTERVAL_MS), _THREE_CALLS_MS)
            else:
                life_ms = max(3 * (self._gap_ms or _MAX_INTERVAL_MS), 3 * interval_ms, _VERDICT_MS)
            if quiet_ms <= life_ms:
                return "stale" if self.fault.state == "replayed" else self.fault.state
            self.fault = None
        if self._has_read:
            return "stale"
        if receiving:
            return "waiting"
        if now_ms - self._byte_ms > _THREE_CALLS_MS:
            self.noise = 0
        if self.noise > _GLITCH_BYTES:
            return "unreadable_line" if now_ms - self._noise_ms >= _VERDICT_MS else "waiting"
        return "no_signal" if quiet_ms >= max(3 * self._gap_ms, _VERDICT_MS) else "waiting"
