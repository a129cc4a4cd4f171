"""umqtt.simple writes the packets, but never touches the network: it would block on its own socket.

A Session stands in for that socket and collects what is written, so that it leaves in one piece.
"""

from micropython import const
from umqtt.simple import MQTTClient

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from meterport.reading import Value
    from meterport.sockets import Connection

_SEGMENT = const(1024)


class BrokerError(Exception):
    """args: the cause's name, as docs/integrator/mqtt.md lists them."""


class Session:
    connection: "Connection"  # while there is one
    has_moved: bool  # since the last ping: the broker has sent something, or what the ping waits behind has advanced

    def __init__(self, device_id: str, role: str = "meterport") -> None:
        self._device_id = device_id
        # umqtt takes lengths with len(), so it gets bytes only.
        self.client = MQTTClient(("%s-%s" % (role, device_id)).encode(), "")
        self.outbox = bytearray()
        # What outlasts a connection.
        self.report = {"state": "connecting", "cause": ""}
        self.address = ""
        self.retry_ms = 0
        self.announced: dict[str, Value] = {}  # to Home Assistant, by code
        self.units: dict[str, str] = {}  # of those that have been announced in an unusual one

    def topic(self, name: str) -> bytes:
        return ("meterport/%s/%s" % (self._device_id, name)).encode()

    def write(self, data: "bytes | bytearray | memoryview | range", length: int = 0) -> None:
        """For umqtt. A range stands for a payload of that length, which the caller writes afterwards."""
        if not isinstance(data, range):
            self.outbox.extend(data[:length] if length else data)

    def head(self, topic: bytes, length: int) -> bytes:
        """What goes before a payload of this length."""
        start = len(self.outbox)
        self.client.publish(topic, range(length))
        head, self.outbox[start:] = bytes(self.outbox[start:]), b""
        return head

    def send_at_once(self) -> None:
        """As much as the socket takes, which is nearly always all. That spares the cost of a `flush`."""
        self.outbox[: self.connection.write_some(self.outbox)] = b""

    async def flush(self) -> None:
        await self.connection.write(self.outbox)
        self.outbox[:] = b""

    async def flush_if_full(self) -> None:
        if len(self.outbox) > _SEGMENT:
            await self.flush()
