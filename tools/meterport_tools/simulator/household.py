"""A house with a fridge, a cooker and solar panels: what a meter would measure there."""

import math
import random
from datetime import datetime

_SOLAR_PEAK_W = 5200
_STANDBY_W = (70, 45, 30)
# Phase, watts, and the seconds that it stays on and off, on average.
_APPLIANCES = ((0, 90, 900, 1500), (0, 1800, 150, 5400), (1, 2100, 600, 14_400), (2, 350, 1800, 3600))
_DAY_TARIFF_HOURS = range(6, 22)
# For each phase: import, export, current, voltage, power factor, angle, imported energy, exported energy.
_PHASE_REGISTERS = [
    (*(f"{first + c}.7.0" for c in (0, 1, 10, 11, 12)), angle, f"{first}.8.0", f"{first + 1}.8.0")
    for first, angle in ((21, "81.7.40"), (41, "81.7.51"), (61, "81.7.62"))
]
# For import, export, reactive import and reactive export: the power, the total, and the two tariffs.
_TOTAL_REGISTERS = [(f"{c}.7.0", f"{c}.8.0", f"{c}.8.1", f"{c}.8.2") for c in (1, 2, 3, 4)]


def _sunshine(local: datetime) -> float:
    """The sine of the sun's height over Austria; 0 at night."""
    latitude = math.radians(48)
    declination = -0.409 * math.cos(2 * math.pi * (local.month * 30.4 + local.day - 20) / 365)
    hour = local.hour + local.minute / 60 + local.second / 3600 - bool(local.dst())
    overhead = math.cos(latitude) * math.cos(declination) * math.cos(math.pi * (hour - 12) / 12)
    return max(0.0, math.sin(latitude) * math.sin(declination) + overhead)


class Household:
    """The same seed and the same times give the same values."""

    def __init__(self, seed: int = 0, phases: int = 3) -> None:
        self._random = random.Random(seed)
        self._phases = phases
        self._running = [self._random.random() < on / (on + off) for _, _, on, off in _APPLIANCES]
        self._clear_sky = 0.8
        self._last_time: float | None = None
        self._values = {"24.2.1": self._random.uniform(1000, 5000)}
        for (_, total, day, night), usual in zip(_TOTAL_REGISTERS, (9e6, 4e6, 3e5, 2e6), strict=True):
            self._values[total] = usual * self._random.uniform(0.5, 1.5)
            self._values[day], self._values[night] = self._values[total] * 0.7, self._values[total] * 0.3
        for *_, imported, exported in _PHASE_REGISTERS:
            self._values[imported], self._values[exported] = self._values["1.8.0"] / 3, self._values["2.8.0"] / 3

    def measure(self, local: datetime) -> dict[str, float]:
        """By C.D.E, in W, Wh, var, varh, V, A, degrees and m³. Valid until the next call."""
        now = local.timestamp()
        seconds = 0.0 if self._last_time is None else max(0.0, now - self._last_time)
        self._last_time = now
        hours, values = seconds / 3600, self._values

        self._clear_sky = min(1.0, max(0.2, self._clear_sky + (self._random.random() - 0.5) / 25))
        solar = _SOLAR_PEAK_W * self._clear_sky * _sunshine(local) / self._phases
        active = reactive = 0.0
        for phase, load in enumerate(self._loads(seconds)):
            phase_reactive = load / 8 - 45  # motors against the capacitors of idle power supplies
            self._measure_phase(phase, load - solar, phase_reactive, hours)
            active += load - solar
            reactive += phase_reactive

        values["13.7.0"] = abs(active) / (math.hypot(active, reactive) or 1)
        values["24.2.1"] += hours / 8
        values["96.14.0"] = tariff = 1 if local.hour in _DAY_TARIFF_HOURS else 2
        for registers, flow in zip(_TOTAL_REGISTERS, (active, -active, reactive, -reactive), strict=True):
            values[registers[0]] = max(0.0, flow)
            if flow > 0:
                values[registers[1]] += flow * hours
                values[registers[1 + tariff]] += flow * hours
        return values

    def _loads(self, seconds: float) -> list[float]:
        chance = self._random.random
        loads = [0.0] * self._phases
        for phase, watts in enumerate(_STANDBY_W):
            loads[phase % self._phases] += watts * (0.9 + chance() / 5)
        for index, (phase, watts, on, off) in enumerate(_APPLIANCES):
            if chance() < seconds / (on if self._running[index] else off):
                self._running[index] = not self._running[index]
            loads[phase % self._phases] += watts * self._running[index]
        return loads

    def _measure_phase(self, phase: int, active: float, reactive: float, hours: float) -> None:
        inward, outward, current, voltage, factor, angle, imported, exported = _PHASE_REGISTERS[phase]
        values, apparent = self._values, math.hypot(active, reactive)
        values[inward], values[outward] = max(0.0, active), max(0.0, -active)
        values[voltage] = 231 + phase - active / 700 + self._random.random()
        values[current] = apparent / values[voltage]
        values[factor] = abs(active) / (apparent or 1)
        values[angle] = math.degrees(math.atan2(reactive, active)) % 360
        values[imported] += values[inward] * hours
        values[exported] += values[outward] * hours
