"""The owner's keys, as the sources try them."""

from binascii import unhexlify

from micropython import const

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from meterport.system.settings import Values

    KeyPair = tuple[bytes, bytes | None]


class Keyring:
    """`pairs` holds (key, authentication key): the current one, then the next. Empty when no key is stored."""

    def __init__(self, settings: "Values") -> None:
        self.load(settings)

    def load(self, settings: "Values") -> None:
        auth_key = settings["meter.auth_key"]
        self.pairs: list[KeyPair] = [
            (unhexlify(key), unhexlify(auth) if auth else None)
            for key, auth in (
                (settings["meter.key"], auth_key),
                (settings["meter.next_key"], settings["meter.next_auth_key"] or auth_key),
            )
            if key
        ]
        self._next = self.pairs[-1] if settings["meter.next_key"] else None
        self.next_took_over = False  # until the settings have been brought up to date and loaded again

    def confirm(self, pair: "KeyPair") -> None:
        """This pair has decrypted a telegram."""
        if pair is self._next:
            self.pairs, self._next, self.next_took_over = [pair], None, True
