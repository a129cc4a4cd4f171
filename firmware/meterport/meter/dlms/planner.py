"""Turns a list whose values have been named into the Plan that reads it, and every later list like it."""

from array import array

from micropython import const

from meterport import obis
from meterport.meter.dlms import axdr, numbers
from meterport.meter.dlms.template import CONVERTED, SIGNED, Plan, whole_degrees
from meterport.text import from_bytes

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from meterport.meter.dlms.items import Items
    from meterport.meter.dlms.template import Clock
    from meterport.meter.events import Telegram
    from meterport.meter.layouts import Names

_MAX_MESSAGE = const(1024)
_MAX_IDENTITY = const(96)
_CLOCK = "0-0:1.0.0"
_TIME_SIZE = const(12)
_UNSPECIFIED = const(b"\x80\x00")
_ON_STANDARD_TIME = ("KAM",)  # makers whose clocks do not move in summer, whatever their status says


def _is_measured(code: str) -> bool:
    """Clients take every instant value and counter of electricity for a number."""
    return code.startswith("1-") and code.encode().split(b".")[1] in (b"7", b"8")


def _text(items: "Items", index: int, code: str) -> str:
    if ":96.13." not in code:
        return items.text(index)[:_MAX_IDENTITY]
    if items.shape[index] in "1248t":
        return items.text(index)[:_MAX_MESSAGE]
    return from_bytes(items.octets(index)[:_MAX_MESSAGE])  # a message may hold umlauts and line breaks


def _is_a_word(items: "Items", index: int) -> bool:
    """No state's number needs two bytes: 21553 is "T1"."""
    return items.shape[index] in "248" and items.unsigned(index) > 0xFF


def _state(items: "Items", index: int, code: str) -> "int | None":
    """A tariff or a breaker's position that is sent as a string."""
    from meterport.meter.layouts import states

    if not states.may_be_a_word(code):
        return None
    if items.shape[index] == "t" or _is_a_word(items, index):
        return states.number(code, items.octets(index).strip(b"\0"))
    return items.unsigned(index) if items.tags[index] in axdr.STRINGS and items.unsigned(index) < 0x20 else None


def _plan_values(plan: Plan, items: "Items", names: "Names") -> None:
    """Texts and words count as fixed bytes: when one changes, the list is analysed again."""
    telegram, codes, places = plan.telegram, [], []
    for index, key in sorted([(name.index, key) for key, name in names.items()]):
        code = key.partition("#")[0]
        letter, kind = items.shape[index], (obis.lookup(code) or ("", ""))[1]
        if kind == "text" or (not kind and letter == "t" and not _is_measured(code)):
            items.fixed[index] = 1
            if letter != "-":
                telegram.values[key] = _text(items, index, code)
        elif kind == "state" and (letter in "tx" or _is_a_word(items, index)):
            items.fixed[index] = 1
            state = _state(items, index, code)
            if state is not None:
                telegram.values[key] = state, 0
        elif kind != "clock" and letter.isdigit() and names[key].exponent is not None:
            codes.append(key)
        if kind != "text":
            places.append(key)  # a null too
        if key != code:
            telegram.repeats += (key,)
    plan.codes, telegram.series = tuple(codes), " ".join(places)
    has_two_clocks = any(key.startswith(_CLOCK + "#") for key in names)
    telegram.maybe_past = tuple([code for code in codes if has_two_clocks or names[code].maybe_past])
    telegram.past = tuple([code for code in codes if names[code].past])
    telegram.assumed = tuple([code for code in codes if not names[code].certain])


def _plan_numbers(plan: Plan, items: "Items", names: "Names") -> None:
    plan.exponents = tuple([names[code].exponent or 0 for code in plan.codes])
    plan.converters, plan.capture_times, words = {}, (), []
    for number, code in enumerate(plan.codes):
        name = names[code]
        tag, start = items.tags[name.index], items.starts[name.index]
        if tag in numbers.BY_TAG:
            plan.converters[number] = numbers.BY_TAG[tag]
        elif not name.certain and ":81.7." in code:
            plan.converters[number] = whole_degrees
        form = (SIGNED if axdr.FORMATS[tag].islower() else 0) | (CONVERTED if number in plan.converters else 0)
        words += [start, start + items.sizes[name.index], form, 0]
        if name.capture_time:
            plan.capture_times += ((code, _whole_clock(items.starts[name.capture_time])),)
            if _is_measured(code):
                plan.telegram.dated += (code,)
    plan.fields = array("I", words)


def _whole_clock(position: int) -> "Clock":
    return position, position + 5, position + 9


def _clocks(items: "Items", names: "Names", header_time: int, maker: str) -> "tuple[Clock, ...]":
    def start(letter: str, *codes: str) -> int:
        """0 also for one that comes twice and differs: the other may be the live one."""
        indexes = [name.index for key, name in names.items() if key.partition("#")[0] in codes]
        if len({items.octets(index) for index in indexes}) != 1 or items.shape[indexes[0]] != letter:
            return 0
        return items.starts[indexes[0]]

    header_rest = header_time and header_time + 9
    if maker == "LGZ" and items.apdu[header_rest : header_rest + 2] == _UNSPECIFIED:
        header_rest = 0  # the E450 never sets the summer-time bit there
    clock = start("c", _CLOCK) if _CLOCK in names else 0
    date = start("d", "1-0:0.9.2", "0-0:0.9.2") if "d" in items.shape else 0
    time = date and start("h", "1-0:0.9.1", "0-0:0.9.1")
    candidates = (_whole_clock(clock), (date, time, header_rest), (header_time, header_time + 5, header_rest))
    return tuple(candidate for candidate in candidates if candidate[0] and candidate[1])


def _plan_template(plan: Plan, items: "Items", header_time: int) -> None:
    """The wildcard is a value that no fixed byte has. Should there be none, it is -1, and everything is fixed."""
    template = plan.template = bytearray(items.apdu[: items.end])
    free = [(1, 4), (header_time, header_time and _TIME_SIZE)]  # the invoke id, and the time
    for index, letter in enumerate(items.shape):
        if letter not in "top" and not items.fixed[index]:
            free.append((items.starts[index], items.sizes[index]))
    for start, size in free:
        template[start : start + size] = bytes(size)
    plan.wildcard = 255
    while plan.wildcard >= 0 and bytes((plan.wildcard,)) in template:
        plan.wildcard -= 1
    if plan.wildcard < 0:
        template[:] = items.apdu[: items.end]
        return
    for start, size in free:
        template[start : start + size] = bytes((plan.wildcard,)) * size


def make(items: "Items", names: "Names", title: bytes, telegram: "Telegram") -> Plan:
    plan = Plan()
    plan.telegram, plan.title = telegram, title
    _plan_values(plan, items, names)
    _plan_numbers(plan, items, names)
    header_time = items.body - _TIME_SIZE if items.body > _TIME_SIZE else 0
    plan.clocks = _clocks(items, names, header_time, telegram.maker)
    plan.season = "W" if telegram.maker in _ON_STANDARD_TIME else ""
    if plan.codes:
        _plan_template(plan, items, header_time)
    return plan
