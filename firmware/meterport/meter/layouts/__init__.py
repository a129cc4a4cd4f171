"""What the values of a DLMS list mean. Only the first telegram of each layout needs this."""

from micropython import const

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    Names = dict[str, "Name"]  # by code, or by a spare key as in a Telegram

DEVICE_NUMBER = ":24.1.0 number"  # after a channel, the key of an M-Bus client's identification number


class Name:
    """Says that an item is a register's value."""

    exponent: "int | None" = None  # None while nothing has told the scale
    certain = False  # the frame or the owner told it; with no exponent, that the value is unusable
    doubtful = maybe_past = past = False  # as for a Telegram
    has_leftovers = False  # numbers beside it may be a scale in a form that is not known
    unit = 0  # as the frame gives it
    capture_time = 0  # the index of the item that holds the value's own time

    def __init__(self, index: int) -> None:
        self.index = index
