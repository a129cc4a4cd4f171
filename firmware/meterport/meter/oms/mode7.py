"""Security mode 7: each message has keys of its own, and a MAC in the authentication layer (AFL) before it."""

from micropython import const

from meterport.crypto import same
from meterport.crypto.cmac import cmac

# The high byte of the layer's control word says which fields follow it.
_HAS_CONTROL = const(0x20)
_HAS_LENGTH = const(0x10)
_HAS_COUNTER = const(0x08)
_HAS_MAC = const(0x04)
_HAS_KEY_INFORMATION = const(0x02)
_NEEDED = const(_HAS_CONTROL | _HAS_COUNTER | _HAS_MAC)
_SHORTEST_MAC = const(8)


def message_key(key: bytes, address: bytes, layer: bytes, transport: bytes) -> bytes:
    """Empty unless the MAC verifies. `layer` is what follows the AFL's length field."""
    if len(layer) < 2 or layer[1] & _NEEDED != _NEEDED:
        return b""
    counter_at = 5 if layer[1] & _HAS_KEY_INFORMATION else 3
    mac_end = len(layer) - (2 if layer[1] & _HAS_LENGTH else 0)
    counter, mac = layer[counter_at : counter_at + 4], layer[counter_at + 4 : mac_end]
    derivation = counter + address[2:6] + b"\x07" * 7
    expected = cmac(cmac(key, b"\x01" + derivation), layer[2:counter_at] + counter + layer[mac_end:] + transport)
    return cmac(key, b"\x00" + derivation) if len(mac) >= _SHORTEST_MAC and same(mac, expected[: len(mac)]) else b""
