"""Who may ask for what. Each check passes or raises a Refusal. Those that only a browser needs are in browser.py."""

from micropython import const

from meterport.crypto import same
from meterport.web import Refusal, borrowed

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from meterport.context import Context
    from meterport.web.client import Request


def on_portal(context: "Context", peer: str) -> bool:
    return bool(context.network and context.network.is_portal_client(peer))


def check_channel(context: "Context", request: "Request") -> None:
    """On the access point, WPA2 encrypts."""
    private = on_portal(context, request.client_addr[0]) or request.client.secure or context.board.loopback_only
    if not (private or context.settings["web.plain_http"]):
        raise Refusal("https_required")


def check_reader(context: "Context", request: "Request") -> None:
    """The token, or a session."""
    check_channel(context, request)
    scheme, _, sent = request.headers.get("authorization", "").partition(" ")
    token = context.settings["api.token"]
    if not (token and scheme.lower() in ("token", "bearer") and same(sent.strip().encode(), token.encode())):
        borrowed("browser.check_session")(context, request)
