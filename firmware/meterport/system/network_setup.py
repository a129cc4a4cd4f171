"""The network's rare jobs. They are borrowed, so they take no memory while the adapter just runs."""

from micropython import const

from meterport.log import log

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from typing import Any

    from meterport.context import Context
    from meterport.system.settings import Settings

_MOST_NETWORKS = const(20)


def access_point_name(device_id: str) -> str:
    return "meterport-" + device_id[-4:]


def open_access_point(context: "Context") -> bool:
    """Without a password of the device's own there is no access point."""
    from meterport.system import store

    password = store.provisioned(context.board).get("access_point_password")
    if not password:
        log("network", "no access point, as it has no password: run meterport flash")
        return False
    name = access_point_name(context.board.device_id)
    context.board.wifi.open_access_point(name, password)
    log("network", "access point %s is open" % name)
    return True


def _static_address(settings: "Settings") -> "tuple[str, str, str, str] | None":
    """Address, mask, gateway and name server. The gateway defaults to the network's first address."""
    address, _, bits = settings["network.address"].partition("/")
    if not address:
        return None
    mask = [0xFF00 >> min(8, max(0, int(bits) - 8 * index)) & 0xFF for index in range(4)]
    first = [int(part) & mask_part for part, mask_part in zip(address.split("."), mask)]
    first[3] |= 1
    gateway = settings["network.gateway"] or "%d.%d.%d.%d" % tuple(first)
    return address, "%d.%d.%d.%d" % tuple(mask), gateway, settings["network.dns"] or gateway


def configure(context: "Context") -> None:
    """On a board with Ethernet, the static address is the cable's."""
    board, hostname = context.board, context.settings["network.hostname"]
    static = _static_address(context.settings)
    board.wifi.leave()
    board.wifi.configure(hostname, None if board.ethernet else static)
    if board.ethernet:
        board.ethernet.configure(hostname, static)


def checked(settings: "Settings", ssid: str, password: str) -> "tuple[str, str]":
    from meterport.system import checks

    values = checks.check({"wifi.ssid": ssid, "wifi.password": password}, settings)
    if not values["wifi.ssid"]:
        from meterport.system.settings import SettingError

        raise SettingError("wifi.ssid", "missing", 0, "Choose a network, or type its name.")
    return values["wifi.ssid"], values["wifi.password"]


def networks(wifi: "Any") -> "list[dict[str, Any]]":
    """Strongest first, each name once. Hidden networks, and names that are not text, are left out."""
    found: list[dict[str, Any]] = []
    for name, rssi, secured in sorted(wifi.scan(), key=lambda network: -network[1]):
        try:
            ssid = name.decode()
        except UnicodeError:
            continue
        if ssid and len(found) < _MOST_NETWORKS and all(network["ssid"] != ssid for network in found):
            found.append({"ssid": ssid, "rssi": rssi, "secured": secured})
    return found
