"""Listens for HTTP and HTTPS, and shares the board's few sockets among the clients.

When all places are taken, a newcomer waits in the listener's backlog. Answers then close their connection, and a client
that is idle or stalled gives up its place.
"""

import asyncio

from micropython import const

from meterport import sockets
from meterport.runtime import readable, sleep_ms, uptime_ms
from meterport.web import borrowed
from meterport.web.client import Client
from meterport.web.gate import on_portal
from meterport.web.rest import Rest

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from typing import Any

    from meterport.context import Context

_MAX_CLIENTS = const(4)  # of a board's ten sockets, two listen and four are left to MQTT, DNS and the outputs
_HOST_BACKLOG = const(64)  # a board keeps the short one: each waiting client takes one of its 12 TCP connections
_ROOM_TICK_MS = const(10)
_TICK_MS = const(1000)
_PROGRESS_MS = const(60_000)


class Server:
    def __init__(self, context: "Context") -> None:
        self.context = context
        self.rest = Rest(context)
        self.clients: list[Client] = []
        self.dropped = 0
        self._tls: Any = None
        self._tls_is_current = False

    def report(self) -> "dict[str, Any]":
        return {"clients": len(self.clients), "dropped": self.dropped}

    def settings_changed(self, names: "list[str]") -> None:
        if "web.certificate" in names or "web.private_key" in names:
            self._tls_is_current = False

    def tls(self) -> "Any":
        """It takes 3 KB in one piece. Until a new one can be made, the old one serves, and so does plain HTTP."""
        if not self._tls_is_current:
            try:
                self._tls, self._tls_is_current = borrowed("certificate.server_context")(self.context), True
            except Exception as error:
                self.context.failed("web.request", error)
        return self._tls

    def drop(self, client: Client) -> None:
        self.dropped += not client.idle
        self.clients.remove(client)
        client.task.cancel()

    async def _make_room(self, secure: bool) -> None:
        context = self.context
        tls_places = max(1, context.board.tls_sessions - context.settings["mqtt.url"].startswith("mqtts:"))
        while True:
            rivals = [client for client in self.clients if client.secure]
            if not secure or len(rivals) < tls_places:
                rivals = self.clients
                if len(rivals) < _MAX_CLIENTS:
                    return
            slowest = min(rivals, key=lambda client: client.gives_way_at)
            if uptime_ms() > slowest.gives_way_at:
                self.drop(slowest)
            self.rest.crowded += 1
            await sleep_ms(_ROOM_TICK_MS)
            self.rest.crowded -= 1

    async def _serve(self, client: Client) -> None:
        try:
            if client.secure:
                # On the access point every name is ours, and a phone's apps would hold the loop with handshakes.
                if not self.context.board.loopback_only and on_portal(self.context, client.connection.peer):
                    return
                if not (tls := self.tls()):
                    return
                client.connection.start_tls(tls)
            while await client.exchange(self.rest):
                pass
        except (OSError, EOFError):  # the client has gone, or speaks no TLS
            pass
        except Exception as error:
            if isinstance(error, MemoryError):  # in the middle of an answer, which the page will ask for again
                self.rest.note_shortage()
            self.context.failed("web.request", error)
        finally:
            client.connection.close()
            if client in self.clients:
                self.clients.remove(client)

    async def admit(self, listener: "Any", secure: bool) -> None:
        while True:
            connection = None
            try:
                await readable(listener)
                await self._make_room(secure)
                connection = await sockets.accept(listener)
                await self._make_room(secure)  # the other listener may have been quicker
                client = Client(connection, secure)
                client.task = asyncio.create_task(self._serve(client))
                self.clients.append(client)
            except Exception as error:
                if connection:
                    connection.close()
                self.context.failed("web.request", error)


async def run(context: "Context") -> None:
    board, server = context.board, Server(context)
    context.reports["web"], context.settings.watchers["web.server"] = server.report, server.settings_changed
    listeners, tasks = [], []
    try:
        if board.https_port and not board.loopback_only:
            server.tls()  # now, while the heap is in one piece
        for port, secure in ((board.https_port, True), (board.http_port, False)):
            if port:
                listeners.append(sockets.bind(board.bind_address, port))
                if board.chip == "host":
                    listeners[-1].listen(_HOST_BACKLOG)
                tasks.append(asyncio.create_task(server.admit(listeners[-1], secure)))
        while not any(task.done() for task in tasks):
            context.progress("web.server", _PROGRESS_MS)
            await sleep_ms(_TICK_MS)
            for client in server.clients[:]:
                if uptime_ms() > client.deadline:
                    server.drop(client)
        raise MemoryError  # nothing else ends `admit`
    finally:
        for task in tasks + [client.task for client in server.clients]:
            task.cancel()
        await sleep_ms(0)  # they stop watching their sockets
        for listener in listeners:
            listener.close()
