"""HTTP/1.1 on one connection, within fixed memory and time.

Microdot's own reader and writer take a line of any length and close after each answer, so this module stands in for
them: it makes Microdot's Request from the wire, has the application dispatch it, and writes the Response.
"""

import microdot
from micropython import const

from meterport.runtime import sleep_ms, uptime_ms
from meterport.sockets import STREAM
from meterport.web.http import Refusal

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from collections.abc import Awaitable, Callable, Iterable
    from typing import Protocol

    from microdot import Response

    from meterport import sockets
    from meterport.context import Context
    from meterport.outputs.access import Access
    from meterport.web.sessions import Sessions

    class Application(Protocol):
        async def dispatch_request(self, req: microdot.Request) -> Response: ...
        async def explain(self, request: "Request | None", error: Exception) -> Response: ...

    class Server(Protocol):
        application: Application
        context: Context
        sessions: Sessions
        token_clients: Access

    Talk = Callable[["Client"], Awaitable[None]]

NoCaseDict = type(microdot.Response().headers)  # which the package does not export

_MAX_REQUEST_LINE = const(256)
_MAX_HEADER = const(1024)  # of those that are kept; any other may be as long as the head
_MAX_HEAD = const(8192)
_KEPT_HEADERS = const(
    b" host origin cookie authorization connection content-length transfer-encoding if-none-match x-requested-with"
    b" upgrade sec-websocket-key sec-websocket-version sec-websocket-protocol "
)
_PIECE_SIZE = const(512)  # other tasks get a turn after each
_LONG_BODY = const(16_384)  # an update, whose installer gives other tasks their turns by itself
_CHUNK_HEAD = const(5)  # three hex digits and a line break
_CHUNK_FRAME = const(7)

# How long a client keeps its place against a newcomer, and how long at all.
_IDLE = const((250, 75_000))
_READING = const((1000, 10_000))
_HANDSHAKE = const((3000, 15_000))
_TRANSFER = const((5000, 30_000))
_WORKING = const((600_000, 600_000))  # fetching an update takes longest
_SWITCHED = const((250, 120_000))  # a WebSocket's client pings within a minute
_CLOSING = const((250, 5000))

_scratch = memoryview(bytearray(512))  # shared: a client takes its bytes out before it waits again


class Request(microdot.Request):
    """`headers` holds only the kept ones. `body` is empty until `read_body`."""

    max_content_length = 1 << 24  # more than any flash holds. Each route has a limit of its own

    client: "Client"
    context: "Context"
    sessions: "Sessions"
    token_clients: "Access"
    switch: "tuple[dict[str, str], Talk] | None" = None

    async def read_body(self, limit: int) -> None:
        if self.content_length > limit:
            raise Refusal("too_large")
        if self.content_length:
            self._body = await self.client.read_body()

    def switch_protocols(self, headers: "dict[str, str]", talk: "Talk") -> "tuple[int, str, bytes]":
        """What an output's handler returns to take the connection over. It closes when `talk(client)` ends."""
        self.switch = headers, talk
        return 101, "", b""


def _head(status: int, headers: "dict[str, str]") -> str:
    head = "HTTP/1.1 %d %s\r\n" % (status, "OK" if status == 200 else "N/A")
    for name, values in headers.items():
        for value in values if isinstance(values, list) else (values,):
            head += "%s: %s\r\n" % (name, value)
    return head


def _framed(buffer: memoryview, end: int, chunked: bool) -> memoryview:
    if not chunked:
        return buffer[_CHUNK_HEAD:end]
    buffer[:_CHUNK_HEAD], buffer[end : end + 2] = b"%03x\r\n" % (end - _CHUNK_HEAD), b"\r\n"
    return buffer[: end + 2]


