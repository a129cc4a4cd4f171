"""Runs on either runtime. A player gives inputs to one part of the firmware, and says what comes of them.

player(options, inputs, say)    `inputs` yields bytes; say(kind, anything that is JSON)
"""

import gc
import json
import sys
from binascii import hexlify, unhexlify

from host_tests.fuzz.output_players import emulations, modbus, shelly, websocket  # noqa: F401
from host_tests.fuzz.web_players import http, saved_file, setting  # noqa: F401
from meterport import document
from meterport.meter.meter import Meter
from meterport.reading import Reading, decimal
from meterport.system.settings import schema

_PUSH_MS = 5000
_QUIET_MS = 200
_POLL_TICK_MS = 200
_LONGEST_PAUSE_MS = 30_000


def _hex(data):
    return hexlify(data).decode()


class _Listener:
    """Of a Meter. `options` are its settings, the network's "time", and the size of each "chunk" that it gets."""

    def __init__(self, options, say):
        settings = schema.defaults()
        settings.update(options)
        self.meter, self.now_ms = Meter(settings, 0), 0
        self.time = options.get("time", 0)
        self.chunk, self.say = options.get("chunk", 512), say

    def _tell(self, events):
        """Whether the firmware has sent something."""
        sent = False
        for event in events:
            if isinstance(event, Reading):
                self.say("document", str(document.render(event, "", 0), "utf-8"))
                values = self.meter.telegram.values
                self.say("telegram", {c: v if isinstance(v, str) else decimal(v) for c, v in values.items()})
            elif isinstance(event, bytes):
                self.say("sent", _hex(event))
                sent = True
        return sent

    def feed(self, data):
        sent = False
        for start in range(0, len(data), self.chunk):
            sent |= self._tell(self.meter.feed(memoryview(data)[start : start + self.chunk], self.now_ms, self.time))
        return sent

    def wait(self, duration_ms):
        self.now_ms += duration_ms
        return self._tell(self.meter.tick(self.now_ms))

    def report(self):
        meter = self.meter
        self.say("report", dict(meter.report(), logs=meter.logs, valid=meter.valid, invalid=meter.invalid))


def pushed(options, inputs, say):
    listener = _Listener(options, say)
    for push in inputs:
        listener.feed(push)
        listener.wait(_QUIET_MS)
        listener.now_ms += _PUSH_MS
    listener.report()
    return listener


def polled(options, inputs, say):
    """Each input answers one request."""
    listener, inputs, asked = _Listener(options, say), iter(inputs), False
    while True:
        until_ms = listener.now_ms + _LONGEST_PAUSE_MS
        while not asked and listener.now_ms < until_ms:
            asked = listener.wait(_POLL_TICK_MS)
        try:
            asked = listener.feed(next(inputs))
        except StopIteration:
            listener.report()
            return listener


def air(options, inputs, say):
    from meterport.meter.link import wmbus

    for received in inputs:
        for telegram in (wmbus.from_air(received), wmbus.from_receiver(received)):
            say("radio", _hex(telegram or b""))


def dns(options, inputs, say):
    from meterport.system.network.dns import reply

    for query in inputs:
        say("sent", _hex(reply(query, b"\xc0\x00\x02\x01") or b""))


def lookup(options, inputs, say):
    from meterport.system.network.lookup import Query

    class Board:
        chip, mdns_port, name_servers = "esp32", 5353, [("192.0.2.53", 53)]

    for answer in inputs:
        for name, sender in ("broker.example", Board.name_servers[0]), ("broker.local", ("192.0.2.7", 5353)):
            query = Query(name, Board)
            query.hear(query.question(sender)[:2] + answer[2:], sender)
            say("address", query.address)


def mdns(options, inputs, say):
    """The first byte of an input tells whether it comes from a plain resolver, and how many ticks pass before it."""
    from meterport.system.network.mdns.responder import Responder

    responder, now_ms = Responder("02000005c5d7", 80), 0
    services = [("_shelly._tcp", "shellypro3em-02000005C5D7", {"gen": "2", "ip": "{ip}"})]
    for data in inputs:
        ticks, is_plain = divmod(data[0] % 32 if data else 0, 2)
        for _ in range(ticks):
            now_ms += 250
            for packet, _ in responder.tick("meterport", "192.0.2.9", services, now_ms):
                say("sent", _hex(packet))
        for packet, _ in responder.hear(data[1:], "192.0.2.7", bool(is_plain), now_ms):
            say("plain" if is_plain else "sent", _hex(packet))
        say("name", responder.name)


async def _unpack(bundle, key, say):
    say("header", await bundle.open(key))
    while record := await bundle.next_file():
        path, size, _ = record
        say("path", path)
        while size:
            size -= len(await bundle.content(size))
    say("accepted", True)


def update(options, inputs, say):
    from meterport.system.update import bundle

    for data in inputs:
        rest = [data]

        async def read_into(buffer, rest=rest):
            count = min(len(buffer), len(rest[0]), 100)
            buffer[:count], rest[0] = rest[0][:count], rest[0][count:]
            return count

        try:
            _unpack(bundle.Bundle(read_into), options["key"], say).send(None)  # nothing waits, so this runs it all
        except StopIteration:
            pass
        except bundle.UpdateError as error:
            say("refused", error.args[0])


def _inputs():
    while (line := sys.stdin.buffer.readline()) != b".\n":
        yield unhexlify(line[:-1])


def _print(kind, said):
    print(json.dumps([kind, said]))


def main():
    """For replay.py. The first line names modules, whose code is not to count as held.

    A case is a line of JSON, a line of hex for each input, and a full stop.
    """
    for name in sys.stdin.buffer.readline().decode().split():
        __import__(name)
    gc.collect()
    at_start = gc.mem_alloc()
    while line := sys.stdin.buffer.readline():
        player, options = json.loads(line)
        still_alive = globals()[player](options, _inputs(), _print)
        gc.collect()
        _print("held", gc.mem_alloc() - at_start)
        del still_alive
