"""HTTP/1.1 on one connection, within fixed memory and time.

Microdot's own reader and writer take a line of any length and close after each answer, so this module stands in for
them: it makes Microdot's Request from the wire, and writes its Response.
"""

import microdot
from micropython import const

from meterport.runtime import sleep_ms, uptime_ms
from meterport.web import Refusal

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    import asyncio
    from typing import Any

    from meterport.sockets import Connection
    from meterport.web.rest import Rest

_MAX_REQUEST_LINE = const(256)
_MAX_HEADER = const(1024)  # of those that are kept; any other may be as long as the head
_MAX_HEAD = const(8192)
_KEPT_HEADERS = const(
    b" host origin cookie authorization connection content-length transfer-encoding if-none-match x-requested-with "
)
_PIECE_SIZE = const(512)  # what a fragmented heap still has room for
_CHUNK_HEAD = const(5)  # three hex digits and a line break
_CHUNK_FRAME = const(7)

# How long a client keeps its place against a newcomer, and how long at all.
_IDLE = const((250, 75_000))
_READING = const((1000, 10_000))
_HANDSHAKE = const((3000, 15_000))
_TRANSFER = const((5000, 30_000))
_WORKING = const((600_000, 600_000))  # fetching an update takes longest
_CLOSING = const((250, 5000))

_scratch = memoryview(bytearray(512))  # shared: a client takes its bytes out before it waits again


class Request(microdot.Request):
    """`headers` holds only the kept ones, under lower-case names. `body` is empty until `Client.read_body`."""

    app: "Rest"
    client: "Client"
    repeatable = True  # until some of the body is gone

    def _parse_urlencoded(self, query: str) -> "list[str]":
        """Gives `args`. No route takes text there, so Microdot's decoder need not be loaded."""
        return query.split("&")


def answer(body: "Any", status: int = 200, content_type: str = "application/json") -> microdot.Response:
    """`body` is a document, text, pieces of bytes, or a view of a buffer that other tasks reuse."""
    response = microdot.Response(body, status)
    if isinstance(body, memoryview):
        response.headers["Content-Length"] = str(len(body))
    response.headers["Content-Type"] = content_type
    response.headers["Cache-Control"] = "no-store"
    return response


def _framed(buffer: memoryview, end: int, chunked: bool) -> memoryview:
    if not chunked:
        return buffer[_CHUNK_HEAD:end]
    buffer[:_CHUNK_HEAD], buffer[end : end + 2] = b"%03x\r\n" % (end - _CHUNK_HEAD), b"\r\n"
    return buffer[: end + 2]


