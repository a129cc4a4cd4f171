"""Makes one Reading of the lists that a meter sends, each at its own pace, and forgets those that stop coming."""

from micropython import const

from meterport.meter.judge import Judge
from meterport.reading import Reading, subtract
from meterport.runtime import borrow, load

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from typing import Any

    from meterport.meter.events import Telegram
    from meterport.system.settings import Values

_CLOCK = const("0-0:1.0.0")
_METER_NUMBER = const("0-0:96.1.0")
_NET_POWER = const("1-0:16.7.0")

_SENDER_RANK = const(9)  # below every register
_MIN_INTERVAL_MS = const(1000)
_MAX_INTERVAL_MS = const(3_600_000)


class RegisterList:
    """One set of codes that the meter sends together. list_plan.py works out, once, what each is for."""

    series: object
    reshaped: bool  # it has just lost or gained a counter, which may be damage
    size: int  # of the telegram's values
    blank: "dict[str, Any]"  # None under each code, the derived ones too: a copy of it never has to grow
    derived: "tuple[str, ...]"
    identities: "tuple[tuple[int, str], ...]"  # rank and code of what may hold the meter's number
    counters: "tuple[str, ...]"
    powers: "tuple[str, ...]"
    currents: "tuple[str, ...]"
    currents_assumed: bool
    unscaled_voltages: "tuple[str, ...]"
    power_factors: "tuple[str, ...]"
    factors: "tuple[tuple[str, tuple[int, int]], ...]"
    ratios: "tuple[tuple[str, tuple[int, int]], ...]"

    def __init__(self) -> None:
        self.reading: Reading | None = None  # of its last telegram, while that is current
        self.withheld: dict[str, str] = {}
        self.rank = 0  # of the place that gave the meter's number; lower is better
        self.seen_ms: int | None = None
        self.clock = 0
        self.interval_ms = self._gap_ms = self._gap_before_ms = 0

    def arrived(self, now_ms: int) -> None:
        """The interval is the median of the last three gaps, so neither an outage nor a burst moves it."""
        if self.seen_ms is not None:
            gap = min(max(now_ms - self.seen_ms, _MIN_INTERVAL_MS), _MAX_INTERVAL_MS)
            last, before = self._gap_ms or gap, self._gap_before_ms
            self.interval_ms = max(min(gap, last), min(max(gap, last), before))
            self._gap_ms, self._gap_before_ms = gap, self._gap_ms
        self.seen_ms = now_ms


class Registers:
    def __init__(self, settings: "Values") -> None:
        self._settings = settings
        self.lists: list[RegisterList] = []  # the newest last
        self._judge = Judge()
        self._numbers: dict[int, str] = {}  # the meter's, by rank
        self.interval_ms = 0

    def merge(self, telegram: "Telegram", now_ms: int, network_time: int) -> Reading:
        newest = self._take(telegram, now_ms, network_time)
        reading, self.interval_ms = newest.reading, newest.interval_ms
        if len(self.lists) > 1:
            reading, self.interval_ms = load("meterport.meter.merging").merge(self.lists, now_ms)
        assert reading
        return reading

    def _find(self, sent: "dict[str, Any]") -> "tuple[RegisterList, dict[str, Any]] | None":
        for known in self.lists:
            if known.size == len(sent):
                values = known.blank.copy()
                values.update(sent)
                if len(values) == len(known.blank):
                    for code in known.derived:
                        if values[code] is not None:
                            break
                    else:
                        return known, values
        return None

    def _take(self, telegram: "Telegram", now_ms: int, network_time: int) -> RegisterList:
        found = self._find(telegram.values)
        if not found:
            with borrow("meterport.meter.list_plan") as list_plan:
                list_plan.admit(self.lists, telegram, self._settings, self._judge)
            found = self._find(telegram.values)
        assert found
        known, values = found
        if known is not self.lists[-1]:
            self.lists.remove(known)
            self.lists.append(known)
        self._identify(known, values, telegram.sender)

        # A pasted log has only the meter's clock to tell how much time has passed, and some meters have none.
        seconds = (now_ms - known.seen_ms) // 1000 if known.seen_ms is not None else 0
        if known.clock:
            seconds = max(seconds, telegram.time - known.clock)
        known.arrived(now_ms)
        known.clock = telegram.time
        self._judge.check(known, values, seconds)
        if _NET_POWER in known.derived:
            values[_NET_POWER] = subtract(values["1-0:1.7.0"], values["1-0:2.7.0"])

        times = telegram.times
        if network_time and not telegram.time:
            times = dict(times or ())
            times[_CLOCK] = 0  # the meter sent none
        known.reading = Reading(values, telegram.time or network_time, times)
        if known.reshaped or known.withheld and any(map(known.withheld.get, known.counters)):
            known.reading.incomplete, known.reshaped = True, False
        return known

    def _identify(self, known: RegisterList, values: "dict[str, Any]", sender: str) -> None:
        """Fill in the meter's number."""
        number, known.rank = sender, _SENDER_RANK
        for rank, code in known.identities:
            value = values[code]
            if not isinstance(value, str):
                value = values[code] = str(value[0])
            if value and rank < known.rank:
                number, known.rank = value, rank
        if sender:
            self._follow(_SENDER_RANK, sender)
        if number:
            self._follow(known.rank, number)
        else:
            number, known.rank = self._settings["meter.number"], _SENDER_RANK + 1
        if number:
            values[_METER_NUMBER] = number
        else:
            del values[_METER_NUMBER]

    def _follow(self, rank: int, number: str) -> None:
        """Another number in the same place is another meter, of which nothing is known yet."""
        if self._numbers.get(rank, number) != number:
            self._numbers.clear()
            self._judge = Judge()
            del self.lists[:-1]
        self._numbers[rank] = number
