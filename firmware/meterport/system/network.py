"""Keeps the adapter on the home network, and opens its own access point for set-up.

The access point opens only when there is no network to join, or when the owner asks. A lost network never opens it.
"""

from micropython import const

from meterport.log import log
from meterport.runtime import borrow, sleep_ms, uptime_ms

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from typing import Any

    from meterport.context import Context

_TICK_MS = const(500)
_JOIN_MS = const(20_000)
_RETRY_MS = const(30_000)  # a search takes the radio off the access point's channel, so leave long gaps
_PORTAL_IDLE_MS = const(900_000)
_LAST_ANSWER_MS = const(3000)  # for the phone to get it before the access point goes
_PROGRESS_MS = const(90_000)
_SET_UP = const("meterport.system.network_setup")


class Network:
    def __init__(self, context: "Context") -> None:
        self._context = context
        self._wifi = context.board.wifi
        self.online = False
        self.address = self.gateway = ""
        self.portal_address: str = self._wifi.access_point_address
        self.state = "idle"  # of the Wi-Fi
        self._attempt: dict[str, str] | None = None
        self._candidate: tuple[str, str] | None = None  # name and password, until they are tried
        self._outdated = True
        self._join_at = 0
        self._access_point_until: int | None = None  # None while it is off

    def open_portal(self) -> None:
        if self._access_point_until is None:
            with borrow(_SET_UP) as set_up:
                if not set_up.open_access_point(self._context):
                    return
        self._set_portal(True, _PORTAL_IDLE_MS)

    def close_portal(self) -> None:
        """It stays open while it is the only way in."""
        if self._context.portal_open and not self._needs_portal():
            self._set_portal(False, _LAST_ANSWER_MS)

    def is_portal_client(self, ip: str) -> bool:
        """Asking about one also counts as use of the portal, which keeps it open."""
        if self._context.portal_open and self._wifi.is_access_point_client(ip):
            self._access_point_until = uptime_ms() + _PORTAL_IDLE_MS
            return True
        return False

    async def scan(self) -> "list[dict[str, Any]]":
        with borrow(_SET_UP) as set_up:
            return set_up.networks(self._wifi)

    def try_wifi(self, ssid: str, password: str) -> None:
        """They are stored only once they have worked. Raises SettingError for what no network accepts."""
        with borrow(_SET_UP) as set_up:
            self._candidate = set_up.checked(self._context.settings, ssid, password)
        self._attempt = {"ssid": ssid, "state": "connecting"}

    def report(self) -> "dict[str, Any]":
        joined = self.state == "connected"
        return {
            "mac": self._wifi.mac,
            "ssid": self._context.settings["wifi.ssid"],
            "ip": self._wifi.addresses()[0] if joined else "",
            "rssi": self._wifi.rssi() if joined else 0,
            "state": self.state,
            "attempt": self._attempt,
        }

    def settings_changed(self, names: "list[str]") -> None:
        for name in names:
            if name.startswith(("wifi.", "network.")):
                self._outdated = True

    def _set_portal(self, is_open: bool, access_point_ms: int) -> None:
        self._access_point_until = uptime_ms() + access_point_ms
        self._context.portal_open = is_open
        self._context.review.set()

    def _needs_portal(self) -> bool:
        """A cable is no way in until there is a password."""
        settings = self._context.settings
        return not (settings["wifi.ssid"] or (self._context.board.ethernet and settings["admin.password"]))

    def _tend_portal(self) -> None:
        if self._access_point_until is not None and uptime_ms() > self._access_point_until:
            if self._context.portal_open:
                self.close_portal()
            else:
                self._wifi.close_access_point()
                self._access_point_until = None

    def _note_link(self) -> None:
        link = self._context.board.ethernet
        if not (link and link.state() == "connected"):
            link = self._wifi if self.state == "connected" else None
        address, self.gateway = link.addresses() if link else ("", "")
        if address != self.address:
            log("network", "online at " + address if address else "offline")
        self.address, self.online = address, bool(link)

    async def _join(self, ssid: str, password: str) -> str:
        """Gives way to a new candidate."""
        self._wifi.leave()
        if self.state in ("idle", "connected"):  # a retry keeps showing why the last try failed
            self.state = "connecting"
        self._note_link()
        await sleep_ms(_TICK_MS)  # until then the driver may still report the network that it has left
        self._wifi.join(ssid, password)
        state, give_up_at = "connecting", uptime_ms() + _JOIN_MS
        while state == "connecting" and uptime_ms() < give_up_at and not self._candidate:
            await sleep_ms(_TICK_MS)
            self._note_link()
            state = self._wifi.state()
        if state != "connected":
            self._wifi.leave()
        return "failed" if state == "connecting" else state

    async def _try_candidate(self) -> None:
        assert self._candidate and self._attempt
        attempt, (ssid, password), self._candidate = self._attempt, self._candidate, None
        state = "failed"
        try:
            joined = await self._join(ssid, password)
            if joined == "connected":
                outdated = self._outdated
                self._context.settings.update({"wifi.ssid": ssid, "wifi.password": password})
                self._outdated, self.state = outdated, joined
                self._note_link()
            state = joined
        finally:
            attempt["state"] = state
            self._join_at = 0

    async def tend(self) -> None:
        settings = self._context.settings
        if self._outdated:
            with borrow(_SET_UP) as set_up:
                set_up.configure(self._context)
            self._outdated, self.state, self._join_at = False, "idle", 0
            if self._needs_portal():
                self.open_portal()
        if self._candidate:
            await self._try_candidate()
        elif not settings["wifi.ssid"]:
            self.state = "idle"
        elif (self.state != "connected" or self._wifi.state() != "connected") and uptime_ms() >= self._join_at:
            self.state = await self._join(settings["wifi.ssid"], settings["wifi.password"])
            self._join_at = 0 if self.state == "connected" else uptime_ms() + _RETRY_MS
        self._note_link()
        self._tend_portal()


async def run(context: "Context") -> None:
    network = context.network = context.network or Network(context)
    context.reports["wifi"] = network.report
    context.settings.watchers["network"] = network.settings_changed
    while True:
        context.progress("system.network", _PROGRESS_MS)
        await network.tend()
        await sleep_ms(_TICK_MS)
