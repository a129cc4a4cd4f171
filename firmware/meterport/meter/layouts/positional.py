"""Lists whose values are named by their position: as the owner says, or as the table of known lists does."""

from micropython import const

from meterport.meter.layouts import Name, known, owner

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from meterport.meter.dlms.items import Items
    from meterport.meter.layouts import Names

_STANDS_FOR = {"n": "1248", "s": "tcdhox"}


def _names(words: "list[str]", certain: bool) -> "Names":
    names = {}
    for index, word in enumerate(words):
        code, exponent = owner.parse(word)
        if code:
            name = names[code] = Name(index)
            name.exponent = exponent or 0
            name.certain = certain and exponent is not None
    return names


def by_owner(items: "Items", layout: str) -> "Names":
    words = layout.split()
    return _names(words, True) if len(words) == len(items.shape) else {}


def by_shape(items: "Items", tagged_time: bool) -> "Names":
    shape = items.shape
    opening = items.text(0) if shape[:1] == "t" else known.TAGGED_TIME if tagged_time else ""
    for beginning, pattern, registers in known.LISTS:
        if len(pattern) == len(shape) and opening.startswith(beginning):
            if all(letter in _STANDS_FOR.get(wanted, wanted) for letter, wanted in zip(shape, pattern)):
                return _names(registers.split(), False)
    return {}
