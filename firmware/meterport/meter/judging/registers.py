"""Makes one Reading of the lists that a meter sends, each at its own pace, and forgets those that stop coming."""

from micropython import const

from meterport.meter.judging.history import live_part
from meterport.meter.judging.judge import Judge
from meterport.meter.judging.merging import merge
from meterport.meter.judging.planning import admit
from meterport.reading import Reading

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from meterport.meter.events import Telegram
    from meterport.meter.judging.lists import RegisterList
    from meterport.reading import Sorted
    from meterport.system.settings import Values

_CLOCK = const("0-0:1.0.0")
_METER_NUMBER = const("0-0:96.1.0")
_SENDER_RANK = const(9)  # below every register


class Registers:
    def __init__(self, settings: "Values") -> None:
        self._settings = settings
        self.lists: list[RegisterList] = []  # the newest last
        self.interval_ms = 0
        self.scales = ""  # what was learnt of the counters' scale, to be kept across a restart. It holds no reading.
        self.in_real_time = True  # False for a recording, of which only the meter's clock tells the pace
        self._judge = Judge()
        self._numbers: dict[int, str] = {}  # the meter's, by rank

    def merge(self, telegram: "Telegram", now_ms: int, network_time: int) -> Reading:
        lists = self.lists
        known = lists[-1] if lists else None
        if known and known.telegram is telegram and known.number and known.sender is telegram.sender:
            values: Sorted = telegram.values.copy()  # as usual, only its numbers are new
            values[_METER_NUMBER] = known.number
        else:
            if telegram.repeats or telegram.dated or telegram.past:
                telegram = live_part(telegram, network_time)
            known, values = self._find(telegram)
            self._identify(known, values, telegram.sender)
        judge, clock = self._judge, telegram.time

        # A pasted log has only the meter's clock to tell how much time has passed, and some meters have none.
        seconds = (now_ms - known.seen_ms) // 1000 if known.seen else 0
        by_clock = clock - known.clock if known.clock else 0
        if by_clock > seconds:
            seconds = by_clock
        if not telegram.superseded:
            known.arrived(now_ms)
        elif not known.seen:
            known.seen_ms = now_ms
        known.clock, self.interval_ms = clock, known.interval_ms

        if known.unscaled_counters and not judge.energy:
            from meterport.meter.judging.energy_scale import EnergyScale

            judge.energy = EnergyScale(telegram.sender or values.get(_METER_NUMBER, ""), telegram.doubtful, self.scales)
        energy = judge.energy
        if energy:
            energy.advance(clock, now_ms if self.in_real_time else 0)
        judge.check(known, values, seconds, telegram.signed_power)
        if energy:
            self.scales = energy.learnt

        times = telegram.times
        if network_time and not clock:
            times = dict(times or ())
            times[_CLOCK] = 0  # the meter sent none
        known.reading = reading = Reading(values, clock or network_time, times)
        if not (known.withheld or known.lone_imports) and _METER_NUMBER in values:
            reading.layout = known.blank
        if telegram.units:
            reading.units = telegram.units
        if telegram.left_out:
            known.withheld.update(telegram.left_out)
        if known.reshaped or known.withheld and known.lacks_a_counter():
            reading.incomplete, known.reshaped = True, False
        if lists[0] is not known:
            reading, self.interval_ms = merge(lists, now_ms)
        return reading

    def withheld(self) -> "dict[str, str]":
        """The registers that the meter sent and the current reading lacks, each with its hint."""
        return {code: hint for known in self.lists if known.reading for code, hint in known.withheld.items()}

    def _find(self, telegram: "Telegram") -> "tuple[RegisterList, Sorted]":
        """The telegram's list, which is now the newest, and a copy of its values."""
        sent, lists = telegram.values, self.lists
        for known in lists:
            if known.telegram is telegram:
                values = sent.copy()
            elif known.size == len(sent):
                values = known.blank.copy()
                values.update(sent)
                if len(values) != known.size:
                    continue
                known.telegram = telegram if telegram.keeps_codes else None
            else:
                continue
            if known is not lists[-1]:
                lists.remove(known)
                lists.append(known)
            return known, values
        admit(lists, telegram, self._settings, self._judge)
        return self._find(telegram)

    def _identify(self, known: "RegisterList", values: "Sorted", sender: str) -> None:
        """Fill in the meter's number."""
        number, best = sender, _SENDER_RANK
        for rank, code in known.identities:
            value = values[code]
            if not isinstance(value, str):
                value = values[code] = str(value[0])
            if value and rank < best:
                number, best = value, rank
        if number:
            if number is not known.number or sender is not known.sender:  # mostly they are the very same strings
                self._follow(_SENDER_RANK, sender)
                self._follow(best, number)
                known.number, known.sender = number, sender
        else:
            known.number, number, best = "", self._settings["meter.number"], _SENDER_RANK + 1
        known.rank = best
        if number:
            values[_METER_NUMBER] = number
        else:
            values.pop(_METER_NUMBER, None)

    def _follow(self, rank: int, number: str) -> None:
        """Another number in the same place is another meter, of which nothing is known yet."""
        if not number:
            return
        if self._numbers.get(rank, number) != number:
            self._numbers.clear()
            self._judge = Judge()
            del self.lists[:-1]
        self._numbers[rank] = number
