"""Turns a list whose values have been named into the Plan that reads it, and every later list like it."""

from hashlib import sha256

from micropython import const

from meterport import obis
from meterport.meter.dlms import simple
from meterport.meter.dlms.plan import Plan, whole_degrees
from meterport.meter.events import Telegram
from meterport.runtime import load

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from meterport.meter.dlms.items import Items
    from meterport.meter.dlms.plan import Clock
    from meterport.meter.layouts import Names

_TIME_SIZE = const(12)
_MAX_MESSAGE = const(1024)
_MAX_IDENTITY = const(96)
_UNSPECIFIED = const(b"\x80\x00")


def _is_measured(code: str) -> bool:
    """Clients take every instant value and counter of electricity for a number."""
    return code.startswith("1-") and code.split(".")[1] in ("7", "8")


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


def _plan_numbers(plan: Plan, items: "Items", names: "Names") -> None:
    plan.exponents = tuple([names[code].exponent or 0 for code in plan.codes])
    plan.format, position = ">", 0
    for number, code in enumerate(plan.codes):
        name = names[code]
        tag, start = items.tags[name.index], items.starts[name.index]
        plan.format += ("%dx" % (start - position) if start > position else "") + simple.FORMATS[tag]
        position = start + items.sizes[name.index]
        convert = simple.converter(tag)
        if not convert and not name.certain and ":81.7." in code:
            convert = whole_degrees
        if convert:
            plan.converters += ((number, convert),)
        if name.capture_time:
            plan.capture_times += ((code, _whole_clock(items.starts[name.capture_time])),)


def _plan_template(plan: Plan, items: "Items", header_time: int) -> None:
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


def make(items: "Items", names: "Names", title: bytes, sender: str, maker: str) -> Plan:
    """Texts and identities count as fixed bytes: when one changes, the list is analysed again."""
    plan, telegram, numbers, places = Plan(), Telegram({}), [], []
    for index, code in sorted([(name.index, code) for code, name in names.items()]):
        letter, kind = items.shape[index], (obis.lookup(code) or ("", ""))[1]
        if kind == "text" or (not kind and letter == "t" and not _is_measured(code)):
            items.fixed[index] = 1
            if ":96.13." in code and letter not in "1248-t":  # a message may hold umlauts and line breaks
                telegram.values[code] = load("meterport.text").from_bytes(items.value(index)[:_MAX_MESSAGE])
            elif letter != "-":
                telegram.values[code] = items.text(index)[: _MAX_MESSAGE if ":96.13." in code else _MAX_IDENTITY]
        elif kind != "clock" and letter.isdigit() and names[code].exponent is not None:
            numbers.append(code)
        if kind != "text":
            places.append(code)  # a null too
    telegram.protocol, telegram.sender, telegram.maker = "dlms", sender, maker
    telegram.model = items.text_of(names, "0-0:96.1.7")
    plan.telegram, plan.title, plan.codes = telegram, title, tuple(numbers)
    telegram.series = int.from_bytes(sha256(" ".join(places).encode()).digest()[:3], "big") + 1  # the codes cost more
    assumed = tuple([code for code in numbers if not names[code].certain])
    telegram.assumed = plan.codes if assumed == plan.codes else assumed  # one tuple less to keep
    header_time = items.body - _TIME_SIZE if items.body > _TIME_SIZE else 0
    _plan_numbers(plan, items, names)
    if numbers:
        _plan_template(plan, items, header_time)
    plan.clocks = _clocks(items, names, header_time, maker)
    return plan
