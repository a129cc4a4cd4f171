"""The second half of a Plan: where its clocks stand, and which bytes must stay the same for it to hold."""

from micropython import const

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from meterport.meter.dlms.items import Items
    from meterport.meter.dlms.plan import Clock, Plan
    from meterport.meter.layouts import Names

_TIME_SIZE = const(12)
_UNSPECIFIED = const(b"\x80\x00")


def _whole_clock(position: int) -> "Clock":
    return position, position + 5, position + 9


def _clocks(items: "Items", names: "Names", header_time: int, maker: str) -> "tuple[Clock, ...]":
    def start(letter: str, *codes: str) -> int:
        indexes = [names[code].index for code in codes if code in names]
        return items.starts[indexes[0]] if indexes and items.shape[indexes[0]] == letter else 0

    header_rest = header_time and header_time + 9
    if maker == "LGZ" and items.apdu[header_rest : header_rest + 2] == _UNSPECIFIED:
        header_rest = 0  # the E450 never sets the summer-time bit there
    clock, date, time = (
        start("c", "0-0:1.0.0"),
        start("d", "1-0:0.9.2", "0-0:0.9.2"),
        start("h", "1-0:0.9.1", "0-0:0.9.1"),
    )
    candidates = (_whole_clock(clock), (date, time, header_rest), (header_time, header_time + 5, header_rest))
    return tuple(candidate for candidate in candidates if candidate[0] and candidate[1])


def _plan_template(plan: "Plan", items: "Items", header_time: int) -> None:
    """The wildcard is a value that no fixed byte has. Should there be none, it is -1, and everything is fixed."""
    template = plan.template = bytearray(items.apdu)

    def blank(filler: int) -> None:
        template[1:5] = bytes((filler,)) * 4  # the invoke id
        if header_time:
            template[header_time : header_time + _TIME_SIZE] = bytes((filler,)) * _TIME_SIZE
        for index, letter in enumerate(items.shape):
            if letter not in "to" and not items.fixed[index]:
                start, size = items.starts[index], items.sizes[index]
                template[start : start + size] = bytes((filler,)) * size

    blank(0)
    seen = bytearray(256)
    for byte in template:
        seen[byte] = 1
    plan.wildcard = seen.find(b"\x00")
    if plan.wildcard < 0:
        template[:] = items.apdu
    else:
        blank(plan.wildcard)


def complete(plan: "Plan", items: "Items", names: "Names") -> None:
    header_time = items.body - _TIME_SIZE if items.body > _TIME_SIZE else 0
    plan.clocks = _clocks(items, names, header_time, plan.telegram.maker)
    for code in plan.codes:
        if names[code].capture_time:
            plan.capture_times += ((code, _whole_clock(items.starts[names[code].capture_time])),)
    if plan.codes:
        _plan_template(plan, items, header_time)
