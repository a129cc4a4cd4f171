"""Judges what the firmware does by what the schedule and the simulator say. It imports nothing of the firmware."""

import json
import re
from collections import Counter
from decimal import Decimal

from host_tests.soak import heap, truth
from host_tests.soak.schedule import SLOT_MS, SLOT_SECONDS, WARM_UP

BLOCK = 8192
CHECKS = {
    "decoded": "every intact telegram is decoded",
    "served": "MQTT and REST serve, and return after an outage",
    "truth": "every published value and time is the simulator's",
    "uptime": "the uptime is right across the wrap of the ticks",
    "parts": "no part fails",
    "watchdog": "the watchdog is fed",
    "flash": "flash is written for the line and the key change only",
    "heap level": "the heap is no fuller late than early",
    "heap trend": "the heap has no rising trend",
    "block": f"a block of {BLOCK} bytes can be allocated at the end",
}

_STALE_SECONDS = 15  # three intervals
_FED_WITHIN_MS = 1000
_ORDINARY_LOG = re.compile(r" *\d+ (line|network|mqtt): (?!failed with)")


class Referee:
    def __init__(self, schedule):
        self._schedule = schedule
        self.findings = {check: [] for check in CHECKS}
        self.counts = Counter()
        self.heap_samples = []  # after the warm-up: slot, bytes in use
        self.free_blocks = []  # the largest one, at each sample
        self.flash_writes = []  # by slot
        self.slot = None
        self._ticks = schedule.first_ticks
        self._decoded = None  # the slot of the last telegram that was
        self._current = {}  # the slots whose values may be published now, by time
        self._fixed_texts = None  # as in the first document
        self._key_in_use = None  # the slot in which the next key first decoded a telegram

    def find(self, check, what):
        index = self.slot.index if self.slot else 0
        self.findings[check].append(f"day {index * SLOT_SECONDS / 86_400:.4f} (slot {index}): {what}")

    def begin(self, slot):
        self.slot, last = slot, self._decoded
        self._current = {last.time: last} if last and slot.time - last.time <= _STALE_SECONDS + SLOT_SECONDS else {}
        if slot.truth is not None:
            self._current[slot.time] = slot
            self.counts["telegrams"] += 1
            self.counts["intact"] += slot.intact
        if slot.fault:
            self.counts[slot.fault] += 1

    def sight(self, sight):
        """At the slot's end."""
        slot = self.slot
        self.counts["wraps"] += sight.ticks < self._ticks
        self._ticks = sight.ticks
        if (hungry_ms := (slot.index + 1) * SLOT_MS - sight.fed_ms) > _FED_WITHIN_MS:
            self.find("watchdog", f"not fed for {hungry_ms} ms")
        if sight.reading_time == slot.time:
            self._decoded = slot
            self.counts["decoded" if slot.intact else "decoded though spoilt"] += 1
            if self._key_in_use is None and slot.index >= self._schedule.key_change:
                self._key_in_use = slot.index
        elif slot.intact:
            self.find("decoded", f"the reading's time is {sight.reading_time}, not {slot.time} {slot.fault}")

    def console(self, lines):
        for line in lines:
            if not _ORDINARY_LOG.match(line):
                self.find("parts", line)

    def _document(self, payload):
        """Gives its time."""
        document = json.loads(payload, parse_float=Decimal)
        time = truth.time_of(document)
        if self._fixed_texts is None:
            self._fixed_texts = truth.unlisted_texts(document, self.slot.truth or {})
        if time not in self._current:
            self.find("truth", f"a document's time is {time}, not one of {list(self._current)}")
        elif wrong := truth.difference(document, self._fixed_texts | self._current[time].truth, time):
            self.find("truth", wrong)
        if not 0 <= document["sma_time"] - self.slot.index * SLOT_SECONDS <= SLOT_SECONDS:
            self.find("uptime", f"sma_time is {document['sma_time']}, not {self.slot.index * SLOT_SECONDS}")
        return time

    def mqtt(self, messages):
        times = []
        for topic, payload in messages:
            if topic.endswith("/measurement"):
                times.append(self._document(payload))
                self.counts["MQTT documents"] += 1
            elif topic.startswith("homeassistant/"):
                self.counts["announcements"] += bool(json.loads(payload))
        if self.slot.settled and self.slot.intact and times != [self.slot.time]:
            self.find("served", f"MQTT brought {times}, not {self.slot.time}")

    def measurement(self, status, body):
        """It was asked for as the slot began, so the telegram before may still be the newest."""
        if status == 200:
            self._document(body)
            self.counts["REST documents"] += 1
        elif status != 503 or any(0 < self.slot.time - time < _STALE_SECONDS for time in self._current):
            self.find("served", f"REST answered {status} {body}")

    def status(self, status, body):
        self.counts["REST statuses"] += 1
        if status != 200:
            return self.find("served", f"REST answered {status} {body}")
        document = json.loads(body)
        if document["system"]["failures"] or document["system"]["last_error"]:
            self.find("parts", f"the status says {document['system']}")
        decoded = self.counts["decoded"] + self.counts["decoded though spoilt"]
        if not decoded - 1 <= document["meter_valid_package_cnt"] <= decoded:
            self.find("decoded", f"the status counts {document['meter_valid_package_cnt']} telegrams, not {decoded}")
        return None

    def flash_written(self):
        self.flash_writes.append(self.slot.index)
        if self.slot.index not in (0, self._key_in_use):
            self.find("flash", "written for no reason")

    def heap(self, used, largest_free):
        self.free_blocks.append(largest_free)
        if self.slot.index >= WARM_UP * self._schedule.length:
            self.heap_samples.append((self.slot.index, used))

    def finish(self, block_allocated, stored, expected):
        """`stored` are the settings on flash, of which `expected` names some."""
        if not block_allocated:
            self.find("block", f"the largest free block has {self.free_blocks[-1]} bytes")
        if not stored.learned("line"):
            self.find("flash", "the line was not stored")
        for name in expected:
            if stored[name] != expected[name]:
                self.find("flash", f"{name} did not follow the key change")
        if not self.counts["announcements"]:
            self.find("served", "nothing was announced to Home Assistant")
        early, late = heap.early_and_late(self.heap_samples)
        if late - early > heap.MOST_GROWTH:
            self.find("heap level", f"{early} bytes early, {late} late")
        if (rise := heap.trend(self.heap_samples)) > heap.MOST_GROWTH:
            self.find("heap trend", f"it rises by {rise} bytes")
