"""DLMS/COSEM: its data types, its security, and the messages that meters push."""

from micropython import const

from meterport.meter.events import Fault, Telegram

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from collections.abc import Callable

    from meterport.meter.events import Notice

    Events = tuple[Telegram | Fault | Notice, ...]

_MAX_IN_A_FRAME = const(60)  # messages; an E450 sends three
_MAX_AGE_SECONDS = const(3600)  # of one beside a frame's newest; an older one is history
_LLC = const(b"\xe6\xe7\x00")


def ber_length(data: "bytes | bytearray | memoryview", position: int) -> "tuple[int, int]":
    """A length in any of its forms, and the position after it. Meters do not always use the shortest."""
    first = data[position]
    if first < 0x80:
        return first, position + 1
    if first == 0x81:
        return data[position + 1], position + 2
    if first == 0x82:
        return data[position + 1] << 8 | data[position + 2], position + 3
    raise ValueError("length")


def read_all(
    first: "Events", rest: "bytes | bytearray", read: "Callable[[bytes | bytearray], tuple[Events, int]]"
) -> "Events":
    """For a frame that goes on after its first message. `read` gives the next one's events and its length.

    Nothing if any is malformed. The telegrams come last, and by their clocks the newest last of all.
    """
    others: list[Telegram | Fault | Notice] = []
    telegrams: list[tuple[int, int, Telegram]] = []
    for count in range(_MAX_IN_A_FRAME):
        if not first:
            return ()
        for event in first:
            if isinstance(event, Telegram):
                telegrams.append((event.time, count, event.copy()))  # the next message may reuse it
            else:
                others.append(event)
        if rest[: len(_LLC)] == _LLC:
            rest = rest[len(_LLC) :]
        if not any(rest):  # zeros may fill the frame
            ordered = [entry[2] for entry in (sorted(telegrams) if all(entry[0] for entry in telegrams) else telegrams)]
            oldest = ordered[-1].time - _MAX_AGE_SECONDS if ordered else 0
            ordered = [telegram for telegram in ordered if not 0 < telegram.time < oldest]
            for index, telegram in enumerate(ordered, 1):
                telegram.superseded = any(later.series == telegram.series for later in ordered[index:])
            return tuple(others + ordered)
        first, length = read(rest)
        rest = rest[length:]
    return (Fault("unknown_layout", "too_large"),)
