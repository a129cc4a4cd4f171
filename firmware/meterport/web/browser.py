"""Sessions, and what keeps another site's page from using the owner's browser against the adapter."""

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


def host_name(request: "Request") -> str:
    return request.headers.get("host", "").partition(":")[0].lower().rstrip(".")


def address(context: "Context", host: str, secure: bool) -> str:
    scheme, port, usual = ("https", context.board.https_port, 443) if secure else ("http", context.board.http_port, 80)
    return "%s://%s%s/" % (scheme, host, "" if port == usual else ":%d" % port)


def check_host(context: "Context", request: "Request") -> None:
    """The owner's certificate vouches for any name."""
    name = host_name(request)
    if not (
        "." not in name
        or name.replace(".", "").isdigit()
        or any(name.endswith(domain) for domain in _HOME_DOMAINS.split())
        or (request.client.secure and context.settings["web.certificate"])
    ):
        raise Refusal("unknown_host")


def check_same_site(context: "Context", request: "Request") -> None:
    """Another site's page cannot set a header without asking first, and is never told yes."""
    check_host(context, request)
    origin = request.headers.get("origin")
    if origin and origin.partition("://")[2] != request.headers.get("host"):
        raise Refusal("cross_site")
    if request.method not in ("GET", "HEAD") and request.headers.get("x-requested-with") != "meterport":
        raise Refusal("cross_site")


def session(request: "Request") -> str:
    """The request's session, or ""."""
    now, sessions, sent = uptime_ms(), request.app.sessions, request.headers.get("cookie", "")
    for cookie, (used, begun) in list(sessions.items()):
        start = sent.find(cookie[: cookie.index("=") + 1])
        if now - used > _SESSION_IDLE_MS or now - begun > _SESSION_LIFE_MS:
            del sessions[cookie]
        elif start >= 0 and same(sent[start:].partition(";")[0].encode(), cookie.encode()):
            sessions[cookie] = now, begun
            return cookie
    return ""


def check_session(context: "Context", request: "Request") -> None:
    if not session(request):
        raise Refusal("unauthorized")
    check_same_site(context, request)
