"""The source for every meter that pushes on a wire: bytes to frames, to a message, to its plaintext, to a Telegram.

An owner has one kind of meter, so each step is imported when the first message needs it.
"""

from micropython import const

from meterport.meter.events import Fault, Telegram
from meterport.meter.link import ORPHAN
from meterport.meter.link.framer import Framer
from meterport.meter.link.marks import HDLC, MBUS, P1, READOUT, SML
from meterport.meter.source import Source

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from collections.abc import Callable, Iterable, Iterator

    from meterport.meter.amis import Amis
    from meterport.meter.dlms.plan import Events, Notifications
    from meterport.meter.dlms.security import Security
    from meterport.meter.dsmr.decoder import Dsmr
    from meterport.meter.keys import Keyring
    from meterport.meter.sml.decoder import Sml
    from meterport.meter.source import Chunk, Event
    from meterport.system.settings import Values
    from meterport.zones import Zone

_SLICE = const(1024)  # of a large chunk at a time, so that the buffer holds little more than a frame
_SILENCE_MS = const(100)
_MAX_PAUSE_MS = const(20_000)  # inside a push, with room for the loop's own stalls; what comes later is another push
_READOUT_PAUSE_MS = const(1500)  # between two of its characters
_ORPHANS_MS = const(15_000)  # no push that was joined halfway goes on for longer
_TEXT = const(0x2F)
_CIPHERED = const(0xDB)
_DATA_NOTIFICATION = const(0x0F)
_EVENT_NOTIFICATION = const(0xC2)
_AMIS_STARTS = const((0x10, 0x68))


