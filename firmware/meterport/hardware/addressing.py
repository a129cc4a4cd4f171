"""The host name and the address, set alike for Wi-Fi and Ethernet."""

import network
from micropython import const

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from typing import Any


def configure(interface: "Any", hostname: str, static: "tuple[str, str, str, str] | None") -> None:
    """The port's own mDNS answers for the name that is set when the first address arrives."""
    network.hostname(hostname)
    if static:
        interface.ifconfig(static)
    else:
        interface.ipconfig(dhcp4=True)
