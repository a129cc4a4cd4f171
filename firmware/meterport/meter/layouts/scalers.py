"""The scale of a value whose frame carries none. judge.py still checks voltages and currents."""

from micropython import const

from meterport import obis
from meterport.meter.dlms import simple
from meterport.meter.dlms.title import sender_and_maker

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from meterport.meter.dlms.items import Items
    from meterport.meter.layouts import Names

_LIST_NAMES = (("Kamstrup", "KAM"), ("KFM_", "KFM"), ("AIDON", "ADN"), ("ZPA", "ZPA"))

# Powers of ten by unit, where "" is the power factor. Every maker but Kamstrup sends whole watts and watt-hours.
_USUAL = {"W": 0, "var": 0, "VA": 0, "Wh": 0, "varh": 0, "VAh": 0, "V": 0}
_MAKERS = {
    "KAM": {"Wh": 1, "varh": 1, "VAh": 1, "A": -2, "": -2},
    "KFM": {"A": -3, "V": -1},
    "ISK": {"A": -2, "": -3, "°": 0, "V": -1},
    "LGZ": {"A": -2, "": -3, "°": 0},
}


def _maker_of(items: "Items", names: "Names") -> str:
    """From the list's name, or from the logical device name, which begins with the maker's flag."""
    list_name = items.text_of(names, "1-0:0.2.129") or (items.text(0) if items.shape[:1] == "t" else "")
    for beginning, maker in _LIST_NAMES:
        if list_name.startswith(beginning):
            return maker
    return sender_and_maker(items.text_of(names, "0-0:42.0.0").encode())[1]


def identify(items: "Items", names: "Names", title: bytes) -> "tuple[str, str]":
    """The sender, and the maker: the list's word counts for more than the title's."""
    sender, maker = sender_and_maker(title)
    return sender, _maker_of(items, names) or maker


def assume(items: "Items", names: "Names", maker: str, factors: str) -> None:
    """A value whose scale is still open is left out, unless the owner has a factor for it."""
    # Lists that begin with their objects are IDIS's, whose scales are those of Landis+Gyr.
    scales = _MAKERS.get(maker) or (_MAKERS["LGZ"] if items.shape.startswith("2o12") else _USUAL)
    for code, name in names.items():
        if name.exponent is None and not name.certain:
            unit, kind = obis.lookup(code) or ("?", "")
            exponent = 0 if kind in ("count", "state") else scales.get(unit, _USUAL.get(unit))
            if exponent and items.tags[name.index] in simple.FLOATS:
                exponent = None  # what is known is the scale of the maker's integers
            name.exponent = 0 if exponent is None and code + "=" in factors else exponent