class Receiver(Source):
    def __init__(self, settings: "Values", keyring: "Keyring", zone: "Zone") -> None:
        self._settings = settings
        self._keyring = keyring
        self._zone = zone
        self._framer = Framer()
        self._fed_ms = 0
        self._has_framed = False  # a message or a damaged frame has come, and tells more than orphans do
        self._first_orphan_ms: int | None = None
        self._amis: Amis | None = None
        self._dsmr: Dsmr | None = None
        self._checked_text: Callable[[bytes | bytearray, int], bytes] | None = None
        self._title, self._sender = b"", ("", "")  # of ciphered text
        self._notifications: Notifications | None = None
        self._security: Security | None = None
        self._sml: Sml | None = None

    def feed(self, data: "Chunk", now_ms: int) -> "Iterable[Event]":
        if data:
            self._fed_ms = now_ms
        if len(data) > _SLICE:
            return self._feed_slices(memoryview(data), now_ms)
        framer = self._framer
        framer.buffer.extend(data)
        message = framer.next()
        if not message:
            return ()
        return self._events(message, now_ms) if len(framer.buffer) > 1 else self._read(message, now_ms)

    def tick(self, now_ms: int) -> "Iterable[Event]":
        quiet_ms = now_ms - self._fed_ms
        self.receiving = quiet_ms <= _READOUT_PAUSE_MS and self._framer.in_readout()
        message = self._framer.next(True) if quiet_ms >= _SILENCE_MS else None
        if not message and quiet_ms > _MAX_PAUSE_MS and self._framer.kind:
            self.reset()
        return self._events(message, now_ms, True) if message else ()

    def flush(self, now_ms: int) -> "Iterator[Event]":
        if self._framer.kind == P1:
            self._framer.buffer.extend(b"\r\n")  # a pasted telegram often lacks its last line break
        yield from self._events(self._framer.next(True, True), now_ms, True, True)
        if not self._has_framed and self._framer.kind in (HDLC, MBUS):
            yield ORPHAN
        self.reset()

    def reset(self) -> None:
        self._framer = Framer()

    def _feed_slices(self, data: memoryview, now_ms: int) -> "Iterator[Event]":
        for start in range(0, len(data), _SLICE):
            yield from self.feed(data[start : start + _SLICE], now_ms)

    def _events(
        self, message: "bytes | bytearray | Fault | None", now_ms: int, silent: bool = False, ended: bool = False
    ) -> "Iterator[Event]":
        while message:
            yield from self._read(message, now_ms)
            message = self._framer.next(silent, ended)

    def _read(self, message: "bytes | bytearray | Fault", now_ms: int) -> "Iterable[Event]":
        if message is ORPHAN:
            return (ORPHAN,) if self._has_only_orphans(now_ms) else ()
        self._has_framed, kind = True, self._framer.kind
        if isinstance(message, Fault):
            return (message,)
        if kind == SML:
            events: Events = ((self._sml or self._new_sml()).decode(message),)
        elif message[0] == _CIPHERED:
            return self._ciphered(message)
        elif kind == P1:
            events = self._text(message, b"")
        elif kind == READOUT:
            events = self._readout(message)
        elif kind == MBUS and message[0] in _AMIS_STARTS:
            return self._amis_frame(message)
        else:
            events = self._decode(message, b"")
        if not events:
            known = message[0] in (_TEXT, _DATA_NOTIFICATION)
            return (self._malformed() if known else Fault("unknown_layout", "unsupported_message"),)
        if self._keyring.pairs and self._keyring.pairs[0][1]:
            return (Fault("wrong_auth_key", "no_tag"),)  # or anyone could get around the tag by leaving it out
        return events

    def _has_only_orphans(self, now_ms: int) -> bool:
        if self._first_orphan_ms is None:
            self._first_orphan_ms = now_ms
        return not self._has_framed and now_ms - self._first_orphan_ms > _ORPHANS_MS

    def _amis_frame(self, frame: "bytes | bytearray") -> "Iterable[Event]":
        if not self._amis:
            from meterport.meter.amis import Amis

            self._amis = Amis(self._keyring, self._zone)
        return self._amis.frame(frame)

    def _ciphered(self, message: "bytes | bytearray") -> "Events":
        if not self._security:
            from meterport.meter.dlms.security import Security

            self._security = Security(self._keyring, self._decode)
        events = self._security.open(message)
        last = events[-1]
        return (self._malformed(),) if isinstance(last, Fault) and last.state == "bad_checksum" else events

    def _malformed(self) -> Fault:
        """Where the frame's own checksum held, the line is not to blame."""
        if self._framer.kind in (HDLC, MBUS):
            return Fault("unknown_layout", "malformed_message")
        return Fault("bad_checksum")

    def _new_sml(self) -> "Sml":
        from meterport.meter.sml.decoder import Sml

        self._sml = Sml()
        return self._sml

    def _readout(self, text: "bytes | bytearray") -> "Events":
        events = self._text(text, b"")
        if isinstance(events[0], Telegram):
            events[0].protocol, events[0].series = "iec", "readout"
        return events

    def _decode(self, plaintext: "bytes | bytearray", title: bytes) -> "Events":
        """Nothing if this is no message."""
        if plaintext[0] == _TEXT and b"\n!" in plaintext:
            if not self._checked_text:
                from meterport.meter.link.p1 import checked_text

                self._checked_text = checked_text
            try:
                text = self._checked_text(plaintext, len(plaintext))
            except ValueError:
                return ()
            return self._text(text, title)
        if plaintext[0] not in (_DATA_NOTIFICATION, _EVENT_NOTIFICATION):
            return ()
        if not self._notifications:
            from meterport.meter.dlms.plan import Notifications

            self._notifications = Notifications(self._settings, self._zone)
        return self._notifications.decode(plaintext, title)

    def _text(self, text: "bytes | bytearray", title: bytes) -> "Events":
        if not self._dsmr:
            from meterport.meter.dsmr.decoder import Dsmr

            self._dsmr = Dsmr(self._zone)
        event = self._dsmr.decode(bytes(text))
        if isinstance(event, Fault):
            return (Fault(event.state, event.detail or "no_known_record"),)  # meter.layout names no text
        if title:
            if title != self._title:
                from meterport.meter.dlms.title import sender_and_maker

                self._title, self._sender = title, sender_and_maker(title)
            event.sender, event.maker = self._sender
        return (event,)