class Client:
    task: "asyncio.Task[None]"

    def __init__(self, connection: "Connection", secure: bool) -> None:
        self.connection = connection
        self.secure = secure
        self.idle = True  # between requests
        self.unread = 0  # of the request's body
        self._pending = b""
        self._allow(_HANDSHAKE if secure else _READING)

    def _allow(self, times: "tuple[int, int]") -> None:
        now = uptime_ms()
        self.gives_way_at, self.deadline = now + times[0], now + times[1]

    async def _receive(self) -> int:
        try:
            count = await self.connection.read_into(_scratch)
        except OSError:  # a route's own OSError is a failure, and a client that has gone is none
            count = 0
        if not count:
            raise EOFError
        self._pending += _scratch[:count]
        return count

    async def _read_head(self) -> "tuple[str, dict[str, str]]":
        request_line, size = "", 0
        headers: dict[str, str] = {}
        while size <= _MAX_HEAD:
            if b"\n" not in self._pending:
                self._pending = self._pending[: _MAX_HEADER + 1]  # enough to tell that the line is too long
                size += await self._receive()
                continue
            line, _, self._pending = self._pending.partition(b"\n")
            if not request_line:
                if len(line) > _MAX_REQUEST_LINE:
                    break
                request_line = line.strip().decode()
                continue
            if line in (b"\r", b""):
                return request_line, headers
            name, colon, value = line.partition(b":")
            name = name.lower()
            if not colon or b" " in name or (name == b"content-length" and "content-length" in headers):
                raise ValueError
            if b" " + name + b" " in _KEPT_HEADERS:
                if len(line) > _MAX_HEADER:
                    break
                headers[name.decode()] = value.strip().decode()
        raise Refusal("head_too_large")

    async def _read_request(self, app: "Rest") -> Request:
        if not self._pending:
            await self._receive()
        self.idle = False
        self._allow(_READING)
        try:
            request_line, headers = await self._read_head()
            method, url, version = request_line.split()
            length = headers.get("content-length", "0")
            if version not in ("HTTP/1.0", "HTTP/1.1") or url[0] != "/" or not length.isdigit():
                raise ValueError
            self.unread = int(length)
            request = Request(app, (self.connection.peer, 0), method, url, version[5:], headers, b"")
        except ValueError:
            raise Refusal("bad_request")
        if "transfer-encoding" in headers:
            raise Refusal("length_required")
        request.client = self
        self._allow(_WORKING)
        return request

    async def read_into(self, buffer: "bytearray | memoryview", times: "tuple[int, int] | None" = _TRANSFER) -> int:
        """The next bytes of the body; 0 at its end."""
        if self.unread and not self._pending:
            if times:
                self._allow(times)
            await self._receive()
        count = min(len(buffer), self.unread, len(self._pending))
        buffer[:count], self._pending = self._pending[:count], self._pending[count:]
        self.unread -= count
        if times:
            self._allow(_WORKING)
        return count

    async def read_body(self, request: "Any", limit: int) -> None:
        if self.unread > limit:
            raise Refusal("too_large")
        if self.unread:
            self._allow(_READING)
            body = request._body = bytearray(self.unread)
            request.repeatable = False
            while self.unread:
                await self.read_into(memoryview(body)[len(body) - self.unread :], None)
            request.repeatable = True
            self._allow(_WORKING)

    async def _write_pieces(self, pieces: "Any", chunked: bool) -> None:
        """Through one buffer: an answer that has begun must not need another large block."""
        buffer, end = memoryview(bytearray(_PIECE_SIZE + _CHUNK_FRAME)), _CHUNK_HEAD
        for piece in pieces:
            rest = memoryview(piece)
            while len(rest):
                count = min(len(rest), _CHUNK_HEAD + _PIECE_SIZE - end)
                buffer[end : end + count], rest = rest[:count], rest[count:]
                end += count
                if end == _CHUNK_HEAD + _PIECE_SIZE:
                    await self.connection.write(_framed(buffer, end, chunked))
                    end = _CHUNK_HEAD
                    await sleep_ms(0)
        if end > _CHUNK_HEAD:
            await self.connection.write(_framed(buffer, end, chunked))
        if chunked:
            await self.connection.write(b"0\r\n\r\n")

    async def _write(self, response: "Any", request: "Request | None", may_stay: bool) -> bool:
        """True if the connection stays open."""
        self._allow(_TRANSFER)
        response.complete()
        sized = "Content-Length" in response.headers
        modern = not request or request.http_version == "1.1"
        wish = request.headers.get("connection", "").lower() if request else "close"
        keep_alive = may_stay and ("close" not in wish if modern else sized and "alive" in wish)
        head = "HTTP/1.1 %d %s\r\n" % (response.status_code, "OK" if response.status_code == 200 else "N/A")
        for header in response.headers.items():
            head += "%s: %s\r\n" % header
        head += "%sX-Content-Type-Options: nosniff\r\nConnection: %s\r\n\r\n" % (
            "Transfer-Encoding: chunked\r\n" if modern and not sized else "",
            "keep-alive" if keep_alive else "close",
        )
        body = None if request and request.method == "HEAD" else response.body
        await self.connection.write(head.encode(), body if isinstance(body, memoryview) else b"")
        if isinstance(body, bytes):
            await self.connection.write(body)
        elif body and not isinstance(body, memoryview):
            await self._write_pieces(body, modern and not sized)
        return keep_alive

    async def exchange(self, app: "Rest") -> bool:
        """Answer one request. True if the connection stays open."""
        request = None
        try:
            request = await self._read_request(app)
            response = await app.respond_patiently(request)
        except EOFError:
            raise
        except Exception as error:
            response = app.explain(error)
        input_left = not request or self.unread
        keep_alive = await self._write(response, request, not (input_left or app.crowded))
        self.idle = True
        self._allow(_IDLE if keep_alive else _CLOSING)
        # Closing with input unread would reset the connection, and the client might never see the answer.
        while input_left and await self.connection.read_into(_scratch):
            pass
        return keep_alive
