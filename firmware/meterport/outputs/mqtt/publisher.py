"""What is sent on one connection to the broker, and when."""

import asyncio

from micropython import const

from meterport import document
from meterport.outputs.mqtt.session import BrokerError, Session
from meterport.reading import Reading, decimal
from meterport.runtime import sleep_ms, uptime_ms

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from meterport.context import Context

_PING_MS = const(10_000)  # and as long again for the answer
_DIAGNOSTICS_MS = const(60_000)
_SUBSCRIBING_MS = const(2000)  # that Home Assistant gets to subscribe to what has been announced
_MAX_HEADS = const(8)
_MAX_HELD = const(10)  # readings that come while the discovery has the connection

# The whole PUBLISH packet of Home Assistant's start. Nothing else that a broker sends needs parsing.
_BIRTH = const(b"\x30\x1c\x00\x14homeassistant/statusonline")


class Publisher:
    """Three tasks: they send, listen, and keep the connection alive. Only the first one writes."""

    def __init__(self, context: "Context", session: Session) -> None:
        self._context = context
        self._session = session
        self._topic = context.settings["mqtt.topic"].encode() or session.topic("measurement")
        self._interval_ms = 1000 * context.settings["mqtt.interval"]
        self._per_value, self._discovery = context.settings["mqtt.per_value"], context.settings["mqtt.home_assistant"]
        self._heads: dict[int, bytes] = {}  # of a reading's packet, by the reading's length
        self._wake = asyncio.Event()
        self._alarm: asyncio.Task[None] | None = None
        session.has_moved = True
        self._ping_is_due = False
        self._told_state = ""
        self._told_name: str | None = None  # to Home Assistant; None while it has to be told everything
        self._layout: object = None  # of the last reading
        self._sent = self._sent_unheard = -1  # numbers of readings: the last one, and one that came before its sensors
        self._reading_due = self._diagnostics_due = self._subscribed_at = 0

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
            if self._alarm:
                self._alarm.cancel()
            await sleep_ms(0)  # they let go of the socket before it is closed

    async def _send(self) -> None:
        while True:
            self._wake.clear()
            await self._send_what_is_due()
            await self._wake.wait()

    async def _send_what_is_due(self) -> None:
        latest, session, name = self._context.latest, self._session, self._context.settings["name"]
        reading, state, now = latest.reading, latest.state, uptime_ms()
        if self._subscribed_at and now >= self._subscribed_at:
            self._subscribed_at = self._diagnostics_due = 0
            if self._sent == self._sent_unheard:
                self._sent, self._reading_due = -1, 0
        if state != self._told_state:  # a reading goes before "online", so that no old value is shown as available
            self._reading_due = self._diagnostics_due = 0
        if reading and latest.count != self._sent and now >= self._reading_due:
            self._sent, self._reading_due = latest.count, now + self._interval_ms
            payload = document.render(reading, name, now)
            session.outbox.extend(self._heads.get(len(payload)) or self._new_head(len(payload)))
            session.outbox.extend(payload)
            if self._per_value:
                await self._publish_values(reading)
        if state != self._told_state:
            self._told_state = state
            session.client.publish(session.client.lw_topic, b"online" if reading else b"offline", True)
        if now >= self._diagnostics_due:  # after "offline": to Home Assistant it shows that the adapter lives
            self._diagnostics_due = now + _DIAGNOSTICS_MS
            session.client.publish(session.topic("diagnostics"), self._diagnostics(state, now))
        if self._ping_is_due:
            self._ping_is_due = False
            session.client.ping()
        if session.outbox:
            session.send_at_once()
        if session.outbox:
            await session.flush()
        if self._discovery and self._needs_discovery(reading, name):
            await self._announce(reading)
        held_until = self._reading_due if reading and latest.count != self._sent else 0
        if held_until or self._subscribed_at:
            self._set_alarm(min(filter(None, (held_until, self._subscribed_at))))

    def _new_head(self, length: int) -> bytes:
        if len(self._heads) == _MAX_HEADS:
            self._heads.clear()
        head = self._heads[length] = self._session.head(self._topic, length)
        return head

    async def _publish_values(self, reading: Reading) -> None:
        session = self._session
        for code, value in reading.values.items():
            text = value if isinstance(value, str) else decimal(value)
            session.client.publish(session.topic("values/" + code), text.encode())
            await session.flush_if_full()

    def _diagnostics(self, state: str, now: int) -> bytes:
        wifi = self._context.reports.get("wifi")
        rssi = (wifi and wifi().get("rssi")) or "null"
        return ('{"state":"%s","rssi":%s,"uptime":%d}' % (state, rssi, now // 1000)).encode()

    def _needs_discovery(self, reading: "Reading | None", name: str) -> bool:
        announced = self._session.announced
        if reading and not (reading.layout and reading.layout is self._layout):
            self._layout = reading.layout
            for code in reading.values:
                if code not in announced:
                    return True
        return bool(announced) and self._told_name != name

    async def _announce(self, reading: "Reading | None") -> None:
        from meterport.outputs.mqtt import discovery

        name = self._told_name = self._context.settings["name"]
        held: list[Reading] = []
        holding = asyncio.create_task(self._hold(held)) if _MAX_HELD and not self._interval_ms else None
        try:
            await discovery.announce(self._context, self._session, reading, self._topic)
        finally:
            if holding:
                holding.cancel()
        self._sent_unheard, self._subscribed_at = self._sent, uptime_ms() + _SUBSCRIBING_MS
        newest = self._context.latest.reading  # which goes out next, and takes these along
        for each in held if newest else ():
            if each is not newest:
                payload = document.render(each, name, uptime_ms())
                self._session.outbox.extend(self._session.head(self._topic, len(payload)) + payload)

    async def _hold(self, held: "list[Reading]") -> None:
        latest, count, arrived = self._context.latest, self._sent, asyncio.Event()
        latest.listeners.append(arrived)
        try:
            while len(held) < _MAX_HELD:
                if latest.reading and latest.count != count:
                    held.append(latest.reading)
                count = latest.count
                await arrived.wait()
                arrived.clear()
        finally:
            latest.listeners.remove(arrived)

    def _set_alarm(self, due: int) -> None:
        """For a reading that `mqtt.interval` holds back, or for what Home Assistant is to get again."""
        if self._alarm:
            self._alarm.cancel()
        self._alarm = asyncio.create_task(self._wake_at(due))

    async def _wake_at(self, uptime: int) -> None:
        await sleep_ms(max(0, uptime - uptime_ms()))
        self._wake.set()

    async def _listen(self) -> None:
        buffer = bytearray(len(_BIRTH))
        recent = b""
        while count := await self._session.connection.read_into(buffer):
            self._session.has_moved = True
            recent = recent[1 - len(_BIRTH) :] + buffer[:count]
            if _BIRTH in recent:
                self._told_name, self._diagnostics_due = None, 0
                self._wake.set()
        raise BrokerError("closed")

    async def _keep_alive(self) -> None:
        """Also ends a connection whose broker has stopped reading: the ping waits behind what is unread."""
        while True:
            self._context.health.progress("outputs.mqtt", 6 * _PING_MS)
            await sleep_ms(_PING_MS)
            if not self._session.has_moved:
                raise BrokerError("no_answer")
            self._session.has_moved, self._ping_is_due = False, True
            self._wake.set()
