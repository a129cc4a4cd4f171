"""Where a meter keeps each value. BT21 gives the dimensions; BT22 and BT27 name what BT23 and BT28 hold."""

from micropython import const

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    Place = tuple[int, str, int]  # a 32-bit value's offset, code and power of ten

_HAS_DEMAND_TIMES = const(0x02)
_HAS_RESET_COUNTER = const(0x04)
_HAS_CUMULATIVE_DEMAND = const(0x10)
_HAS_CONTINUOUS_DEMAND = const(0x20)
_HAS_TIME_REMAINING = const(0x40)
_MAX_TARIFFS = const(8)

_ENERGIES = {0: 1, 1: 2, 2: 3, 3: 4, 6: 15}  # source id: OBIS group C
_IMPORT_POWER = (8, 81)

# The first of a run of source ids, their OBIS groups C, and their power of ten.
_PRESENT_VALUES = (
    (8, (1, 2, 3, 4), 0),
    (12, (31, 51, 71, 32, 52, 72, 33, 14), -3),
    (20, (9,), 0),
    (21, (53, 73), -3),
    (185, (21, 41, 61, 22, 42, 62), 0),
)
_AFTER_TRANSFORMERS = (
    (81, (1, 2, 3, 4), 0),
    (191, (21, 41, 61, 22, 42, 62), 0),
    (197, (31, 51, 71), -3),
)


class Dimensions:
    def __init__(self, bt21: bytes) -> None:
        flags, _, _, self._summations, self._demands, coincidents, occurrences, self._tariffs = bt21[:8]
        self._present_demands, present_values = bt21[8:10]
        self.bt22_size = self._summations + self._demands + (self._demands + 7) // 8  # as far as it is needed
        self.bt27_size = self._present_demands + present_values

        self._totals_at = 1 if flags & _HAS_RESET_COUNTER else 0
        self._demand_at = 5 * occurrences if flags & _HAS_DEMAND_TIMES else 0  # within a demand's record
        self._demand_at += 4 * (bool(flags & _HAS_CUMULATIVE_DEMAND) + bool(flags & _HAS_CONTINUOUS_DEMAND))
        self._demand_size = self._demand_at + 4 * occurrences
        self._block_size = 4 * self._summations + self._demands * self._demand_size + 4 * coincidents * occurrences
        self._has_maximum = occurrences > 0
        self._values_at = self._present_demands * (7 if flags & _HAS_TIME_REMAINING else 4)

    def energies(self, bt22: bytes, exponent: int) -> "list[Place]":
        """In BT23: the totals, and then the same block for each tariff."""
        return [
            (
                self._totals_at + tariff * self._block_size + 4 * index,
                "1-0:%d.8.%d" % (_ENERGIES[source], tariff),
                exponent,
            )
            for tariff in range(1 + min(self._tariffs, _MAX_TARIFFS))
            for index, source in enumerate(bt22[: self._summations])
            if source in _ENERGIES
        ]

    def peak(self, bt22: bytes) -> "list[Place]":
        """In BT23: the highest import power, if the operator has set that demand up."""
        maximum_flags = bt22[self._summations + self._demands :]
        for index in range(self._demands if self._has_maximum else 0):
            if bt22[self._summations + index] in _IMPORT_POWER and maximum_flags[index // 8] >> index % 8 & 1:
                record_at = self._totals_at + 4 * self._summations + index * self._demand_size
                return [(record_at + self._demand_at, "1-0:1.6.0", 0)]
        return []

    def present_values(self, bt27: bytes, after_transformers: bool) -> "list[Place]":
        """In BT28: as measured at the terminals, or with the ratio of the transformers applied."""
        return [
            (self._values_at + 4 * index, "1-0:%d.7.0" % groups[source - first], exponent)
            for index, source in enumerate(bt27[self._present_demands :])
            for first, groups, exponent in (_AFTER_TRANSFORMERS if after_transformers else _PRESENT_VALUES)
            if 0 <= source - first < len(groups)
        ]
