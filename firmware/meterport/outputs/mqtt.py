"""Publishes each reading to the owner's broker, and reconnects whatever happens to it."""

import asyncio

from micropython import const

from meterport import document
from meterport.outputs.mqtt_session import BrokerError, Session
from meterport.runtime import borrow, load, sleep_ms, uptime_ms

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from typing import Any

    from meterport.context import Context
    from meterport.reading import Reading

_PING_MS = const(10_000)  # and as long again for the answer
_DIAGNOSTICS_MS = const(60_000)
_SUBSCRIBING_MS = const(2000)  # that Home Assistant gets to subscribe to what has been announced

# The whole PUBLISH packet of Home Assistant's start. Nothing else that a broker sends needs parsing.
_BIRTH = const(b"\x30\x1c\x00\x14homeassistant/statusonline")


class _Publisher:
    """One connection's three tasks: they send, listen, and keep it alive. Only the first one writes."""

    def __init__(self, context: "Context", session: Session) -> None:
        self._context = context
        self._session = session
        self._wake = asyncio.Event()
        self._heard = True
        self._ping_due = False
        self._discovery_due = True

    async def serve(self) -> None:
        """Ends with an error only."""
        listeners = self._context.latest.listeners
        listeners.append(self._wake)
        tasks = [asyncio.create_task(job()) for job in (self._send, self._listen, self._keep_alive)]
        try:
            await asyncio.gather(*tasks)
        finally:
            listeners.remove(self._wake)
            for task in tasks:
                task.cancel()
            await sleep_ms(0)  # they let go of the socket before it is closed

    async def _send(self) -> None:
        context, session = self._context, self._session
        latest, settings, client = context.latest, context.settings, session.client
        topic = settings["mqtt.topic"].encode() or session.topic("measurement")
        per_value = settings["mqtt.per_value"] and load("meterport.outputs.mqtt_values")
        count, told_state, diagnostics_due = -1, "", 0
        while True:
            self._wake.clear()
            reading, state, now = latest.reading, latest.state, uptime_ms()
            fresh, count = latest.count != count, latest.count
            if reading and fresh:
                await session.publish_in_place(topic, document.render(reading, settings["name"], now))
            if state != told_state:  # after the reading, so that an old value is never shown as available
                told_state, diagnostics_due = state, now
                client.publish(client.lw_topic, b"online" if reading else b"offline", True)
            if now >= diagnostics_due:
                diagnostics_due = now + _DIAGNOSTICS_MS
                client.publish(session.topic("diagnostics"), self._diagnostics(now))
            if self._ping_due:
                self._ping_due = False
                client.ping()
            if session.outbox:
                await session.flush()
            if reading and fresh and per_value:
                await per_value.publish(session, reading)
            if reading and settings["mqtt.home_assistant"] and self._needs_discovery(reading):
                self._discovery_due = False
                await _borrowed("home_assistant", "announce", context, session, reading.values, topic)
                diagnostics_due = now + _SUBSCRIBING_MS
            reading = None  # a stale reading must not stay in memory
            await self._wake.wait()

    def _needs_discovery(self, reading: "Reading") -> bool:
        for code in reading.values:
            if code not in self._session.announced:
                return True
        return self._discovery_due

    def _diagnostics(self, now: int) -> bytes:
        wifi = self._context.reports.get("wifi")
        rssi = (wifi and wifi().get("rssi")) or "null"
        return ('{"state":"%s","rssi":%s,"uptime":%d}' % (self._context.latest.state, rssi, now // 1000)).encode()

    async def _listen(self) -> None:
        buffer = bytearray(len(_BIRTH))
        recent = b""
        while count := await self._session.connection.read_into(buffer):
            self._heard = True
            recent = recent[1 - len(_BIRTH) :] + buffer[:count]
            if _BIRTH in recent:
                self._discovery_due = True
                self._wake.set()
        raise BrokerError("closed")

    async def _keep_alive(self) -> None:
        """Also ends a connection whose broker has stopped reading: the ping waits behind what is unread."""
        while True:
            self._context.progress("outputs.mqtt", 6 * _PING_MS)
            await sleep_ms(_PING_MS)
            if not self._heard:
                raise BrokerError("no_answer")
            self._heard, self._ping_due = False, True
            self._wake.set()


def _borrowed(module: str, function: str, *arguments: "Any") -> "Any":
    """Calls a coroutine function of a rarely needed module, whose code then lives only as long as the coroutine."""
    with borrow("meterport.outputs." + module) as code:
        return getattr(code, function)(*arguments)


async def run(context: "Context") -> None:
    session = Session(context.board.device_id)
    session.client.set_last_will(session.topic("availability"), b"offline", True)
    context.reports["mqtt"] = session.report.copy
    cause, lasted_ms = "", 0
    try:
        while True:
            await _borrowed("mqtt_retry", "connect", context, session, cause, lasted_ms)
            connected_at = uptime_ms()
            try:
                await _Publisher(context, session).serve()
            except BrokerError as error:
                cause = error.args[0]
            except OSError:
                cause = "closed"
            finally:
                session.connection.close()  # with no DISCONNECT, so the broker sends the last will
            lasted_ms = uptime_ms() - connected_at
    finally:
        del context.reports["mqtt"]
