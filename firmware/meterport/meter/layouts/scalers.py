"""The scale of a value whose frame carries none. judge.py still checks voltages and currents."""

from meterport import obis

_LIST_NAMES = (("Kamstrup", "KAM"), ("KFM_", "KFM"), ("AIDON", "ADN"), ("ZPA", "ZPA"))

# Powers of ten by unit, where "" is the power factor. Every maker but Kamstrup sends whole watts and watt-hours.
_USUAL = {"W": 0, "var": 0, "VA": 0, "Wh": 0, "varh": 0, "VAh": 0, "V": 0}
_IDIS = {"A": -2, "": -3, "°": 0}
_MAKERS = {
    "KAM": {"Wh": 1, "varh": 1, "VAh": 1, "A": -2, "": -2},
    "KFM": {"A": -3, "V": -1},
    "ISK": _IDIS | {"V": -1},
    "LGZ": _IDIS,
}


def maker_of_list(name: str) -> str:
    for beginning, maker in _LIST_NAMES:
        if name.startswith(beginning):
            return maker
    return ""


def known_exponent(code: str, maker: str, has_object_list: bool) -> "int | None":
    """The object list is the mark of an IDIS meter, even where it does not say who made it."""
    unit, kind = obis.lookup(code) or ("?", "")
    if kind in ("count", "state"):
        return 0
    return _MAKERS.get(maker, _IDIS if has_object_list else _USUAL).get(unit, _USUAL.get(unit))
