"""The layers that a radio telegram may have between its address and its transport header."""

from micropython import const

from meterport.meter.oms.transport import Transport
from meterport.runtime import load

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from typing import TypeAlias

    from meterport.meter.oms.ell import EncryptedLink

    Message: TypeAlias = Transport | EncryptedLink

_FIRST_ELL = const(0x8C)  # the extended link layer
_LAST_ELL = const(0x8F)
_ELL_HAS_SESSION = const(1)
_ELL_HAS_RECEIVER = const(2)
_AFL = const(0x90)  # the authentication and fragmentation layer
_MORE_FRAGMENTS = const(0x40)


def after_link(payload: bytes, address: bytes) -> Transport:
    layer = b""
    if len(payload) > 3 and payload[0] == _AFL:
        if payload[3] & _MORE_FRAGMENTS:
            raise ValueError("unsupported_message")
        layer, payload = payload[2 : 2 + payload[1]], payload[2 + payload[1] :]
    if not payload:
        raise ValueError("cut_off")
    return Transport(payload, address, layer)


def unwrap(telegram: bytes) -> "Message":
    """Raises ValueError as Transport does."""
    address, payload = telegram[2:10], telegram[10:]
    if not (payload and _FIRST_ELL <= payload[0] <= _LAST_ELL):
        return after_link(payload, address)
    rest = payload[11 if payload[0] & _ELL_HAS_RECEIVER else 3 :]
    if not payload[0] & _ELL_HAS_SESSION:
        return after_link(rest, address)
    if len(rest) < 7:  # the session number, the CRC and a CI
        raise ValueError("cut_off")
    cipher = rest[3] >> 5
    if cipher > 1:
        raise ValueError("unsupported_encryption")
    if cipher:
        return load("meterport.meter.oms.ell").EncryptedLink(address, payload[1], rest[:4], rest[4:])
    return after_link(rest[6:], address)
