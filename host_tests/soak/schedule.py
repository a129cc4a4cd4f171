"""What happens when. It all follows from the seed and the length of the run."""

import random
from dataclasses import dataclass
from datetime import UTC, datetime

SLOT_SECONDS = 5
SLOT_MS = 1000 * SLOT_SECONDS
SLOTS_A_DAY = 86_400 // SLOT_SECONDS
TICKS_PERIOD = 1 << 30
SHORTEST_DAYS = 0.25
RECOVERY_SLOTS = 24  # two minutes: Wi-Fi is tried every 30 s, and the broker at least every 60 s

OUTAGES = ("broker restart", "Wi-Fi loss", "silent meter")
LINE_FAULTS = ("noise", "damaged byte", "end cut off", "start cut off")

# As shares of the run. The warm-up holds each kind of outage, so all their code has been loaded once.
WARM_UP, _FIRST_WRAP, _TIME_CHANGE, _KEY_CHANGE = 0.2, 0.25, 0.5, 0.6

_TIME_CHANGES = (datetime(2027, 10, 31, 1, tzinfo=UTC), datetime(2027, 3, 28, 1, tzinfo=UTC))  # by the seed's parity
_LINE_FAULT_CHANCE = 0.02
_PIECES_CHANCE = 0.02
_PIECE_SIZE = 120  # an ESP32's UART hands over so many bytes at a time
_MOST_NOISE = 600
_CALM_SLOTS = 12 * 60  # between outages, at most; in a short run fewer
_LONGEST_OUTAGE_SLOTS = 12 * 20
_UNDISTURBED_SLOTS = 12  # at the start


@dataclass(slots=True)
class Slot:
    """Five seconds, which begin with a push."""

    index: int
    time: int
    outage: str
    settled: bool  # the last outage is so long ago that everything must work
    fault: str
    pieces: list[bytes]
    truth: dict | None  # None if the meter is silent

    @property
    def intact(self):
        return self.truth is not None and self.fault in ("", "noise")


class Schedule:
    def __init__(self, days, seed):
        self._random = random.Random(seed)
        self.length = round(days * SLOTS_A_DAY)
        self.first_ticks = -round(self.length * _FIRST_WRAP * SLOT_MS) % TICKS_PERIOD
        self.start_time = int(_TIME_CHANGES[seed % 2].timestamp()) - round(self.length * _TIME_CHANGE) * SLOT_SECONDS
        self.key_change = round(self.length * _KEY_CHANGE)
        self.next_keys = [self._random.randbytes(16).hex().upper() for _ in range(2)]

    def _weather(self):
        """For each slot, the outage and whether the last one is long over. The run ends settled."""
        calm = min(_CALM_SLOTS, self.length // 40)
        longest = min(_LONGEST_OUTAGE_SLOTS, self.length // 100)
        yield from [("", False)] * _UNDISTURBED_SLOTS
        left = self.length - _UNDISTURBED_SLOTS
        while left:
            for outage in self._random.sample(OUTAGES, len(OUTAGES)):
                spell = [("", True)] * self._random.randint(calm // 2, calm)
                spell += [(outage, False)] * round(longest ** self._random.random())  # most are short
                spell += [("", False)] * RECOVERY_SLOTS
                if len(spell) >= left:
                    spell = [("", True)] * left
                left -= len(spell)
                yield from spell

    def _spoil(self, wire, fault):
        position = self._random.randrange(1, len(wire))
        if fault == "noise":
            return self._random.randbytes(self._random.randint(1, _MOST_NOISE)) + wire
        if fault == "damaged byte":  # one: M-Bus has a checksum of 8 bits, which two could pass
            return wire[:position] + bytes([wire[position] ^ self._random.randrange(1, 256)]) + wire[position + 1 :]
        return wire[:position] if fault == "end cut off" else wire[position:]

    def slots(self, meter):
        for index, (outage, settled) in enumerate(self._weather()):
            time = self.start_time + index * SLOT_SECONDS
            if index == self.key_change:
                meter.change_key(*self.next_keys)
            if outage == "silent meter":
                yield Slot(index, time, outage, settled, "", [b""], None)
                continue
            wire, fault = meter.push(time), ""
            if index >= _UNDISTURBED_SLOTS and self._random.random() < _LINE_FAULT_CHANCE:
                fault = self._random.choice(LINE_FAULTS)
                wire = self._spoil(wire, fault)
            size = _PIECE_SIZE if self._random.random() < _PIECES_CHANCE else len(wire)
            pieces = [wire[start : start + size] for start in range(0, len(wire), size)]
            yield Slot(index, time, outage, settled, fault, pieces, meter.truth)
