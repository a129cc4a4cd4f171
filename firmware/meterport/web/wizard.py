"""Where the set-up stands. The adapter keeps that, so a phone may lose its window at any step."""

from micropython import const

from meterport.web import browser, gate
from meterport.web.client import answer

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from typing import Any

    from microdot import Response

    from meterport.context import Context
    from meterport.web.client import Request


def may_set_password(context: "Context", request: "Request") -> bool:
    """Only someone who has the adapter's label, or sits at the computer that runs it."""
    peer = request.client_addr[0]
    nearby = gate.on_portal(context, peer) if context.board.wifi else peer.startswith("127.")
    return nearby and not context.settings["admin.password"]


def _addresses(context: "Context", request: "Request") -> "list[str]":
    board, settings = context.board, context.settings
    if network := context.network:
        answers_to_name = network.link is network.wifi or network.state == "connected" or network.cable_alone
        hosts = [settings["network.hostname"] + ".local" if answers_to_name else "", network.address]
    else:
        hosts = [browser.host_name(request)]
    secure = bool(board.https_port) and not settings["web.plain_http"]
    return [browser.address(context, host, secure) for host in hosts if host]


def describe(context: "Context", request: "Request", signed_in: bool) -> "Response":
    setup: dict[str, Any] = {
        "has_password": bool(context.settings["admin.password"]),
        "may_set_password": may_set_password(context, request),
        "signed_in": signed_in,
        "portal": gate.on_portal(context, request.client_addr[0]),
    }
    if signed_in:
        setup["finished"] = not context.settings.learned("in_wizard")
        setup["has_wifi"] = bool(context.board.wifi)
        setup["online"] = context.network.online if context.network else not context.board.wifi
        setup["connectors"] = list(context.board.connectors)
        setup["addresses"] = _addresses(context, request)
    return answer(setup)


async def state(context: "Context", request: "Request") -> "Response":
    return describe(context, request, bool(browser.session(request)))


async def finish(context: "Context", request: "Request") -> "Response":
    context.settings.learn("in_wizard", None)
    response = describe(context, request, True)
    if context.network and context.network.online:
        context.network.close_portal()
    return response
