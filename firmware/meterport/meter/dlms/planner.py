"""Turns a list whose values have been named into the Plan that reads it, and every later list like it.

This is its first half, with the values. template.py completes it.
"""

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
    from meterport.meter.layouts import Names

_MAX_MESSAGE = const(1024)
_MAX_IDENTITY = const(96)


def _is_measured(code: str) -> bool:
    """Clients take every instant value and counter of electricity for a number."""
    return code.startswith("1-") and code.split(".")[1] in ("7", "8")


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
    _plan_numbers(plan, items, names)
    return plan
