"""Who may ask for what. Each check passes or raises a Refusal."""

from micropython import const

from meterport.crypto import same
from meterport.runtime import uptime_ms
from meterport.web import Refusal

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from meterport.context import Context
    from meterport.web.client import Request

_SESSION_IDLE_MS = const(1_800_000)
_SESSION_LIFE_MS = const(43_200_000)
# What home routers append. Nobody can point such a name at the adapter from outside, which DNS rebinding needs.
_HOME_DOMAINS = const(".local .localhost .localdomain .lan .home .home.arpa .internal .fritz.box .speedport.ip")


class Gate:
    def __init__(self, context: "Context") -> None:
        self._context = context
        self.sessions: dict[str, tuple[int, int]] = {}  # by cookie, as name=value: when last used, and when begun
        self.guesses: dict[bool, tuple[int, int]] = {}  # wrong passwords and the last one's time: on the portal or not

    def on_portal(self, peer: str) -> bool:
        network = self._context.network
        return bool(network and network.is_portal_client(peer))

    def check_channel(self, request: "Request") -> None:
        context = self._context
        on_portal = self.on_portal(request.client_addr[0])  # WPA2 encrypts for it
        if not (
            request.client.secure or on_portal or context.board.loopback_only or context.settings["web.plain_http"]
        ):
            raise Refusal("https_required")

    def check_host(self, request: "Request") -> None:
        """The owner's certificate vouches for any name."""
        name = request.headers.get("host", "").partition(":")[0].lower().rstrip(".")
        if not (
            "." not in name
            or name.replace(".", "").isdigit()
            or any(name.endswith(domain) for domain in _HOME_DOMAINS.split())
            or (request.client.secure and self._context.settings["web.certificate"])
        ):
            raise Refusal("unknown_host")

    def check_browser(self, request: "Request") -> None:
        """Another site's page cannot set a header without asking first, and is never told yes."""
        self.check_host(request)
        origin = request.headers.get("origin")
        if (origin and origin.partition("://")[2] != request.headers.get("host")) or (
            request.method not in ("GET", "HEAD") and request.headers.get("x-requested-with") != "meterport"
        ):
            raise Refusal("cross_site")

    def session(self, request: "Request") -> str:
        """The request's session, or ""."""
        now = uptime_ms()
        for cookie, (used, begun) in list(self.sessions.items()):
            if now - used > _SESSION_IDLE_MS or now - begun > _SESSION_LIFE_MS:
                del self.sessions[cookie]
                continue
            for sent in request.headers.get("cookie", "").split(";"):
                if same(sent.strip().encode(), cookie.encode()):
                    self.sessions[cookie] = now, begun
                    return cookie
        return ""

    def check_admin(self, request: "Request") -> None:
        self.check_channel(request)
        if not self.session(request):
            raise Refusal("unauthorized")
        self.check_browser(request)

    def check_reader(self, request: "Request") -> None:
        """The token, or a session."""
        scheme, _, sent = request.headers.get("authorization", "").partition(" ")
        token = self._context.settings["api.token"]
        if token and scheme.lower() in ("token", "bearer") and same(sent.strip().encode(), token.encode()):
            self.check_channel(request)
        else:
            self.check_admin(request)
