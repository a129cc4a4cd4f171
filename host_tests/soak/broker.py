"""An MQTT broker for one client that acts only when it is asked to, so that it keeps step with the soak's clock."""

import contextlib
import select
import socket

_CONNECT, _PUBLISH, _SUBSCRIBE, _PING = 1, 3, 8, 12
_HOME_ASSISTANT_STARTS = b"\x30\x1c\x00\x14homeassistant/statusonline"


def _bound(port):
    sock = socket.socket()
    sock.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEPORT, 1)
    sock.bind(("127.0.0.1", port))
    return sock


def _split_packet(data):
    """The first packet's kind and body, and the rest. IndexError while it is not whole."""
    length, end = 0, 1
    while data[end] & 0x80:
        length, end = length | (data[end] & 0x7F) << 7 * (end - 1), end + 1
    length, end = length | data[end] << 7 * (end - 1), end + 1
    if len(data) < end + length:
        raise IndexError
    return data[0] >> 4, data[end : end + length], data[end + length :]


class Broker:
    def __init__(self):
        self._reservation = _bound(0)  # keeps others off the port while the broker is down
        self._port = self._reservation.getsockname()[1]
        self.url = f"mqtt://127.0.0.1:{self._port}"
        self._listener = self._client = None
        self._unread = self._unsent = b""
        self.connections = 0
        self.start()

    def start(self):
        self._listener = _bound(self._port)
        self._listener.listen()

    def stop(self):
        self._hang_up()
        if self._listener:
            self._listener.close()
            self._listener = None

    def close(self):
        self.stop()
        self._reservation.close()

    def _hang_up(self):
        if self._client:
            self._client.close()
        self._client, self._unread, self._unsent = None, b"", b""

    def serve(self, reachable, patience=0):
        """The topics and payloads that have come. While it is not `reachable`, its answers are held up."""
        messages = []
        while ready := select.select([sock for sock in (self._client, self._listener) if sock], [], [], patience)[0]:
            patience = 0
            if self._client in ready:
                messages += self._receive()
            else:
                self._hang_up()
                self._client = self._listener.accept()[0]
                self._client.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        if reachable and self._unsent:
            with contextlib.suppress(ConnectionError):
                self._client.sendall(self._unsent)
            self._unsent = b""
        return messages

    def _receive(self):
        try:
            data = self._client.recv(65536)
        except ConnectionError:
            data = b""
        if not data:
            self._hang_up()
        self._unread += data
        while self._unread:
            try:
                kind, body, self._unread = _split_packet(self._unread)
            except IndexError:
                return
            if kind == _PUBLISH:
                end = 2 + int.from_bytes(body[:2])
                yield body[2:end].decode(), body[end:]
            elif kind == _CONNECT:
                self.connections += 1
                self._unsent += b"\x20\2\0\0"
            elif kind == _SUBSCRIBE:
                self._unsent += b"\x90\3" + body[:2] + b"\0" + _HOME_ASSISTANT_STARTS
            elif kind == _PING:
                self._unsent += b"\xd0\0"
