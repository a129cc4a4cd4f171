"""Turns a push into a Telegram. Its entries are named once, by naming.py; after that only changed values are read."""

from array import array

from micropython import const

from meterport.meter.events import Fault, Telegram
from meterport.meter.sml.direction import Direction
from meterport.meter.sml.entries import (
    FIRST_CHANGED,
    FIRST_ROW,
    NEXT,
    NUMBER,
    OTHER,
    ROW,
    SCALER,
    STATUS,
    VALUE,
    compare,
    locate,
    store,
)
from meterport.meter.sml.items import integer_at, status_at
from meterport.meter.sml.naming import Names

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from meterport.meter.sml.direction import Changes
    from meterport.meter.sml.naming import Target

_MAX_ENTRIES = const(256)  # Holley sends 30
_MAX_SCALER = const(12)


def _changed(sent: Telegram, changes: "Changes") -> Telegram:
    telegram = sent.copy()
    telegram.left_out = left_out = {}
    for code, power in changes.items():
        if power:
            telegram.values[code] = power
        else:
            del telegram.values[code]
            left_out[code] = "no_direction"
    return telegram


class Sml:
    def __init__(self) -> None:
        self._size = FIRST_ROW  # of the words of this push, and of the one before
        self._words, self._old_words = array("i", [0] * FIRST_ROW), array("i", [0] * FIRST_ROW)
        self._previous: bytes | bytearray = b""
        self._telegram = Telegram({})  # as sent, before its direction is put right
        self._targets: list[Target | None] = []
        self._status_row = 0
        self._direction = Direction("", "")

    def decode(self, message: "bytes | bytearray") -> "Telegram | Fault":
        """`message` is a frame's content, whose CRC the link has checked. It is kept until the next call."""
        words = self._words
        words[0] = locate(message, len(message), words, self._size)
        if (
            words[0] == self._size
            and compare(message, words, self._previous, self._old_words)
            and (not store(words, self._targets, self._telegram.values) or self._read_others(message, words))
        ):
            self._words, self._old_words = self._old_words, words
        elif fault := self._learn(bytes(message), words[0]):
            return fault
        self._previous = message
        if not self._telegram.values:
            return Fault("unknown_layout", "no_known_record")
        return self._directed(message, self._old_words) if self._direction.is_needed else self._telegram

    def _directed(self, message: "bytes | bytearray", words: "array[int]") -> Telegram:
        status = self._status_row and status_at(message, words[self._status_row + STATUS])
        changes = self._direction.changes(self._telegram.values, status, words)
        return _changed(self._telegram, changes) if changes else self._telegram

    def _learn(self, message: bytes, size: int) -> "Fault | None":
        if not size:
            return Fault("unknown_layout", "malformed_message")
        if size > FIRST_ROW + ROW * (1 + _MAX_ENTRIES):
            return Fault("unknown_layout", "too_large")
        words = array("i", [0] * size)
        words[0] = locate(message, len(message), words, size)
        self._size, self._words, self._old_words = size, words[:], words
        names = Names(message, words)
        self._telegram = telegram = names.telegram
        telegram.keep(True)
        self._targets, self._status_row = names.targets, names.status_row
        if telegram.sender != self._direction.sender or telegram.maker != self._direction.maker:
            self._direction = Direction(telegram.maker, telegram.sender)
        self._direction.learn(names.power_rows, telegram.values)
        return None

    def _read_others(self, message: "bytes | bytearray", words: "array[int]") -> bool:
        """The changed rows that `store` has left. False if one of them has to be named anew."""
        row = words[FIRST_CHANGED]
        while row:
            target = self._targets[row // ROW]
            if target and not (target[0] and words[row + NUMBER] != OTHER):
                key, _, shift = target
                number, scaler = integer_at(message, words[row + VALUE]), words[row + SCALER]
                if not key or number is None or not -_MAX_SCALER <= scaler <= _MAX_SCALER:
                    return False
                self._telegram.values[key] = number, scaler + shift
                self._targets[row // ROW] = key, scaler + shift, shift
            row = words[row + NEXT]
        return True
