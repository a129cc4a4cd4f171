"""Works out what each register of a newly seen list is for, so that no later telegram needs the catalogue."""

from micropython import const

from meterport import obis
from meterport.meter.judging.lists import RegisterList
from meterport.reading import roomy

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from meterport.meter.events import Telegram
    from meterport.meter.judging.judge import Judge
    from meterport.meter.judging.lists import Codes, Factors
    from meterport.reading import Number
    from meterport.system.settings import Values

_MAX_LISTS = const(6)
_MAX_REGISTERS = const(200)  # in all of them

_PHASE_CURRENTS = ("1-0:31.7.0", "1-0:51.7.0", "1-0:71.7.0")
# Import, export and net: of all phases, and of each.
_POWERS = (
    ("1-0:1.7.0", "1-0:2.7.0", "1-0:16.7.0"),
    ("1-0:21.7.0", "1-0:22.7.0", "1-0:36.7.0"),
    ("1-0:41.7.0", "1-0:42.7.0", "1-0:56.7.0"),
    ("1-0:61.7.0", "1-0:62.7.0", "1-0:76.7.0"),
)
_MEAN_POWERS = ("1-0:1.4.0", "1-0:2.4.0", "1-0:1.5.0", "1-0:2.5.0", "1-0:1.6.0", "1-0:2.6.0")

# Where a meter's number may stand, best first. 96.1.255 is the fabrication number.
_IDENTITIES = ("96.1.0", "0.0.1", "0.0.5", "96.1.1", "96.1.255", "42.0.0")
_NO_RANK = const(99)  # for other texts that were sent as numbers, and only need converting


def _owners_factors(settings: "Values") -> "dict[str, Number]":
    if not settings["meter.factors"]:
        return {}
    from meterport.system.settings.formats import factors

    return factors.parse(settings["meter.factors"])


def _ratios(units: "dict[str, str]", current: int, voltage: int) -> "Factors":
    """Sub-meters are not behind the transformers."""
    if current == voltage == 1:
        return ()
    by_unit = {"A": current, "V": voltage}
    for unit in ("W", "var", "VA"):
        by_unit[unit] = by_unit[unit + "h"] = current * voltage
    ratios = ((code, by_unit.get(unit, 1)) for code, unit in units.items() if code.startswith("1-0:"))
    return tuple((code, (ratio, 0)) for code, ratio in ratios if ratio != 1)


def _total_of(counters: "list[str]", quantity: str) -> "Codes":
    """The total's code, or else the tariffs'."""
    return (quantity + "0",) if quantity + "0" in counters else tuple(c for c in counters if c.startswith(quantity))


def _plan_powers(new: RegisterList, units: "dict[str, str]") -> None:
    new.powers = tuple(code for code in _POWERS[0][:2] if code in units)
    new.one_way = new.lone_imports = ()
    for imported, exported, net in _POWERS:
        if exported in units:
            new.one_way += (imported, exported) if imported in units else (exported,)
        elif imported in units:
            new.lone_imports += ((imported, net),)
    new.one_way += tuple(code for code in _MEAN_POWERS if code in units)


def _plan(new: RegisterList, telegram: "Telegram", settings: "Values") -> None:
    sent, factors = telegram.values, _owners_factors(settings)
    units: dict[str, str] = {}  # of the numbers
    counters, power_factors, identities, measured = [], [], [], []
    for code, value in sent.items():
        unit, kind = obis.lookup(code) or ("", "")
        if kind == "text":
            is_identity = code[:4] in ("0-0:", "1-0:") and code[4:] in _IDENTITIES
            if is_identity or not isinstance(value, str):
                identities.append((_IDENTITIES.index(code[4:]) if is_identity else _NO_RANK, code))
        elif not isinstance(value, str):
            units[code] = unit
            if kind in ("instant", "summary") and unit:
                measured.append(code)
            if kind == "counter":
                counters.append(code)
            elif kind == "instant" and not unit:
                power_factors.append(code)
    counters.sort()
    new.counters, new.power_factors, new.identities = tuple(counters), tuple(power_factors), tuple(sorted(identities))
    new.in_wh = tuple(code for code in counters if (obis.medium(code, sent, telegram.units) or ("", ""))[1] == "Wh")
    new.currents = tuple(code for code in _PHASE_CURRENTS if code in units)
    _plan_powers(new, units)
    new.measured = tuple([code for code in measured if code not in new.one_way])
    new.gauges = tuple([code for code in measured if units[code] in ("V", "A", "Hz")])

    new.size, new.blank, new.telegram = len(sent), roomy(dict.fromkeys(sent)), None
    new.has_net_power = _POWERS[0][2] in units
    new.derives_net_power = len(new.powers) == 2 and _POWERS[0][2] not in sent

    unscaled = [code for code in telegram.assumed if code in units and code not in factors]
    energies = [code for code in counters if code in telegram.assumed and code.startswith("1-0:")]
    new.unscaled_counters = tuple(code for code in energies if code not in factors)
    imports = _total_of(energies, "1-0:1.8.")
    new.witnesses = (imports, _total_of(energies, "1-0:2.8.")) if imports else None
    new.doubtful_powers = ()
    if telegram.doubtful and _POWERS[0][0] in unscaled:
        new.doubtful_powers = tuple(code for code in unscaled if units[code] in ("W", "var"))
    new.currents_assumed = any(code in unscaled for code in new.currents)
    new.unscaled_voltages = tuple(code for code in unscaled if units[code] == "V")
    new.factors = tuple((code, factor) for code, factor in factors.items() if code in sent)
    new.ratios = _ratios(units, settings["meter.current_ratio"], settings["meter.voltage_ratio"])


def admit(lists: "list[RegisterList]", telegram: "Telegram", settings: "Values", judge: "Judge") -> None:
    """For a telegram whose codes are those of no list. A list of its series is planned again, and keeps its pace."""
    new, counters = RegisterList(), None
    for known in lists:
        if telegram.series and known.series == telegram.series:
            new, counters = known, known.counters
    if counters is not None:
        lists.remove(new)
    _plan(new, telegram, settings)
    new.series, new.reshaped = telegram.series, counters not in (None, new.counters)
    lists.append(new)
    while len(lists) > _MAX_LISTS or len(lists) > 1 and sum([known.size for known in lists]) > _MAX_REGISTERS:
        lists.pop(0)
    # Noise invents codes, and they must not pile up. One that is missing for a moment is still judged when it returns.
    if len(judge.counters.published) > _MAX_REGISTERS // 2:
        for code in list(judge.counters.published):
            if not any(code in known.counters for known in lists):
                judge.counters.forget(code)
