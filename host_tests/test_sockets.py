"""Who gives way to whom, with real connections on loopback."""

import pytest

from host_tests.support.esp32 import HOME, Esp32
from host_tests.support.ports import free_port
from host_tests.support.scripts import run_script

SCRIPT = """
import asyncio, socket, time
from meterport import runtime
from meterport.health import Health
from meterport.runtime import sleep_ms
from meterport.sockets import KEEP_ALIVE, POLLER, STREAM, Listener, PortError, Sockets, resolve

runtime.ticks_diff = lambda *_: 0  # time passes only in `settle`, so a slow machine changes nothing
KINDS = {b"i": (KEEP_ALIVE, 0), b"w": (KEEP_ALIVE, 600_000), b"p": (POLLER, 5000), b"s": (STREAM, 5000)}


class Board:
    chip, bind_address, max_sockets, free = "host", "127.0.0.1", 4, 0

    def system_heap(self):
        return self.free, self.free

    def trace(self, error):
        pass


async def settle(milliseconds=0):
    for step in 0, milliseconds:
        runtime._uptime_ms += step
        for wait_ms in (11, 0, 0, 0, 0, 0) * 3:  # turns of the loop, which a slow machine has as many of
            await sleep_ms(wait_ms)


class Case:
    def __init__(self, port, most=9):
        self.board, self.port, self.inside, self.peers = Board(), port, [], []
        self.health = Health(self.board)
        self.sockets = Sockets(self.board, self.health)
        self.listener = Listener(self.sockets, "part", port, "part.port", most)
        self.allowed = True
        self.task = asyncio.create_task(self.listener.serve(self.handle, lambda ip: self.allowed))

    async def handle(self, client):
        name = bytearray(2)
        await client.read_into(name)
        client.worth, place_ms = KINDS[bytes(name[:1])]
        client.idle = not place_ms
        client.allow(place_ms, 700_000)
        self.inside.append(bytes(name).decode())
        try:
            await client.read_into(bytearray(1))
        finally:
            self.inside.remove(bytes(name).decode())

    async def come(self, names):
        for name in names.split():
            await settle(1)
            self.peers.append(socket.socket())
            self.peers[-1].connect(resolve("127.0.0.1", self.port))
            self.peers[-1].send(name.encode())
        return await self.after(0)

    async def after(self, milliseconds):
        await settle(milliseconds)
        return " ".join(self.inside)

    async def need(self):
        task = asyncio.create_task(self.sockets.datagrams())
        await settle(2000)
        return await task

    def counts(self):
        report = self.sockets.report()
        return report["gave_way"], report["dropped"]["sockets"], report["dropped"]["memory"]


async def idle(case):
    return await case.come("p1 i1 i2 p2"), case.counts()

async def pollers(case):
    return await case.come("s1 p1 p2 w1"), await case.after(2000), case.counts()

async def working(case):
    return await case.come("w1 w2 w3 p1"), await case.after(9000), case.listener.crowded, case.counts()

async def stalled(case):
    await case.come("w1 w2")
    late = socket.socket()
    late.connect(resolve("127.0.0.1", case.port))
    await case.come("w4")
    await sleep_ms(0)
    late.send(b"w3")
    time.sleep(0.02)  # the loop stands still, as in a TLS handshake, and then the queue's turn comes first
    runtime._uptime_ms += 1500
    return await case.after(0), case.counts()

async def own_need(case):
    await case.come("w1 s1 p1")
    seen = []
    for _ in range(3):
        await case.need()
        seen.append(await case.after(0))
    try:
        task = asyncio.create_task(case.sockets.datagrams())
        await settle(2001)
        await task
    except OSError:
        return seen, case.counts()

async def deserted(case):
    await case.come("p1")
    await settle(36_000)
    return await case.come("i1 p2 p3")

async def own_limit(case):
    case.listener.most = 2
    return await case.come("p1 p2 p3"), await case.after(2000)

async def memory(case):
    case.listener.system_bytes, case.board.free = 40_000, 39_000
    return await case.come("w1"), case.counts(), len(case.sockets.open)

async def stranger(case):
    case.allowed = False
    return await case.come("p1"), len(case.sockets.open)

async def failing(case):
    return await case.come("x1 i1"), case.health.failures, len(case.sockets.open)

async def stopping(case):
    await case.come("p1 w1")
    case.task.cancel()
    return await case.after(0), len(case.sockets.open)

async def taken(case):
    await settle()
    try:
        await Listener(case.sockets, "other", case.port, "other.port", 1).serve(case.handle)
    except PortError as error:
        return error.summary.replace(str(case.port), "N"), len(case.sockets.open)


async def play():
    results = {}
    for name, port in given.items():
        case = Case(port)
        results[name] = await globals()[name](case)
        case.task.cancel()
        await settle()
    return results

result = asyncio.run(play())
"""
# Four sockets, of which one listens. i: idle, w: being served, p: a poller, s: a stream.
# The counts are of those who gave way, and of those dropped for want of a socket and of memory.
EXPECTED = {
    "idle": ["p1 i2 p2", [1, 0, 0]],
    "pollers": ["s1 p1 p2", "s1 p1 w1", [0, 1, 0]],
    "working": ["w1 w2 w3", "w1 w2 w3", True, [0, 0, 0]],
    "stalled": ["w1 w2 w3", [0, 0, 0]],
    "own_need": [["w1 s1", "w1", ""], [0, 4, 0]],
    "deserted": "i1 p2 p3",
    "own_limit": ["p1 p2", "p2 p3"],
    "memory": ["", [0, 0, 1], 1],
    "stranger": ["", 1],
    "failing": ["i1", {"part": 1}, 2],
    "stopping": ["", 0],
    "taken": ["port N is taken: change other.port", 1],
}


@pytest.mark.parametrize("runtime", ["cpython", "micropython32"])
def test_the_most_harmless_client_gives_way_and_each_drop_is_counted(runtime):
    assert run_script(runtime, SCRIPT, {name: free_port() for name in EXPECTED}) == EXPECTED


@pytest.mark.parametrize(("psram", "listeners"), [(True, 3), (False, 1)])
def test_a_poll_that_fails_for_want_of_memory_costs_a_client_and_not_the_loop(tmp_path, psram, listeners):
    scenario = """
    import socket

    class Starved:
        def __getattr__(self, name):
            return getattr(poller, name)

        def ipoll(self, *more):
            if report()["in_use"] > given:
                raise OSError(5)
            return poller.ipoll(*more)

    await sleep(10)
    report = context.reports["sockets"]
    await until(lambda: report()["in_use"] == given)
    poller, asyncio.core._io_queue.poller = asyncio.core._io_queue.poller, Starved()
    client = socket.socket()
    client.connect(socket.getaddrinfo("127.0.0.1", 80)[0][-1])
    await until(lambda: report()["dropped"]["memory"] and report()["in_use"] == given)
    return report()["dropped"], context.failures
    """
    outcome = Esp32(tmp_path, psram=psram).install(settings=HOME).run(scenario, listeners)
    assert outcome == [{"memory": 1, "sockets": 0}, {}]
