"""What talks to the adapter: its owner, its meter, and a client of each output."""

import http.client
import json
import random
import socket
import ssl
import struct
import threading
import time
from decimal import Decimal

from meterport_tools import simulator

TOKEN = "the-chip-checks-token"
PASSWORD = "the chip check's password"
PATIENCE = 180  # seconds for an answer; an emulator on a busy computer is slow
ENERGY = "1-0:1.8.0"
CLIENT_ERRORS = (OSError, http.client.HTTPException, AssertionError, ValueError, KeyError)


def parsed(text):
    return json.loads(text, parse_float=Decimal)


def second_of(document):
    return document["1-0:1.7.0"]["time"]


class Web:
    """One connection, kept open. Like a browser, it asks once more if the adapter has closed an idle one."""

    def __init__(self, port, secure=False, patience=PATIENCE):
        if secure:
            trusting = ssl._create_unverified_context()
            self._connection = http.client.HTTPSConnection("127.0.0.1", port, timeout=patience, context=trusting)
        else:
            self._connection = http.client.HTTPConnection("127.0.0.1", port, timeout=patience)
        self._headers = {"Host": "meterport.local", "X-Requested-With": "meterport", "Authorization": f"Bearer {TOKEN}"}

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.close()

    def close(self):
        self._connection.close()

    def request(self, method, path, body=None):
        """The status and the content."""
        was_open = self._connection.sock is not None
        try:
            self._connection.request(method, path, json.dumps(body) if isinstance(body, dict) else body, self._headers)
            answer = self._connection.getresponse()
            if cookie := answer.getheader("Set-Cookie"):
                self._headers["Cookie"] = cookie.partition(";")[0]
            return answer.status, answer.read()
        except CLIENT_ERRORS as error:
            self.close()
            if was_open and isinstance(error, ConnectionError | ssl.SSLEOFError):
                return self.request(method, path, body)
            raise

    def get(self, path, method="GET", body=None):
        status, content = self.request(method, path, body)
        assert status == 200, f"{method} {path}: {status} {content[:200]}"
        return content

    def api(self, route, method="GET", body=None):
        return parsed(self.get("/api/v1/" + route, method, body))

    def sign_in(self):
        self.api("session", "POST", {"password": PASSWORD})
        return self


class Meter(threading.Thread):
    """Plays one of the simulator's meters after another, and remembers what each telegram held."""

    def __init__(self, emulator):
        super().__init__(daemon=True)
        self._emulator, self._playing = emulator, None
        self.truths = {}  # by the telegram's second
        self.stopping = threading.Event()

    def create(self, name):
        """The meter, and the owner's settings for it. An emulated UART takes any speed, so the line is named."""
        meter = simulator.create(name, seed=len(self.truths))
        line = {"meter.line": meter.line + " inverted" * meter.inverted, "meter.connector": "mbus"}
        return meter, meter.settings | line

    def play(self, meter):
        """None is silence."""
        self._playing = meter

    def run(self):
        while not self._emulator.sleep(1 - self._emulator.time() % 1, self.stopping):
            meter, second = self._playing, int(self._emulator.time())
            if meter and second % meter.interval == 0 and second not in self.truths:
                telegram = meter.push(second)
                self.truths[second] = meter.truth
                self._emulator.send(telegram)

    def judge(self, document):
        """The second of the telegram that it came from. Every value must be that telegram's."""
        second = second_of(document)
        wrong = {
            code: document[code]["value"]
            for code, value in self.truths[second].items()
            if code in document and document[code]["value"] != value
        }
        assert not wrong, f"wrong values: {wrong}"
        return second

    def judge_energy(self, watt_hours):
        truths = list(self.truths.values())[-60:]
        recent = [truth.get(ENERGY) or truth["1-0:1.8.1"] + truth["1-0:1.8.2"] for truth in truths]
        assert watt_hours in recent, f"{watt_hours} Wh is in no recent telegram"


class Stream:
    """A TCP connection that is made when needed, and kept."""

    def __init__(self, port):
        self._port, self._socket = port, None

    def close(self):
        if self._socket:
            self._reader.close()
            self._socket.close()
        self._socket = None

    def energy(self):
        was_open = self._socket is not None
        try:
            if not was_open:
                self._socket = socket.create_connection(("127.0.0.1", self._port), PATIENCE)
                self._reader = self._socket.makefile("rb")
            return self._energy()
        except CLIENT_ERRORS as error:
            self.close()
            if was_open and isinstance(error, ConnectionError):
                return self.energy()
            raise

    def _expect(self, data):
        if not data:
            raise ConnectionResetError("closed by the adapter")
        return data


class Modbus(Stream):
    _IMPORTED = 40069 + 2 + 44  # SunSpec's model 203 follows the common one: TotWhImp, and 8 further on its scale

    def _energy(self):
        self._socket.sendall(struct.pack(">HHHBBHH", 1, 0, 6, 1, 3, self._IMPORTED, 9))
        head = self._expect(self._reader.read(9))
        assert head[7] == 3, f"Modbus exception {head[8]}"
        count, scale = struct.unpack(">I12xh", self._reader.read(18))
        return Decimal(count).scaleb(scale)


class Dsmr(Stream):
    def _energy(self):
        """Of the next whole telegram."""
        lines = []
        while not (line := self._expect(self._reader.readline()).decode()).startswith("!"):
            lines.append(line)
        counters = {line[8]: Decimal(line[10:].partition("*")[0]) for line in lines if line.startswith("1-0:1.8.")}
        return 1000 * counters.get("0", sum(counters.values()))


class Route:
    """An output that answers over plain HTTP."""

    def __init__(self, port, path, energy_in):
        self._web, self._path, self._energy_in = Web(port), path, energy_in
        self.close = self._web.close

    def energy(self):
        with self._web:  # there are too few sockets for each to keep one
            return self._energy_in(self._web.get(self._path))


def _metric(text):
    lines = text.decode().splitlines()
    return Decimal(next((line for line in lines if ENERGY in line and line[0] != "#"), "-1").split()[-1])


def outputs(ports):
    """A client for each output, by its name. `energy()` gives the imported Wh."""
    return {
        "modbus": Modbus(ports[502]),
        "dsmr": Dsmr(ports[1502]),
        "shelly": Route(ports[80], "/rpc/EMData.GetStatus?id=0", lambda text: parsed(text)["total_act"]),
        "homewizard": Route(ports[80], "/api/v1/data", lambda text: 1000 * parsed(text)["total_power_import_kwh"]),
        "ecotracker": Route(ports[80], "/v1/json", lambda text: parsed(text)["energyCounterIn"]),
        "prometheus": Route(ports[80], "/metrics", _metric),
    }


class Poller(threading.Thread):
    def __init__(self, emulator, name, poll, seconds):
        super().__init__(name=name, daemon=True)
        self._emulator, self._poll, self._seconds = emulator, poll, seconds
        self.count, self.failures, self.slowest = 0, [], 0
        self.stopping = threading.Event()

    def run(self):
        pause = random.Random(self.name).uniform(0, min(self._seconds, 60))
        while not self._emulator.sleep(pause, self.stopping):
            started = self._emulator.time()
            try:
                self._poll()
            except CLIENT_ERRORS as error:
                self.failures.append(f"{time.strftime('%X')} {error!r}")
                print(f"{'':8}{self.name}: {self.failures[-1]}", flush=True)
                self.stopping.wait(1)
            self.count += 1
            self.slowest = max(self.slowest, self._emulator.time() - started)
            pause = max(0, started + self._seconds - self._emulator.time())
