"""Answers as a Shelly Pro 3EM, over UDP and HTTP, for home batteries that steer by one."""

import socket

from micropython import const

from meterport import sockets
from meterport.outputs.allow_list import allows
from meterport.outputs.shelly_rpc import MAX_REQUEST, METHODS, Device
from meterport.runtime import ip_of, readable, unload

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from typing import Any

    from meterport.context import Context

_FORBIDDEN = const(b'{"code":403,"message":"This address is not in shelly.allow"}')
_MALFORMED = const(b'{"code":-103,"message":"Invalid request"}')


def _answer_datagram(sock: "Any", device: Device, allowed: str) -> None:
    """With no current reading it stays silent, which a battery takes as a lost meter."""
    request, sender = sock.recvfrom(MAX_REQUEST + 1)
    if allows(allowed, ip_of(sender)):
        status, answer = device.answer(request, ip_of(sender), True)
        if status in (200, 404):
            sock.sendto(answer, sender)


async def run(context: "Context") -> None:
    device, allowed = Device(context), context.settings["shelly.allow"]

    def handle(request: "Any") -> "tuple[int, str, bytes]":
        client = request.client_addr[0]
        if not allows(allowed, client):
            status, body = 403, _FORBIDDEN
        elif request.path == "/rpc":
            status, body = device.answer(request.body or b"", client)
            status, body = (200, body) if body else (status, _MALFORMED)  # an error travels in the envelope
        else:
            status, text = device.call(
                "Shelly.GetDeviceInfo" if request.path == "/shelly" else request.path[5:], client
            )
            body = text.encode()
        return status, "application/json", body

    paths = ["/shelly", "/rpc"] + ["/rpc/" + method for method in METHODS]
    sock = sockets.bind(context.board.bind_address, context.settings["shelly.udp_port"], socket.SOCK_DGRAM)
    try:
        for path in paths:
            context.routes[path] = False, handle
        while True:
            await readable(sock)
            try:
                _answer_datagram(sock, device, allowed)
            except (OSError, MemoryError):
                pass  # as if the datagram had been lost
    finally:
        sock.close()
        unload("meterport.outputs.shelly_rpc")
        for path in paths:
            context.routes.pop(path, None)
