"""Works out a notification that no Plan reads. Borrowed, with all that it imports."""

from micropython import const

from meterport.meter.dlms import axdr, notices, planner, sender_and_maker
from meterport.meter.dlms.items import Items
from meterport.meter.events import Fault
from meterport.meter.layouts import coded, scalers
from meterport.runtime import load

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from meterport.meter.dlms.plan import Events, Plan
    from meterport.meter.layouts import Names
    from meterport.meter.zones import Zone
    from meterport.system.settings import Values

_MAX_PLANS = const(4)  # Norwegian meters alternate three lists
_MAX_RAW_VALUES = const(128)
_MAX_RAW_TEXT = const(48)
_EVENT_NOTIFICATION = const(0xC2)
_TIME_FORM_AT = const(5)
_TAGGED_TIME = const(9)
_TIME_SIZE = const(12)


def _text_of(items: Items, names: "Names", code: str) -> str:
    return items.text(names[code].index) if code in names else ""


def _maker(items: Items, names: "Names") -> str:
    """From the list's name, or from the logical device name, which begins with the maker's flag."""
    list_name = _text_of(items, names, "1-0:0.2.129") or (items.text(0) if items.shape[:1] == "t" else "")
    return scalers.maker_of_list(list_name) or sender_and_maker(_text_of(items, names, "0-0:42.0.0").encode())[1]


def _name(items: Items, settings: "Values", fixed: "set[int]", maker: str) -> "tuple[Names, str]":
    """The names, each with its scale if that is known, and the maker."""
    names = coded.by_object_list(items, fixed)
    has_object_list = bool(names)
    names = names or coded.by_labels(items, fixed)
    if not names:
        positional = load("meterport.meter.layouts.positional")
        names = positional.by_owner(items, settings["meter.layout"])
        names = names or positional.by_shape(items, items.apdu[_TIME_FORM_AT] == _TAGGED_TIME)
    maker = _maker(items, names) or maker
    for code, name in names.items():
        if name.exponent is None and not name.certain:
            name.exponent = scalers.known_exponent(code, maker, has_object_list)
            if name.exponent and items.tags[name.index] in (axdr.FLOAT32, axdr.FLOAT64):
                name.exponent = None  # what is known is the scale of the maker's integers
            if name.exponent is None and code + "=" in settings["meter.factors"]:
                name.exponent = 0  # the owner's factor gives the scale
    return names, maker


def _without_values(items: Items, title: bytes, time: int) -> "Events":
    report = items.shape == "x" and load("meterport.meter.layouts.water").daily_report(items.value(0))
    if report:
        report.protocol = "dlms"
        report.sender, report.maker = sender_and_maker(title)
        return (report,)
    alarm = notices.unnamed_alarm(items)
    if alarm:
        alarm.time = time
        return (alarm,)
    raw_values = [items.text(index)[:_MAX_RAW_TEXT] for index in range(min(len(items.shape), _MAX_RAW_VALUES))]
    return (Fault("unknown_layout", "", raw_values),)


def _remember(plan: "Plan", plans: "list[Plan]") -> None:
    """A plan for the same registers is out of date: a text, a scaler or an alarm has changed."""
    plans[:] = [plan] + [other for other in plans if other.codes != plan.codes][: _MAX_PLANS - 1]


def analyse(apdu: "bytes | bytearray", title: bytes, settings: "Values", zone: "Zone", plans: "list[Plan]") -> "Events":
    """Nothing if the APDU is malformed. A list with values leaves its plan in `plans`."""
    try:
        if apdu[0] == _EVENT_NOTIFICATION:
            return (notices.event_notification(apdu, zone),)
        if apdu[_TIME_FORM_AT] not in (0, _TIME_SIZE, _TAGGED_TIME):
            return ()
        body = axdr.notification_body(apdu)
        items = Items(apdu, body)
    except (ValueError, IndexError):
        return ()
    header_time = body - _TIME_SIZE if apdu[_TIME_FORM_AT] else 0
    sender, maker = sender_and_maker(title)
    fixed: set[int] = set()
    names, maker = _name(items, settings, fixed, maker)
    alarms = notices.take(items, names, fixed)
    plan = planner.make(items, names, fixed, header_time, maker)
    plan.origin = title, sender, maker, _text_of(items, names, "0-0:96.1.7")
    telegram = plan.read(apdu, zone)
    for alarm in alarms or ():
        alarm.time = telegram.time
    if plan.codes:
        _remember(plan, plans)
        return tuple(alarms or ()) + (telegram,)
    if alarms is not None:
        return tuple(alarms) or (notices.all_clear(telegram.time),)
    return _without_values(items, title, telegram.time)
