"""The web app's one file, and the redirects that lead to it."""

from binascii import hexlify

from micropython import const

import meterport
from meterport.runtime import lacks
from meterport.web import Refusal, browser, gate
from meterport.web.client import answer

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from collections.abc import Iterator

    from microdot import Response

    from meterport.context import Context
    from meterport.web.client import Request

_SMALL_PIECE = const(512)
_LARGE_PIECE = const(4096)
_ROOM_FOR_LARGE_PIECES = const(100_000)
_GZIP_TRAILER = const(8)  # the content's checksum and length
_POLICY = const(
    "default-src 'none'; script-src 'unsafe-inline'; style-src 'unsafe-inline'; img-src data:; connect-src 'self'; "
    "base-uri 'none'; form-action 'none'; frame-ancestors 'none'"
)


def _redirect(location: str) -> "Response":
    response = answer(b"meterport", 302, "text/plain")  # some phones take an empty answer for the internet
    response.headers["Location"] = location
    return response


async def to_portal(context: "Context", request: "Request") -> "Response":
    """A phone opens the page by itself when its connectivity probe, whichever it uses, is redirected."""
    return _redirect(browser.address(context, context.network.portal_address, False))


def _pieces(path: str, size: int) -> "Iterator[bytes]":
    """No file stays open while a client stalls: MicroPython does not close an abandoned generator."""
    step = _SMALL_PIECE if lacks(_ROOM_FOR_LARGE_PIECES) else _LARGE_PIECE  # each opening reads some 10 KB of flash
    for start in range(0, size, step):
        with open(path, "rb") as file:
            file.seek(start)
            piece = file.read(step)
        yield piece


async def page(context: "Context", request: "Request") -> "Response":
    host = browser.host_name(request)
    if gate.on_portal(context, request.client_addr[0]) and not (request.client.secure or host == "localhost"):
        if host != context.network.portal_address:
            return await to_portal(context, request)
    browser.check_host(context, request)
    try:
        gate.check_channel(context, request)
    except Refusal:
        if context.board.https_port and host and all(letter.isalpha() or letter in "0123456789.-" for letter in host):
            return _redirect(browser.address(context, host, True))
        raise
    path = context.board.page_path or meterport.__file__.rpartition("/")[0] + "/www/app.html.gz"
    with open(path, "rb") as file:
        size = file.seek(-_GZIP_TRAILER, 2) + _GZIP_TRAILER
        tag = '"%s"' % hexlify(file.read()).decode()
    unchanged = request.headers.get("if-none-match") == tag
    response = answer(b"" if unchanged else _pieces(path, size), 304 if unchanged else 200, "text/html; charset=utf-8")
    response.headers["Content-Length"] = str(size)
    response.headers["Content-Encoding"] = "gzip"
    response.headers["Cache-Control"] = "no-cache"
    response.headers["ETag"] = tag
    response.headers["Content-Security-Policy"] = _POLICY
    return response
