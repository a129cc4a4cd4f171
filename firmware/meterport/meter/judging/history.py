"""Tells live values from past ones, in any protocol. Only their own times can; their order cannot."""

from micropython import const

from meterport.reading import subtract

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from meterport.meter.events import Telegram
    from meterport.reading import Value

_MAX_AGE_SECONDS = const(3600)  # of a counter or a power with a time of its own, by the meter's clock


def _agree(one: "Value", other: "Value") -> bool:
    return one == other if isinstance(one, str) or isinstance(other, str) else not subtract(one, other)[0]


def _is_counter(key: str) -> bool:
    return key.startswith("1-") and ".8." in key


def live_part(telegram: "Telegram", network_time: int) -> "Telegram":
    """A copy with one value for each code, or none."""
    live = telegram.copy()
    values, times, left_out = live.values, dict(telegram.times or ()), dict(telegram.left_out or ())
    now, unless_live = telegram.time or network_time, {}
    for key in telegram.dated + telegram.past:
        if key in telegram.dated:
            if 0 < now <= times.get(key, 0) + _MAX_AGE_SECONDS:
                continue
            hint = "" if telegram.time else "age_unknown"
        elif _is_counter(key) or key.startswith("1-") and ".6." in key:
            hint = "unreadable_value"
        else:
            continue
        times.pop(key, None)
        if values.pop(key, None) and hint:
            unless_live[key.partition("#")[0]] = hint
    # Nothing marks the end of a past period's lines. A counter that differs there shows that they have begun.
    if any(
        _is_counter(key) and not _agree(values[key], values.get(key.partition("#")[0], values[key]))
        for key in telegram.maybe_past
        if key in values
    ):
        doubted = [key for key in telegram.maybe_past if _is_counter(key) and key in values]
        for key in doubted:
            del values[key]
            times.pop(key, None)
        left_out.update({code: "sent_twice" for code in doubted if "#" not in code})
    keys_of: dict[str, list[str]] = {}
    for spare in telegram.repeats:
        code = spare.partition("#")[0]
        keys_of.setdefault(code, [code]).append(spare)
    for code, keys in keys_of.items():
        found = [(times.pop(key, 0), values.pop(key)) for key in keys if key in values]
        newest = max([0] + [time for time, _ in found])
        rivals = [value for time, value in found if time in (0, newest)]
        if not all(_agree(value, rivals[0]) for value in rivals):
            left_out[code] = "sent_twice"
        elif rivals and code not in left_out:
            values[code] = rivals[0]
            if newest:
                times[code] = newest
    left_out.update({code: hint for code, hint in unless_live.items() if code not in values and code not in left_out})
    live.times, live.left_out = times, left_out
    return live
