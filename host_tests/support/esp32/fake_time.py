"""A clock that starts in 2000, as the board's does, and that a test can move on."""

import time as _real
from time import ticks_add, ticks_diff, ticks_us  # noqa: F401

_YEAR_2000 = 946_684_800
_skipped_ms = 0
_zero_ms = _real.ticks_ms()


def skip(milliseconds):
    global _skipped_ms
    _skipped_ms += milliseconds


def ticks_ms():
    return _real.ticks_ms() + _skipped_ms


def sleep_ms(milliseconds):
    skip(milliseconds)


def sleep_us(microseconds):
    skip(microseconds // 1000)


def sleep(seconds):
    skip(int(seconds * 1000))


def time():
    return (ticks_ms() - _zero_ms) // 1000


def gmtime(seconds=None):
    return _real.gmtime((time() if seconds is None else seconds) + _YEAR_2000)[:8]


def set_date(year, month, day, hour, minute, second):
    global _zero_ms
    leap_days = len([y for y in range(2000, year + (month > 2)) if y % 4 == 0])
    days = 365 * (year - 2000) + leap_days + sum((31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30)[: month - 1]) + day - 1
    _zero_ms = ticks_ms() - 1000 * (((days * 24 + hour) * 60 + minute) * 60 + second)