class Client:
    def __init__(
        self, server: "Server", listener: "sockets.Listener", connection: "sockets.Client", secure: bool
    ) -> None:
        self._server = server
        self._listener = listener
        self.connection = connection
        self.secure = secure
        self._unread = 0  # of the request's body
        self._pending = b""
        self._allow(_READING)

    def _allow(self, times: "tuple[int, int]") -> None:
        self.connection.allow(times[0], times[1])

    async def _receive(self) -> int:
        try:
            count = self.connection.read_some(_scratch) if self._unread > _LONG_BODY else 0
            count = count or await self.connection.read_into(_scratch)
        except OSError as error:  # a route's own OSError is a failure, and a client that has gone is none
            self._server.context.sockets.count(error)
            count = 0
        if not count:
            raise EOFError
        self._pending += _scratch[:count]
        return count

    async def shake_hands(self) -> None:
        """TLS does so within the first read."""
        self._allow(_HANDSHAKE)
        await self._receive()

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

    async def _read_request(self) -> Request:
        self.connection.idle = False
        self._allow(_READING)
        server = self._server
        try:
            request_line, headers = await self._read_head()
            method, url, version = request_line.split()
            length = headers.get("content-length", "0")
            if version not in ("HTTP/1.0", "HTTP/1.1") or url[0] != "/" or not length.isdigit():
                raise ValueError
            peer = self.connection.peer, 0
            request = Request(server.application, peer, method.upper(), url, version[5:], NoCaseDict(headers), b"")
        except ValueError:
            raise Refusal("bad_request")
        if "transfer-encoding" in headers:
            raise Refusal("length_required")
        request.client, request.context, request.sessions = self, server.context, server.sessions
        request.token_clients = server.token_clients
        self._unread = request.content_length
        self._allow(_WORKING)
        return request

    async def _take(self, buffer: "bytearray | memoryview", most: int) -> int:
        if most and not self._pending:
            await self._receive()
        count = min(len(buffer), most, len(self._pending))
        buffer[:count], self._pending = self._pending[:count], self._pending[count:]
        return count

    async def read_body(self) -> bytes:
        self._allow(_READING)
        pieces = []
        while size := min(self._unread, _PIECE_SIZE):
            while len(self._pending) < size:
                await self._receive()
            pieces.append(self._pending[:size])
            self._pending, self._unread = self._pending[size:], self._unread - size
        self._allow(_WORKING)
        return b"".join(pieces)

    async def read_body_into(self, buffer: "bytearray | memoryview") -> int:
        """The next bytes of a long body; 0 at its end."""
        self._allow(_TRANSFER)
        count = await self._take(buffer, self._unread)
        self._unread -= count
        self._allow(_WORKING)
        return count

    async def read_into(self, buffer: "bytearray | memoryview") -> int:
        """After `switch_protocols`: at least one byte, or EOFError."""
        count = await self._take(buffer, len(buffer))
        self._allow(_SWITCHED)
        return count

    async def write(self, data: "bytes | bytearray | memoryview") -> None:
        """After `switch_protocols`."""
        await self.connection.write(data)
        self._allow(_SWITCHED)

    async def _write_pieces(self, pieces: "Iterable[bytes]", chunked: bool) -> None:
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
                    # A busy chip takes longer over the page than a place is kept, so progress renews that.
                    self.connection.allow(_TRANSFER[0], self.connection.deadline - uptime_ms())
                    await sleep_ms(0)
        if end > _CHUNK_HEAD:
            await self.connection.write(_framed(buffer, end, chunked))
        if chunked:
            await self.connection.write(b"0\r\n\r\n")

    async def _write_response(self, response: "Response", request: "Request | None", may_stay: bool) -> bool:
        """True if the connection stays open."""
        self._allow(_TRANSFER)
        response.complete()
        sized = "Content-Length" in response.headers
        modern = not request or request.http_version == "1.1"
        wish = request.headers.get("connection", "").lower() if request else "close"
        keep_alive = may_stay and ("close" not in wish if modern else sized and "alive" in wish)
        head = "%s%sX-Content-Type-Options: nosniff\r\nConnection: %s\r\n\r\n" % (
            _head(response.status_code, response.headers),
            "Transfer-Encoding: chunked\r\n" if modern and not sized else "",
            "keep-alive" if keep_alive else "close",
        )
        body: bytes | memoryview | Iterable[bytes] = b"" if request and request.method == "HEAD" else response.body
        if isinstance(body, (bytes, memoryview)):
            await self.connection.write(head.encode(), body)
        else:
            await self.connection.write(head.encode())
            await self._write_pieces(body, modern and not sized)
        return keep_alive

    async def _hand_over(self, headers: "dict[str, str]", talk: "Talk") -> None:
        self.connection.idle, self.connection.worth = True, STREAM
        room = 0 if self.secure else 1  # the output limits these itself, but a TLS session stays one
        self._listener.most += room
        try:
            await self.write((_head(101, headers) + "Connection: Upgrade\r\n\r\n").encode())
            await talk(self)
        finally:
            self._listener.most -= room

    async def _answer(self) -> bool:
        """Reads a request that has begun, and answers it. True if the connection stays open."""
        application, request = self._server.application, None
        try:
            request = await self._read_request()
            response = await application.dispatch_request(request)
        except EOFError:
            raise
        except Exception as error:
            response = await application.explain(request, error)
        if request and request.switch and response.status_code == 101:
            await self._hand_over(*request.switch)
            return False
        input_left = not request or self._unread
        keep_alive = await self._write_response(response, request, not (input_left or self._listener.crowded))
        self.connection.idle = True
        self._allow(_IDLE if keep_alive else _CLOSING)
        # Closing with input unread would reset the connection, and the client might never see the answer.
        while input_left and await self.connection.read_into(_scratch):
            pass
        return keep_alive

    async def exchange(self) -> bool:
        """Waits for a request, and answers it. True if the connection stays open."""
        if not self._pending:
            await self._receive()
        return await self._answer()
