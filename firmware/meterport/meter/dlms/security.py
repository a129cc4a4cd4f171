"""General-glo-ciphering with security suite 0, which is AES-128-GCM. Suite 1 encrypts a push in the same way.

DB 08 | system title | length | security byte | frame counter | content | tag, if authenticated
"""

from micropython import const

from meterport.crypto import same
from meterport.crypto.gcm import Gcm
from meterport.meter.dlms import ber_length
from meterport.meter.events import Fault, Telegram
from meterport.runtime import borrow

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from collections.abc import Callable

    from meterport.meter.dlms.plan import Events
    from meterport.meter.keys import Keyring

    Decode = Callable[[bytes | bytearray, bytes], Events]

_LENGTH_AT = const(10)
_AUTHENTICATED = const(0x10)
_ENCRYPTED = const(0x20)
_UNSUPPORTED = const(0x8E)  # compression, and the suites above 1
_TAG = const(12)
# A lower frame counter is followed once so many frames in a row have risen from it.
_RESTART_FRAMES = const(3)
_RESTART_FRAMES_WITHOUT_PROOF = const(10)  # when their clock does not show that they are new


class Envelope:
    def __init__(self, apdu: "bytes | bytearray") -> None:
        """Raises ValueError or IndexError if it is malformed."""
        length, start = ber_length(apdu, _LENGTH_AT)
        self.security = apdu[start]
        end = len(apdu) - (_TAG if self.security & _AUTHENTICATED else 0)
        if apdu[1] != 8 or start + length != len(apdu) or end <= start + 5:
            raise ValueError
        view = memoryview(apdu)
        self.title = bytes(view[2:_LENGTH_AT])
        self.nonce = self.title + view[start + 1 : start + 5]
        self.content, self.tag = view[start + 5 : end], view[end:]

    def plaintext(self, cipher: Gcm) -> "bytes | bytearray":
        return cipher.decrypt(self.nonce, self.content) if self.security & _ENCRYPTED else bytes(self.content)

    def verifies(self, cipher: Gcm, auth_key: bytes) -> bool:
        associated = bytes((self.security,)) + auth_key
        if self.security & _ENCRYPTED:
            return same(cipher.tag(self.nonce, associated, self.content)[:_TAG], self.tag)
        return same(cipher.tag(self.nonce, associated + self.content, b"")[:_TAG], self.tag)


class Security:
    def __init__(self, keyring: "Keyring", decode: "Decode") -> None:
        """`decode(plaintext, system title)` gives no events for noise, which is all that shows a wrong key."""
        self._keyring = keyring
        self._decode = decode
        self._cipher: Gcm | None = None
        # Of the latest frame that was accepted. Title and counter are big-endian, so nonces compare as counters do.
        self._key = self._nonce = b""
        self._time = 0
        self._lower_nonce, self._lower_frames = b"", 0

    def open(self, apdu: "bytes | bytearray") -> "Events":
        try:
            envelope = Envelope(apdu)
        except (ValueError, IndexError):
            return (Fault("bad_checksum"),)
        if envelope.security & _UNSUPPORTED:
            return (Fault("unknown_layout", "unsupported_security"),)
        encrypted = bool(envelope.security & _ENCRYPTED)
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
            last = events[-1] if events else Fault("unknown_layout", "unsupported_message")
            if not self._is_new(envelope, key, getattr(last, "time", 0)):
                return (Fault("replayed"),)
            if isinstance(last, Telegram):
                last.encrypted, last.authenticated = encrypted, bool(auth_key)
            if encrypted or auth_key:
                self._keyring.confirm(pair)
            return events or (last,)
        with borrow("meterport.meter.dlms.key_diagnosis") as diagnosis:
            return (diagnosis.explain(envelope, self._keyring.pairs, self._decode),)

    def _is_new(self, envelope: Envelope, key: bytes, time: int) -> bool:
        nonce = envelope.nonce
        if key == self._key and self._nonce.startswith(envelope.title) and nonce <= self._nonce:
            self._lower_frames = self._lower_frames + 1 if nonce > self._lower_nonce else 1
            self._lower_nonce = nonce
            needed = _RESTART_FRAMES if time and time >= self._time else _RESTART_FRAMES_WITHOUT_PROOF
            if nonce == self._nonce or self._lower_frames < needed:
                return False
        self._key, self._nonce, self._time, self._lower_frames = key, nonce, time or self._time, 0
        return True
