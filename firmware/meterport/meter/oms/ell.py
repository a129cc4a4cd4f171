"""Encryption in the extended link layer: AES-CTR, where a CRC tells that the key is right."""

import cryptolib
from micropython import const

from meterport.meter.link.wmbus import crc
from meterport.meter.oms.envelope import after_link

_ECB = const(1)
_SET_BY_REPEATERS = const(0x12)


class EncryptedLink:
    """Has the members of a Transport."""

    encrypted = True
    authenticated = False

    def __init__(self, address: bytes, control: int, session: bytes, ciphertext: bytes) -> None:
        self.address, self._ciphertext = address, ciphertext
        self._nonce = address + bytes((control & ~_SET_BY_REPEATERS,)) + session + b"\0\0"

    def records(self, key: bytes) -> "bytes | None":
        payload = bytearray(self._ciphertext)
        counters = b"".join([self._nonce + bytes((block,)) for block in range((len(payload) + 15) // 16)])
        keystream = cryptolib.aes(key, _ECB).encrypt(counters)
        for index in range(len(payload)):
            payload[index] ^= keystream[index]
        if crc(payload, 2, len(payload)) != payload[0] | payload[1] << 8:
            return None
        return after_link(bytes(payload[2:]), self.address).records(key)
