"""Whether the heap in use stays flat."""

from statistics import linear_regression, median

MOST_GROWTH = 2048  # bytes; samples differ by up to half of this, as the collector takes stale words for pointers


def early_and_late(samples):
    """The medians of the first and the last quarter. A sample is a slot's index and the bytes in use."""
    quarter = len(samples) // 4
    return tuple(round(median(used for _, used in part)) for part in (samples[:quarter], samples[-quarter:]))


def by_tenth(samples):
    """The median of each tenth, which tells a step from a leak."""
    size = len(samples) / 10
    return [round(median(used for _, used in samples[int(size * n) : int(size * (n + 1)) + 1])) for n in range(10)]


def trend(samples):
    """The bytes by which the least-squares line rises from the first sample to the last."""
    slots, used = zip(*samples, strict=True)
    return round(linear_regression(slots, used).slope * (slots[-1] - slots[0]))
