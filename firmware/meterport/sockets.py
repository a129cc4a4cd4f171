"""Non-blocking IPv4 sockets that behave alike on every runtime. Limit a wait with `asyncio.wait_for`.

MicroPython forgets every task that waits on a socket when one of them is cancelled,
so close a connection after a timeout if two tasks share it.
"""

import errno
import socket

from micropython import const

from meterport.runtime import ip_of, readable, receive, send, writable

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from typing import Any

_BACKLOG = const(4)


def resolve(host: str, port: int) -> "Any":
    """An address for connect, bind or sendto. This holds the loop when `host` is a name."""
    return socket.getaddrinfo(host, port, socket.AF_INET, socket.SOCK_STREAM)[0][-1]


class Connection:
    def __init__(self, sock: "Any", peer: str) -> None:
        sock.setblocking(False)
        self._socket = self._plain = sock
        self.peer = peer

    def start_tls(self, context: "Any", server_name: "str | None" = None) -> None:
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
        self._socket.close()
        self._plain.close()  # after a failed handshake, MicroPython's TLS socket has let go of it


def _send_at_once(sock: "Any") -> None:
    """Nagle's algorithm would hold the second piece of an answer until the peer's delayed acknowledgement."""
    sock.setsockopt(6, 1, 1)  # IPPROTO_TCP, TCP_NODELAY: the Unix port names neither


async def connect(address: "Any") -> Connection:
    """A refused connection shows as an OSError of the first write at the latest."""
    sock = socket.socket(socket.AF_INET, socket.SOCK_STREAM)
    try:
        _send_at_once(sock)
        connection = Connection(sock, ip_of(address))
        try:
            sock.connect(address)
        except OSError as error:
            if error.errno != errno.EINPROGRESS:
                raise
        await writable(sock)
        return connection
    except BaseException:
        sock.close()
        raise


def bind(host: str, port: int, kind: int = socket.SOCK_STREAM) -> "Any":
    """A listening socket for `accept`, or with SOCK_DGRAM one for `readable`, recvfrom and sendto."""
    sock = socket.socket(socket.AF_INET, kind)
    try:
        sock.setblocking(False)
        sock.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
        sock.bind(resolve(host, port))
        if kind == socket.SOCK_STREAM:
            sock.listen(_BACKLOG)
        return sock
    except BaseException:
        sock.close()
        raise


async def accept(listener: "Any") -> Connection:
    while True:
        await readable(listener)
        sock = None
        try:
            sock, address = listener.accept()
            _send_at_once(sock)
            return Connection(sock, ip_of(address))
        except OSError:  # the client has gone again, or the board is out of sockets
            if sock:
                sock.close()
