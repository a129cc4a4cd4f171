"""The transport header: whose records follow, and how they are encrypted."""

import cryptolib
from micropython import const

_NO_HEADER = const(0x78)
_SHORT_HEADER = const(0x7A)
_LONG_HEADER = const(0x72)
_LONG_HEADER_FROM_MASTER = const(0x5B)
_COMPACT = {0x79: _NO_HEADER, 0x7B: _SHORT_HEADER, 0x73: _LONG_HEADER}
_CBC = const(2)
_MAX_STRAY = const(2)  # bytes after the ciphertext: too few for a value, so a receiver's CRC or signal level


class Transport:
    """`data` begins with the CI field. Raises ValueError, with a name for the diagnosis, if it cannot be read.

    An address is eight bytes: the maker, the id, the version and the device type.
    """

    def __init__(self, data: bytes, link_address: bytes = b"") -> None:
        self.data = data
        self.address = link_address
        self.encrypted = self.authenticated = False
        self._start = self._end = 1  # of the ciphertext
        self.compact = data[0] in _COMPACT
        header = _COMPACT.get(data[0], data[0])
        if header == _NO_HEADER:
            return
        if header in (_LONG_HEADER, _LONG_HEADER_FROM_MASTER):
            self.address = data[5:7] + data[1:5] + data[7:9]
            self._start = 13
        elif header == _SHORT_HEADER:
            self._start = 5
        else:
            raise ValueError("unsupported_message")
        if len(data) < self._start:
            raise ValueError("cut_off")

        size, mode = data[self._start - 2] & 0xF0, data[self._start - 1] & 0x1F
        if mode not in (0, 5, 7):
            raise ValueError("unsupported_encryption")
        self.encrypted = mode > 0 and size > 0
        self.authenticated = self.encrypted and mode == 7
        self._start += mode == 7  # its configuration has a third byte
        self._end = self._start + size * self.encrypted
        if len(data) < self._end:
            raise ValueError("cut_off")

    def take_as_decrypted(self) -> bool:
        """Logs show telegrams after decryption, under their old header. Whether this looks like one."""
        if not (self.encrypted and self.data.startswith(b"\x2f\x2f", self._start)):
            return False
        self.encrypted = self.authenticated = False
        return True

    def message_key(self, key: bytes) -> bytes:
        """Of security mode 7, whose MAC only a radio telegram has a layer for. Empty unless that verifies."""
        return b""

    def records(self, key: bytes) -> "bytes | None":
        """None if this is not the key."""
        data, start, end = self.data, self._start, self._end
        clear = data[end:] if self.compact or len(data) > end + _MAX_STRAY else b""
        if not self.encrypted:
            return data[start:end] + clear
        if self.authenticated:
            key = self.message_key(key)
            if not key:
                return None
            iv = bytes(16)
        else:
            iv = self.address + data[start - 4 : start - 3] * 8  # the access number
        plaintext = cryptolib.aes(key, _CBC, iv).decrypt(data[start:end])
        if not plaintext.startswith(b"\x2f\x2f"):
            return None
        return (plaintext[2:] if self.compact else plaintext) + clear
