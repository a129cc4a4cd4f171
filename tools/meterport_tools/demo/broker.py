"""An MQTT broker inside this process, and a client that listens to it as a home's automation would."""

import asyncio
import contextlib
import logging
import threading
from collections.abc import Callable, Iterator

from amqtt.broker import Broker
from paho.mqtt.client import Client
from paho.mqtt.enums import CallbackAPIVersion

from meterport_tools.errors import UserError
from meterport_tools.host import free_port

_PATIENCE_SECONDS = 30


async def _serve(port: int, started: threading.Event, stop: threading.Event) -> None:
    broker = Broker(
        {
            "listeners": {"default": {"type": "tcp", "bind": f"127.0.0.1:{port}"}},
            "plugins": {"amqtt.plugins.authentication.AnonymousAuthPlugin": {"allow_anonymous": True}},
        }
    )
    await broker.start()
    started.set()
    await asyncio.to_thread(stop.wait)
    await broker.shutdown()


@contextlib.contextmanager
def running() -> Iterator[int]:
    """Gives its port, on loopback."""
    for library in ("amqtt", "transitions"):  # they report every client that leaves
        logging.getLogger(library).setLevel(logging.CRITICAL)
    port, started, stop = free_port(), threading.Event(), threading.Event()
    thread = threading.Thread(target=lambda: asyncio.run(_serve(port, started, stop)), daemon=True)
    try:
        thread.start()
        if not started.wait(_PATIENCE_SECONDS):
            raise UserError("the demo's broker did not start. Try again.")
        yield port
    finally:
        stop.set()
        thread.join(_PATIENCE_SECONDS)


@contextlib.contextmanager
def listening(port: int, on_message: Callable[[bytes], None]) -> Iterator[None]:
    """To every topic, as the owner may change the adapter's."""
    subscribed = threading.Event()
    client = Client(CallbackAPIVersion.VERSION2)
    client.on_subscribe = lambda *_: subscribed.set()
    client.on_message = lambda _client, _data, message: on_message(bytes(message.payload))
    client.connect("127.0.0.1", port)
    client.subscribe("#")
    client.loop_start()
    try:
        if not subscribed.wait(_PATIENCE_SECONDS):
            raise UserError("the demo's broker does not answer. Try again.")
        yield
    finally:
        client.disconnect()
        client.loop_stop()
