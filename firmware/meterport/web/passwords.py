"""The admin password, and the sessions that it opens."""

import os
from binascii import hexlify

from micropython import const

from meterport.runtime import borrow, uptime_ms
from meterport.web import Refusal, body, borrowed, browser, gate
from meterport.web.client import answer

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from microdot import Response

    from meterport.context import Context
    from meterport.web.client import Request

_MAX_SESSIONS = const(4)
_FREE_GUESSES = const(5)
_FIRST_WAIT_MS = const(5000)
_MOST_DOUBLINGS = const(6)  # to 320 s, which allows 270 guesses a day


async def _verify(context: "Context", request: "Request", password: str) -> None:
    """The access point has a count of its own, so nobody on the home network can lock the owner out."""
    stored, guesses = context.settings["admin.password"], request.app.guesses
    if not stored:
        raise Refusal("no_password")
    side = gate.on_portal(context, request.client_addr[0])
    wrong, last_ms = guesses.get(side, (0, 0))
    if wrong >= _FREE_GUESSES:
        wait_ms = last_ms + (_FIRST_WAIT_MS << min(wrong - _FREE_GUESSES, _MOST_DOUBLINGS)) - uptime_ms()
        if wait_ms > 0:
            raise Refusal("throttled", {"retry_after": (wait_ms + 999) // 1000})
    guesses[side] = wrong + 1, uptime_ms()  # before the slow check, so that guesses in parallel count
    with borrow("meterport.crypto.password") as hashing:
        check = hashing.matches(password, stored)
    if not await check or stored != context.settings["admin.password"]:
        raise Refusal("wrong_password")
    guesses.pop(side, None)


def _set_cookie(request: "Request", response: "Response", value: str) -> str:
    """A browser lets plain HTTP replace no secure cookie, so each scheme has its own name."""
    secure = request.client.secure
    cookie = "meterport_http%s=%s" % ("s" if secure else "", value)
    attributes = ("; Secure" if secure else "") + ("" if value else "; Max-Age=0")
    response.headers["Set-Cookie"] = cookie + "; Path=/; HttpOnly; SameSite=Strict" + attributes
    return cookie


def _open_session(context: "Context", request: "Request") -> "Response":
    sessions = request.app.sessions
    sessions.pop(browser.session(request), None)
    if len(sessions) >= _MAX_SESSIONS:
        del sessions[min(sessions, key=lambda cookie: sessions[cookie])]
    response = borrowed("wizard.describe")(context, request, True)
    sessions[_set_cookie(request, response, hexlify(os.urandom(16)).decode())] = uptime_ms(), uptime_ms()
    return response


async def choose(context: "Context", request: "Request") -> "Response":
    if context.settings["admin.password"]:
        raise Refusal("password_exists")
    if not borrowed("wizard.may_set_password")(context, request):
        raise Refusal("portal_only")
    password = body.text(body.take(request), "password")
    context.settings.learn("in_wizard", True)
    context.settings.update({"admin.password": password})
    return _open_session(context, request)


async def sign_in(context: "Context", request: "Request") -> "Response":
    await _verify(context, request, body.text(body.take(request), "password"))
    return _open_session(context, request)


async def sign_out(context: "Context", request: "Request") -> "Response":
    request.app.sessions.pop(browser.session(request), None)
    response = answer({})
    _set_cookie(request, response, "")
    return response


async def change(context: "Context", request: "Request") -> "Response":
    entered = body.take(request)
    password = body.text(entered, "password")
    await _verify(context, request, body.text(entered, "current"))
    context.settings.update({"admin.password": password})
    own = browser.session(request)
    request.app.sessions = {cookie: times for cookie, times in request.app.sessions.items() if cookie == own}
    return answer({})
