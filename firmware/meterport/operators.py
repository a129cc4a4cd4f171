"""Austria's grid operators and their meters' ports. Choosing one is optional: it only spares the search."""

from micropython import const

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from typing import Any

_MBUS = ("mbus", "2400 8E1")
_P1 = ("p1", "115200 8N1 inverted")
_INFRARED = ("infrared", "9600 8N1")
_KAIFA = (_MBUS, "Kaifa MA110M, MA309M")
_E450 = (_MBUS, "Landis+Gyr E450")
_NES = (("mep", "9600 8N1"), "NES MTR1000, MTR3000")
_SAGEMCOM = (_P1, "Sagemcom T210-D-r")

# Id, name, how many keys it hands out, then each port and its meters, the commonest first.
_OPERATORS: "tuple[Any, ...]" = (
    ("netz-noe", "Netz Niederösterreich", 1, (_MBUS, "Kaifa MA309, Sagemcom T210-D")),
    ("netz-ooe", "Netz Oberösterreich", 1, (("infrared", "9600 8E1"), "Siemens TD-351x (AMIS)")),
    ("linz-netz", "Linz Netz", 1, (("radio", ""), "NES MTR1000, MTR3000 with a radio module"), _NES),
    ("wiener-netze", "Wiener Netze", 1, (_INFRARED, "Iskraemeco AM550, Landis+Gyr E450, Siemens IM150, IM350")),
    ("netz-burgenland", "Netz Burgenland", 2, _E450, (_INFRARED, "Landis+Gyr E450")),
    ("kaernten-netz", "Kärnten Netz", 1, (_P1, "Iskraemeco AM550, Siemens IM150, IM350")),
    ("wels-strom", "Wels Strom", 1, (_P1, "Siemens IM350")),
    ("energienetze-steiermark", "Energienetze Steiermark", 2, _E450, _SAGEMCOM),
    ("stromnetz-graz", "Stromnetz Graz", 2, _E450, _SAGEMCOM),
    ("energie-klagenfurt", "Energie Klagenfurt", 2, _E450, _NES),
    ("salzburg-netz", "Salzburg Netz", 1, _KAIFA),
    ("tinetz", "TINETZ", 1, _KAIFA),
    ("ikb", "Innsbrucker Kommunalbetriebe", 1, _KAIFA),
    ("vorarlberg-netz", "Vorarlberg Netz", 1, _KAIFA),
    ("energy-services", "Energy Services", 2, (("ccc", "2400 8N1"), "Kamstrup OMNIPOWER")),
)


def names() -> "tuple[str, ...]":
    return tuple(row[0] for row in _OPERATORS)


def describe(operator: str) -> "dict[str, Any]":
    row = _OPERATORS[names().index(operator)]
    ports = [{"connector": connector, "line": line, "meter": meter} for (connector, line), meter in row[3:]]
    return {"id": operator, "name": row[1], "ports": ports, "keys": row[2]}
