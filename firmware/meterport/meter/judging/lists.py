"""One set of codes that a meter sends together: what each is for, how often they come, and their last values."""

from micropython import const

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from meterport.meter.events import Telegram
    from meterport.reading import Number, Reading, Sorted

    Codes = tuple[str, ...]
    Factors = tuple[tuple[str, Number], ...]

_MIN_INTERVAL_MS = const(1000)
_MAX_INTERVAL_MS = const(3_600_000)


class RegisterList:
    # What planning.py works out, once.
    series: object
    reshaped: bool  # it has just lost or gained a counter, which may be damage
    size: int  # of the telegram's values
    blank: "Sorted"  # None under each code
    telegram: "Telegram | None"  # one that is known to have these codes
    derives_net_power: bool
    has_net_power: bool
    identities: "tuple[tuple[int, str], ...]"  # rank and code of what may hold the meter's number
    counters: "Codes"
    in_wh: "Codes"  # the sub-meters that count watt-hours
    unscaled_counters: "Codes"  # whose scale neither the frame nor the owner tells
    witnesses: "tuple[Codes, Codes] | None"  # the unscaled counters that add up to all import, and to all export
    powers: "Codes"  # import and export
    doubtful_powers: "Codes"
    one_way: "Codes"  # powers that cannot be negative
    lone_imports: "tuple[tuple[str, str], ...]"  # those without an export beside them, and the net power's code
    currents: "Codes"
    currents_assumed: bool
    unscaled_voltages: "Codes"
    power_factors: "Codes"
    measured: "Codes"  # what may come with a mark for "no value", and has no range that would show it
    gauges: "Codes"  # those of them that are voltages, currents or the frequency
    factors: "Factors"
    ratios: "Factors"

    def __init__(self) -> None:
        self.reading: Reading | None = None  # of its last telegram, while that is current
        self.withheld: dict[str, str] = {}
        self.number = self.sender = ""  # of its last telegram
        self.rank = 0  # of the place that gave the meter's number; lower is better
        self.seen = False
        self.seen_ms = self.clock = 0
        self.interval_ms = self._gap_ms = self._gap_before_ms = 0

    def lacks_a_counter(self) -> bool:
        return any(".8." in code or code in self.counters for code in self.withheld)

    def arrived(self, now_ms: int) -> None:
        """The interval is the median of the last three gaps, so neither an outage nor a burst moves it."""
        if self.seen:
            gap = now_ms - self.seen_ms
            if not _MIN_INTERVAL_MS <= gap <= _MAX_INTERVAL_MS:
                gap = _MIN_INTERVAL_MS if gap < _MIN_INTERVAL_MS else _MAX_INTERVAL_MS
            last, before = self._gap_ms or gap, self._gap_before_ms
            low, high = (gap, last) if gap < last else (last, gap)
            self.interval_ms = low if before < low else high if before > high else before
            self._gap_ms, self._gap_before_ms = gap, self._gap_ms
        self.seen, self.seen_ms = True, now_ms
