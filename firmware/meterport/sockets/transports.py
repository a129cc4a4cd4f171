"""An open socket, of each kind: UDP, a TCP connection, and one that a listener has accepted."""

import errno
import socket

from micropython import const

from meterport.runtime import readable, receive, send, sleep_ms, uptime_ms, writable

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    import asyncio
    from ssl import SSLContext
    from typing import Protocol

    from meterport.runtime import Socket

    Address = tuple[str, int] | bytes  # the Unix port's is a raw sockaddr_in

    class Budget(Protocol):
        def release(self, sock: Socket) -> None: ...
        def count(self, error: BaseException) -> None: ...


# What a client's connection is worth. The lowest gives way first.
LEAVING = const(-1)
KEEP_ALIVE = const(0)  # it connects again for its next request, and misses nothing
POLLER = const(1)  # an inverter, which may miss one answer
STREAM = const(2)  # it misses all that is sent until it is back

AFTER_ERROR_MS = const(100)  # a socket that fails stays ready, and would spin the loop


def resolve(ip: str, port: int) -> "Address":
    """For connect, bind or sendto. A name would hold the loop: system/network/lookup.py is for those."""
    return socket.getaddrinfo(ip, port, socket.AF_INET, socket.SOCK_STREAM)[0][-1]  # type: ignore[return-value]


def _send_at_once(sock: "Socket") -> None:
    """Nagle's algorithm would hold the second piece of an answer until the peer's delayed acknowledgement."""
    sock.setsockopt(6, 1, 1)  # IPPROTO_TCP, TCP_NODELAY: the Unix port names neither


class Datagrams:
    """A UDP socket. `with` closes it."""

    def __init__(self, sockets: "Budget", sock: "Socket") -> None:
        self._sockets, self._socket = sockets, sock

    def __enter__(self) -> "Datagrams":
        return self

    def __exit__(self, *_: object) -> None:
        self._sockets.release(self._socket)

    def set_option(self, option: int, value: "int | bytes") -> None:
        """One of IP's. A group that has been joined before is no error."""
        try:
            self._socket.setsockopt(0, option, value)
        except OSError as error:
            if error.errno != errno.EADDRINUSE:
                raise

    async def receive(self, most_bytes: int) -> "tuple[bytes, Address]":
        """The next datagram and its sender, whose address `runtime.ip_of` gives."""
        while True:
            await readable(self._socket)
            try:
                return self._socket.recvfrom(most_bytes)
            except OSError as error:
                self._sockets.count(error)
                await sleep_ms(AFTER_ERROR_MS)

    def send(self, data: bytes, to: "Address") -> None:
        """What cannot be sent is lost, as any datagram may be."""
        try:
            self._socket.sendto(data, to)
        except OSError as error:
            self._sockets.count(error)


class Connection:
    def __init__(self, sock: "Socket", peer: str, sockets: "Budget") -> None:
        sock.setblocking(False)
        _send_at_once(sock)
        self._sockets = sockets
        self._socket = self._plain = sock
        self.peer = peer

    def start_tls(self, context: "SSLContext", server_name: "str | None" = None) -> None:
        """As a client if `server_name` is given, else as a server. The handshake runs within the first transfers."""
        self._socket = context.wrap_socket(
            self._socket, server_side=not server_name, server_hostname=server_name, do_handshake_on_connect=False
        )
        self._socket.setblocking(False)

    async def read_into(self, buffer: "bytearray | memoryview") -> int:
        """At least one byte, or 0 when the peer has closed."""
        while True:
            await readable(self._socket)
            count = receive(self._socket, buffer)
            if count is not None:
                return count

    def read_some(self, buffer: "bytearray | memoryview") -> int:
        """As much as has arrived, which may be nothing."""
        return receive(self._socket, buffer) or 0

    def write_some(self, data: "bytes | bytearray | memoryview") -> int:
        """As much as the socket takes without waiting."""
        return send(self._socket, data) or 0

    async def write(self, data: "bytes | bytearray | memoryview", shared: "bytes | memoryview" = b"") -> None:
        """`shared` follows `data`. Other tasks may overwrite it, so as much of it as has to wait is copied first."""
        sent = self.write_some(data)
        if shared and sent == len(data):
            shared = shared[self.write_some(shared) :]
        shared = bytes(shared)
        while sent < len(data):
            await writable(self._socket)
            sent += self.write_some(memoryview(data)[sent:])
        if shared:
            await self.write(shared)

    def close(self) -> None:
        try:
            self._socket.close()
        finally:  # after a failed handshake, MicroPython's TLS socket has let go of the plain one
            self._sockets.release(self._plain)


class Client(Connection):
    """An accepted connection. Its handler is cancelled when it gives way, or when its time is up."""

    task: "asyncio.Task[None] | None" = None  # once the handler runs
    worth = KEEP_ALIVE
    idle = True  # it waits for no answer
    is_warned = False  # it is to give way, unless it is allowed more time first

    def allow(self, place_ms: int, life_ms: int) -> None:
        """From now: how long it keeps its place against a newcomer, and how long it may stay at all."""
        if self.worth != LEAVING:
            now = uptime_ms()
            self.gives_way_at, self.deadline, self.is_warned = now + place_ms, now + life_ms, False

    def drop(self) -> None:
        self.worth, self.gives_way_at, self.deadline = LEAVING, 0, 0
        if self.task:
            self.task.cancel()
