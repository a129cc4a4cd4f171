"""The real pump between simulated meters and Latest, on modelled wires and a clock that skips the waiting."""

import asyncio
import contextlib
import selectors
from decimal import Decimal
from unittest import mock

from host_tests.support.uart import Wire, setting_of
from meterport.context import Context
from meterport.line import pump
from meterport.system.settings import Settings
from meterport_tools.simulator.iec import ReadoutMeter

EPOCH = 1_780_000_000
PUSHING = ("p1", "mbus", "infrared", "ccc")


def values_of(reading):
    return {
        code: value if isinstance(value, str) else Decimal(value[0]).scaleb(value[1])
        for code, value in reading.values.items()
    }


def _reaction_seconds(meter):
    """The least that the standard allows."""
    return 0.02 if meter.header[3:4].islower() else 0.2


class _SkippingSelector(selectors.SelectSelector):
    now = 0.0

    def select(self, timeout=None):
        self.now += timeout
        return []


class _Uart:
    def __init__(self, bench, connector):
        self.bench, self.connector = bench, connector

    def configure(self, setting):
        self.setting, self._heard_until = setting, self.bench.now
        self.bench.configured.append((self.bench.now, self.connector, setting))
        self.bench.changed.set()

    async def read_into(self, buffer):
        bench = self.bench
        while True:
            if bench.unplugged:
                raise OSError(5)
            count = 0
            while True:
                data, end, due = bench.wires[self.connector].chunk(self.setting, self._heard_until)
                if not (data and due <= bench.now + 1e-6 and count + len(data) <= len(buffer)):
                    break
                buffer[count : count + len(data)], self._heard_until = data, end
                count += len(data)
            if count:
                return count
            bench.changed.clear()
            with contextlib.suppress(TimeoutError):
                async with asyncio.timeout(due - bench.now if data else None):
                    await bench.changed.wait()

    def write(self, data):
        self.bench.written.append((self.bench.now, self.connector, self.setting, data))
        self.bench.tasks.append(asyncio.create_task(self._deliver(data, self.setting)))

    async def _deliver(self, data, setting):
        """The meter hears it only if both ends kept to one setting until its last bit."""
        bench = self.bench
        began, (baud, bits, parity, stop_bits, _) = bench.now, setting
        character = (1 + bits + (parity != "N") + stop_bits) / baud
        await asyncio.sleep(len(data) * character)
        meter = bench.meters.get(self.connector)
        if not (meter and setting == self.setting == setting_of(meter.line, meter.inverted)):
            return
        answer = meter.hear(data, EPOCH + bench.now)
        if not isinstance(meter, ReadoutMeter):
            bench.send(self.connector, answer, setting)
            return
        bench.wires[self.connector].send(data, setting, began)  # the echo
        header, start, readout = answer.removeprefix(data).partition(b"\x02")
        bench.send(self.connector, header, setting)
        await asyncio.sleep(len(header) * character + _reaction_seconds(meter))
        bench.send(self.connector, start + readout, (meter.readout_baud, *setting[1:]))

    def close(self):
        pass


class Bench:
    """Also the board. Another Bench on the same folder is the same adapter after a restart."""

    can_invert = True
    small = False

    def __init__(self, folder, settings=None, connectors=(*PUSHING, "mep", "rs485"), sees_edges=True):
        self.folder, self.connectors, self._sees_edges = f"{folder}/", connectors, sees_edges
        self.wires = {connector: Wire(connector == "p1") for connector in connectors}
        self.meters, self.tasks, self.configured, self.written, self.opened = {}, [], [], [], []
        self.pushes, self.unplugged = 0, False
        self.changed = asyncio.Event()
        self._selector, self._looked, self._next_push = _SkippingSelector(), 0.0, 0.0
        self.settings = Settings(self)
        self.settings.update(settings or {})
        self.context = Context(self, self.settings)
        self.latest = self.context.latest

    def open_line(self, connector, radio_khz=0):
        if self.unplugged:
            raise OSError(2)
        self.opened.append(connector)
        return _Uart(self, connector)

    def active_connectors(self):
        since, self._looked = self._looked, self.now
        return [name for name, wire in self.wires.items() if self._sees_edges and wire.has_edges(since, self.now)]

    def device_secret(self):
        return bytes(32)

    def trace(self, error):
        pass

    def unix_time(self):
        return 0

    @property
    def now(self):
        return self._selector.now

    @property
    def report(self):
        return self.context.reports["meter"]()

    def unplug(self):
        self.unplugged = True
        self.changed.set()

    def stall(self, seconds):
        """The loop stands still, and the meters do not."""
        self._selector.now += seconds

    def send(self, connector, data, setting):
        self.wires[connector].send(data, setting, self.now)
        self.changed.set()

    def plug(self, meter, connector, first_push=0.3):
        """A first push before 0 is under way when the adapter starts."""
        self.meters[connector] = meter
        if self.wires[connector].inverted != meter.inverted:
            self.wires[connector] = Wire(meter.inverted)
        self.tasks.append(task := asyncio.create_task(self._play(meter, connector, self.now + first_push)))
        return task

    async def _play(self, meter, connector, due):
        while True:
            self._next_push = due
            await asyncio.sleep(due - self.now)
            if data := meter.push(EPOCH + due):
                self.pushes += 1
                self.wires[connector].send(data, setting_of(meter.line, meter.inverted), due)
                self.changed.set()
            due += meter.interval

    async def until(self, condition, seconds=600):
        deadline = self.now + seconds
        while not condition():
            assert self.now < deadline, f"{self.report} after {self.pushes} pushes; {self.configured[-20:]}"
            await self._sleep_ms(200)

    async def reading(self, seconds=600):
        """The next one's values."""
        count = self.latest.count
        await self.until(lambda: self.latest.count > count, seconds)
        return values_of(self.latest.reading)

    async def _sleep_ms(self, duration_ms):
        """Deep in a long silence, ticks come once a minute: an hour of them would take seconds."""
        idle = self._next_push - self.now > 90 and all(self.now > wire.busy_until + 5 for wire in self.wires.values())
        await asyncio.sleep(60 if idle else duration_ms / 1000)

    def run(self, scenario):
        """`scenario(bench)` is a coroutine. Gives its result."""

        async def main():
            context = self.context
            context.meter = pump.Pump(context.board, context.settings, context.latest, context.health)
            context.reports["meter"] = context.meter.report
            self.pump_task = asyncio.create_task(context.meter.run())
            return await scenario(self)

        def loop():
            made = asyncio.SelectorEventLoop(self._selector)
            made.time = lambda: self.now
            return made

        def uptime_ms():
            return int(1000 * self.now)

        with (
            mock.patch.multiple(pump, sleep_ms=self._sleep_ms, uptime_ms=uptime_ms),
            asyncio.Runner(loop_factory=loop) as runner,
        ):
            return runner.run(main())
