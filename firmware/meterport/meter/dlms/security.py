"""General-glo-ciphering with security suite 0, which is AES-128-GCM. Suite 1 encrypts a push in the same way.

DB 08 | system title | length | security byte | frame counter | content | tag, if authenticated

Poland's P1 has no title, and its counter is always 0. link/p1.py puts the telegram's clear first line after the tag.
"""

import micropython
from micropython import const

from meterport.crypto.gcm import Gcm
from meterport.meter.dlms import ber_length, read_all
from meterport.meter.events import Fault, Telegram
from meterport.runtime import ptr8

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from collections.abc import Callable

    from meterport.meter.dlms import Events
    from meterport.meter.keys import Keyring

    Decode = Callable[[bytes | bytearray, bytes], Events]

_CIPHERED = const(0xDB)
_TITLE = const(8)
_NOTIFICATION = const(0x0F)
_SLASH = const(0x2F)
_NO_TITLE = bytes(_TITLE)
_NO_NONCE = bytes(12)
_AUTHENTICATED = const(0x10)
_ENCRYPTED = const(0x20)
_UNSUPPORTED = const(0x8E)  # compression, and the suites above 1
_TAG = const(12)
# A lower frame counter is followed once so many frames in a row have risen from it.
_RESTART_FRAMES = const(3)
_RESTART_FRAMES_WITHOUT_PROOF = const(10)  # when their clock does not show that they are new


@micropython.viper
def _differ(computed: ptr8, sent: ptr8) -> int:
    """Two tags, in a time that does not tell where."""
    difference = 0
    for index in range(_TAG):
        difference |= computed[index] ^ sent[index]
    return difference


def _is_data_line(text: bytes) -> bool:
    return text[:1].isdigit() and text[1:2] == b"-" and text[3:4] == b":"


class Envelope:
    """Of the APDU in hand."""

    _auth_key = _associated = b""  # of the last tag, as a meter's are the same each time

    def take(self, apdu: "bytes | bytearray") -> None:
        """Raises ValueError or IndexError if it is malformed."""
        title_end, size = 2 + apdu[1], len(apdu)
        length, start = ber_length(apdu, title_end)
        self.security, self.length = apdu[start], start + length
        end = self.length - (_TAG if self.security & _AUTHENTICATED else 0)
        if apdu[0] != _CIPHERED or apdu[1] not in (0, _TITLE) or self.length > size or end <= start + 5:
            raise ValueError
        view = memoryview(apdu)
        self.title = b"" + view[2:title_end]
        self.nonce = (self.title or _NO_TITLE) + view[start + 1 : start + 5]
        self.content, self.tag = view[start + 5 : end], view[end : self.length] if end < self.length else b""
        self._first_line = b"/\r\n"
        if self.length < size and apdu[self.length] == _SLASH:
            self._first_line, self.length = bytes(view[self.length :]), size

    def plaintext(self, cipher: Gcm) -> "bytes | bytearray":
        """Data lines alone are made a whole text telegram."""
        plain = cipher.decrypt(self.nonce, self.content) if self.security & _ENCRYPTED else bytes(self.content)
        if plain[0] == _NOTIFICATION or not _is_data_line(bytes(plain[:16]).lstrip()):
            return plain
        lines = bytes(plain).partition(b"\n!")[0]  # what a CRC after it would cover is not known
        return self._first_line + b"\r\n" + lines.strip(b"\r\n\0") + b"\r\n!"

    def verifies(self, cipher: Gcm, auth_key: bytes) -> bool:
        if not self.security & _AUTHENTICATED:
            return False
        if auth_key is not self._auth_key or self._associated[0] != self.security:
            self._auth_key, self._associated = auth_key, bytes((self.security,)) + auth_key
        associated = self._associated
        if self.security & _ENCRYPTED:
            return not _differ(cipher.tag(self.nonce, associated, self.content), self.tag)
        return not _differ(cipher.tag(self.nonce, associated + self.content, b""), self.tag)


class Security:
    def __init__(self, keyring: "Keyring", decode: "Decode") -> None:
        """`decode(plaintext, system title)` gives no events for noise, which is all that shows a wrong key."""
        self._keyring = keyring
        self._decode = decode
        self._cipher: Gcm | None = None
        self._envelope = Envelope()
        # Of the latest frame that was accepted. Title and counter are big-endian, so nonces compare as counters do.
        self._key = self._nonce = b""
        self._time = 0
        self._lower_nonce, self._lower_frames = b"", 0

    def open(self, apdu: "bytes | bytearray") -> "Events":
        events, length = self._first(apdu)
        return events if length == len(apdu) else read_all(events, apdu[length:], self._first)

    def _first(self, apdu: "bytes | bytearray") -> "tuple[Events, int]":
        envelope = self._envelope
        try:
            envelope.take(apdu)
        except (ValueError, IndexError):
            return (Fault("bad_checksum"),), len(apdu)
        return self._open(envelope), envelope.length

    def _open(self, envelope: Envelope) -> "Events":
        if envelope.security & _UNSUPPORTED:
            return (Fault("unknown_layout", "unsupported_security"),)
        encrypted = envelope.security & _ENCRYPTED != 0
        if encrypted and not self._keyring.pairs:
            return (Fault("key_missing"),)
        for pair in self._keyring.pairs or ((bytes(16), None),):  # what is only authenticated needs no key to be read
            key, auth_key = pair
            if not self._cipher or self._cipher.key != key:
                self._cipher = Gcm(key)
            if auth_key and not envelope.verifies(self._cipher, auth_key):
                continue
            events = self._decode(envelope.plaintext(self._cipher), envelope.title)
            if not events and not auth_key:
                continue
            time = 0
            for event in events:
                if isinstance(event, Telegram):
                    event.encrypted, event.authenticated, time = encrypted, auth_key is not None, event.time
                elif not isinstance(event, Fault):
                    time = event.time
            if not self._is_new(envelope, key, time):
                return (Fault("replayed"),)
            if encrypted or auth_key:
                self._keyring.confirm(pair)
            return events or (Fault("unknown_layout", "unsupported_message"),)
        from meterport.meter.dlms import key_diagnosis

        return (key_diagnosis.explain(envelope, self._keyring.pairs, self._decode),)

    def _is_new(self, envelope: Envelope, key: bytes, time: int) -> bool:
        nonce = envelope.nonce
        if nonce == _NO_NONCE:
            return True  # such a meter does not count, so its frames cannot be told from their repeats
        if nonce <= self._nonce and key == self._key and self._nonce.startswith(envelope.title):
            self._lower_frames = self._lower_frames + 1 if nonce > self._lower_nonce else 1
            self._lower_nonce = nonce
            needed = _RESTART_FRAMES if time and time >= self._time else _RESTART_FRAMES_WITHOUT_PROOF
            if nonce == self._nonce or self._lower_frames < needed:
                return False
        self._key, self._nonce, self._time, self._lower_frames = key, nonce, time or self._time, 0
        return True
