"""Hands the sockets out, and decides which client gives way when there is none left."""

import asyncio
import errno
import socket

from micropython import const

from meterport.runtime import sleep_ms, uptime_ms, writable
from meterport.sockets.transports import KEEP_ALIVE, LEAVING, POLLER, STREAM, Client, Connection, Datagrams, resolve

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from meterport.board import Board
    from meterport.health import Health
    from meterport.runtime import Json, Socket

_BACKLOG = const(4)  # each waiting client takes one of lwIP's 12 TCP connections
_HOST_BACKLOG = const(64)
_TICK_MS = const(10)
_PATIENCE_MS = const(2000)  # how long a newcomer waits for a harmless client to finish, before another gives way
_DESERTED_MS = const(30_000)  # a client that has been silent for this long is worth no more than a keep-alive
_NO_SOCKET = const((23, 24))  # ENFILE and EMFILE, which MicroPython does not name
_TLS_NO_MEMORY = const((-0x7F00, -0x4D80, -0x10))  # mbedTLS's, for a record, a curve and a big number


class PortError(Exception):
    """A port cannot be opened."""

    summary = ""  # for the owner; it holds no secret


def _most_harmless(clients: "list[Client]", impatient: bool, urgent: bool) -> "Client | None":
    """None while it is better to wait. Of equals, the last in `clients` goes."""
    now = uptime_ms()
    cheap = [client for client in clients if client.worth <= KEEP_ALIVE or now - client.gives_way_at > _DESERTED_MS]
    quietest = min(cheap, key=lambda client: client.gives_way_at) if cheap else None
    if quietest and now >= quietest.gives_way_at:
        return quietest
    if quietest and not impatient:
        return None
    # The newest goes, so that those who came first stay undisturbed while the others take turns.
    for worth in (POLLER, STREAM):
        for client in reversed(clients):
            if client.worth == worth and (impatient or now >= client.gives_way_at):
                return client
    return quietest if urgent else None  # only the firmware's own need breaks off a request


class Sockets:
    """The budget. Every socket of the firmware is opened through it."""

    def __init__(self, board: "Board", health: "Health") -> None:
        self.board, self.health = board, health
        self.open: list[Socket] = []
        self.clients: list[Client] = []  # of all listeners, oldest first
        self.waiting: list[object] = []  # a ticket for each who needs a socket, in order
        self.dropped = {"memory": 0, "sockets": 0}
        self.gave_way = 0  # idle keep-alives, which lost nothing

    def report(self) -> "Json":
        limit = self.board.max_sockets
        return {"in_use": len(self.open), "limit": limit, "dropped": self.dropped, "gave_way": self.gave_way}

    def spare(self) -> int:
        """How many sockets there are for all clients together."""
        return self.board.max_sockets - len(self.open) + len(self.clients)

    def count(self, error: BaseException) -> None:
        """Count the error if it tells of a lack."""
        number = error.args[0] if isinstance(error, OSError) and error.args else 0
        if number in _NO_SOCKET:
            self.dropped["sockets"] += 1
        elif number in (errno.ENOMEM, errno.ENOBUFS) + _TLS_NO_MEMORY or isinstance(error, MemoryError):
            self.dropped["memory"] += 1

    def relieve(self) -> None:
        """The system has run out of memory under the loop's poll, so a client goes at once."""
        if client := _most_harmless(self.clients, True, True):
            self._drop(client, "memory")

    def displace(self, rivals: "list[Client]", waited_ms: int, urgent: bool = False, lack: str = "sockets") -> None:
        """Drop the most harmless of these clients, if one can go yet."""
        client = _most_harmless(rivals, waited_ms >= _PATIENCE_MS, urgent)
        if client and client.worth == KEEP_ALIVE and not client.is_warned:
            client.is_warned = True  # its time may have run out while the loop stood still, so it gets one more turn
        elif client:
            self._drop(client, lack)

    def _drop(self, client: Client, lack: str) -> None:
        if client.worth == KEEP_ALIVE and client.idle and lack == "sockets":
            self.gave_way += 1
        elif client.worth != LEAVING:
            self.dropped[lack] += 1
        client.drop()

    async def make_room(self, urgent: bool) -> None:
        """Returns when a socket is free. Take it before the next await."""
        ticket, since = object(), uptime_ms()
        self.waiting.insert(0 if urgent else len(self.waiting), ticket)
        try:
            while len(self.open) + self.waiting.index(ticket) >= self.board.max_sockets:
                waited_ms = uptime_ms() - since
                rivals = [client for client in self.clients if client.task is not asyncio.current_task()]
                if urgent and not rivals and waited_ms > _PATIENCE_MS:
                    raise OSError(_NO_SOCKET[0])
                if self.waiting[0] is ticket:
                    self.displace(rivals, waited_ms, urgent)
                await sleep_ms(_TICK_MS)
        finally:
            self.waiting.remove(ticket)

    def take_now(self, kind: int) -> "Socket":
        """A blocking one, straight after `make_room`. Give it back with `release`."""
        sock = socket.socket(socket.AF_INET, kind)
        self.open.append(sock)
        return sock

    async def take(self, kind: int) -> "Socket":
        """Give it back with `release`."""
        try:
            await self.make_room(True)
            sock = self.take_now(kind)
        except OSError as error:
            self.count(error)
            raise
        sock.setblocking(False)
        return sock

    def release(self, sock: "Socket") -> None:
        if sock in self.open:
            self.open.remove(sock)
        sock.close()

    async def bind(self, kind: int, port: int, setting: str, ip: str = "", shared: bool = True) -> "Socket":
        sock = await self.take(kind)
        try:
            sock.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, int(shared))
            sock.bind(resolve(ip or self.board.bind_address, port))
            if kind == socket.SOCK_STREAM:
                sock.listen(_HOST_BACKLOG if self.board.chip == "host" else _BACKLOG)
            return sock
        except Exception as error:
            self.release(sock)
            if not (isinstance(error, OSError) and error.errno in (errno.EADDRINUSE, errno.EACCES)):
                raise
            refusal = PortError()
            refusal.summary = "port %d is %s" % (port, "not allowed" if error.errno == errno.EACCES else "taken")
            refusal.summary += setting and ": change " + setting
            raise refusal

    async def datagrams(self, port: int = 0, setting: str = "") -> "Datagrams":
        """With a port it listens there, and may raise PortError. Without, it is for asking others."""
        return Datagrams(self, await self.bind(socket.SOCK_DGRAM, port, setting, shared=False))

    async def group_datagrams(self, ip: str, port: int) -> "Datagrams":
        """On a port that other programs may listen on too."""
        return Datagrams(self, await self.bind(socket.SOCK_DGRAM, port, "", ip))

    async def connect(self, ip: str, port: int) -> "Connection":
        """A refused connection shows as an OSError of the first write at the latest."""
        sock = await self.take(socket.SOCK_STREAM)
        try:
            connection = Connection(sock, ip, self)
            try:
                sock.connect(resolve(ip, port))
            except OSError as error:
                if error.errno != errno.EINPROGRESS:
                    raise
            await writable(sock)
            return connection
        except BaseException as error:
            self.count(error)
            self.release(sock)
            raise
