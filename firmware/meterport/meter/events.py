"""What a source yields while it is fed.

A source may reuse a Telegram and its `values` for the next message, so whoever keeps values copies them.
"""

from micropython import const

from meterport.reading import roomy

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from collections.abc import Callable

    from meterport.reading import Value


class Telegram:
    """One message's values, named and scaled, before they are judged and merged into a Reading."""

    protocol = ""  # "dlms", "dsmr", "oms", "mep", "sml" or "iec"
    sender = ""  # the system title or radio id: the meter's number when it sends no better one
    maker = ""  # the three-letter flag, like "KFM"
    model = ""
    encrypted = False
    authenticated = False
    series: object = None  # telegrams that share one are the same list, even when a value is missing from one
    assumed: "tuple[str, ...]" = ()  # codes whose scale the frame did not tell
    doubtful = False  # meters like this one are known to differ in the assumed scale of energy and power
    signed_power = False  # its import registers hold the net power, which is negative while feeding in
    superseded = False  # a later telegram of the same list came in the same frame
    keeps_codes = False  # for as long as its source reuses it, only its numbers change
    dated: "tuple[str, ...]" = ()  # keys of electricity whose own time, in `times`, may show them to be history
    maybe_past: "tuple[str, ...]" = ()  # keys after a billing period's heading; all, beside two clocks
    past: "tuple[str, ...]" = ()  # those of them whose heading names a period, by its date or its number
    repeats: "tuple[str, ...]" = ()  # the spare keys that `place_for` has given
    left_out: "dict[str, str] | None" = None  # codes that came but have no value here, each with its hint
    units: "dict[str, str] | None" = None  # as for a Reading
    times: "dict[str, int] | None" = None  # of the registers that carry their own
    logs: "dict[str, list[dict[str, Value | int]]] | None" = None
    check_date: "Callable[[int], None] | None" = None  # takes the network's time, while its date may begin with the day

    def __init__(self, values: "dict[str, Value]", time: int = 0) -> None:
        self.values = values
        self.time = time  # UTC; 0 without a usable meter clock

    def keep(self, same_codes: bool) -> None:
        """For a source that will reuse it. What each reading looks up becomes quicker to find."""
        self.values, self.keeps_codes = roomy(self.values), same_codes
        for name in ("superseded", "signed_power", "left_out", "units", "times"):
            setattr(self, name, getattr(self, name))

    def place_for(self, code: str) -> str:
        """The key for a value of this register: its code or, if that is taken, a spare one like "1-0:1.8.0#1".

        Their order does not tell which of two values is the live one, so both go to the judge.
        """
        if code not in self.values:
            return code
        self.repeats += ("%s#%d" % (code, len(self.repeats) + 1),)
        return self.repeats[-1]

    def copy(self) -> "Telegram":
        other = Telegram({})
        for name, value in self.__dict__.items():
            setattr(other, name, value)
        other.values, other.keeps_codes = self.values.copy(), False
        return other

    def put(self, code: str, value: "Value") -> None:
        self.values[self.place_for(code)] = value


class Fault:
    """A frame that gave no telegram. `state` is a meter state, or "replayed" for a frame counter that did not rise."""

    def __init__(self, state: str, detail: str = "", raw_values: "list[str] | None" = None) -> None:
        self.state = state
        self.detail = detail  # a name that the diagnosis explains, like "keys_swapped"
        self.raw_values = raw_values  # of a list that nothing identifies


class Notice:
    """An alarm or event that the meter reports."""

    def __init__(self, kind: str, text: str, time: int = 0) -> None:
        self.kind = kind
        self.text = text
        self.time = time
