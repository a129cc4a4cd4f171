"""What the check does, in its order. A step fails by raising, and may give a line of figures."""

import gzip
import json
import os
import signal
import subprocess
import sys
import threading
import time

from host_tests.chip import clients
from host_tests.chip.clients import CLIENT_ERRORS, PASSWORD, TOKEN, Poller, Web, parsed, second_of
from host_tests.chip.emulator import SERVER, SSID
from meterport_tools import build, bundle, signing
from meterport_tools.flashing import remote

METERS = ("dsmr5", "netz-noe", "kaernten-netz")
_START_SECONDS = 120
_TRIAL_SECONDS = 400
_UPLOAD_SECONDS = 600
_SET_UP = """
from meterport.hardware.esp32_board import Esp32Board
from meterport.system.settings import Settings
Settings(Esp32Board()).update(%r)
"""


class Steps:
    def __init__(self, arguments, board, emulator, broker, authority):
        self._arguments, self._board, self._emulator = arguments, board, emulator
        self._broker, self._authority = broker, authority
        self._messages = broker.subscribe()
        self._encrypts = arguments.psram
        self._meter = clients.Meter(emulator)
        self._meter.start()
        self.statuses = []  # all that were fetched

    def close(self):
        self._meter.stopping.set()
        self._meter.join()

    def _meterport(self, *arguments, checkout=None):
        environment = os.environ | ({"PYTHONPATH": f"{checkout}/firmware:{checkout}/tools"} if checkout else {})
        command = [sys.executable, "-um", "meterport_tools", *map(str, arguments)]
        path = self._arguments.folder / f"{arguments[0]}.log"
        with path.open("w") as log:
            run = subprocess.run(command, env=environment, stdout=log, stderr=log)
        printed = path.read_text()
        assert run.returncode == 0, printed[printed.rfind("meterport: ") :][-600:]
        return printed

    def _until(self, condition, seconds, what, pause=1):
        return self._emulator.until(condition, seconds, what, (*CLIENT_ERRORS, remote.NoPrompt), pause)

    def _web(self, secure=False, **more):
        return Web(self._emulator.tcp[443 if secure else 80], secure, **more)

    def _owner(self, patience=clients.PATIENCE):
        return self._web(self._encrypts, patience=patience).sign_in()

    def _change(self, settings):
        with self._owner() as owner:
            owner.api("settings", "PATCH", settings)

    def _status(self):
        with self._web() as web:
            self.statuses.append(web.api("status"))
        with (self._arguments.folder / "statuses.log").open("a") as log:
            print(json.dumps(self.statuses[-1], default=float), file=log)
        return self.statuses[-1]

    def _published(self):
        return [parsed(payload) for payload in self._messages.payloads("/measurement")]

    def _await_publishing(self):
        """Three readings of telegrams that are sent from now on."""
        now = self._emulator.time()
        self._until(lambda: sum(second_of(each) > now for each in self._published()[-3:]) == 3, _START_SECONDS, "MQTT")
        for document in self._published()[-3:]:
            self._meter.judge(document)

    def _await_start(self):
        """On a busy computer that takes longer than mpremote waits for a board."""
        signs = b"download", b"UART_BOOT", b">>> ", b"network: "

        def has_started():
            printed = self._emulator.console.rpartition(b"rst:")[2]
            return any(sign in printed for sign in signs)

        self._until(has_started, _START_SECONDS, "the chip to start")

    def flash(self):
        self._await_start()
        arguments = "--port", self._emulator.port, "--image", self._arguments.image, "--board", self._board.path
        self._meterport("flash", *arguments, checkout=self._arguments.release)

    def set_up(self):
        """The adapter's access point cannot be joined here, so what its first page asks for goes over the cable."""
        first = {"wifi.ssid": SSID, "admin.password": PASSWORD, "api.token": TOKEN, "web.plain_http": True}

        def store():
            self._await_start()
            with remote.connect(self._emulator.port) as device:
                device.use_firmware()
                device.run(_SET_UP % first, silence_seconds=_UPLOAD_SECONDS)
            return True

        self._until(store, _START_SECONDS, "MicroPython's prompt")
        self._until(self._status, _START_SECONDS, "the adapter to join the network")
        meter, settings = self._meter.create(self._arguments.meter)
        self._meter.play(meter)
        self._change(settings | {"mqtt.url": f"mqtt://{SERVER}:{self._broker.port}"})
        self._await_publishing()

    def meters(self):
        """A small board is unplugged for the move, as it has no room for what several protocols leave in its heap."""
        for name in sorted(METERS, key=lambda name: name == self._arguments.meter):
            meter, settings = self._meter.create(name)
            self._meter.play(None)
            self._change(settings)
            if not self._encrypts:
                self._emulator.power_cycle()
            self._meter.play(meter)
            self._await_publishing()
        assert self._messages.payloads("/config"), "Home Assistant was told nothing"
        return ", ".join(METERS)

    def rest(self):
        for secure in {False, self._encrypts}:
            with self._web(secure) as web:
                self._meter.judge(web.api("measurement"))
                assert web.request("GET", "/api/v1/settings")[0] == 401, "the token alone opens the settings"
        return "HTTP and HTTPS" if self._encrypts else "HTTP"

    def owners_pages(self):
        with self._owner() as owner:
            assert b"</script>" in gzip.decompress(owner.get("/"))
            for route in "setup", "schema", "operators", "settings", "registers", "status", "support":
                owner.api(route)
            name = time.strftime("%X")
            owner.api("settings", "PATCH", {"name": name})
            assert name.encode() in owner.get("/api/v1/settings")

    def mqtts(self):
        settings = {"mqtt.url": f"mqtts://{SERVER}:{self._broker.tls_ports[0]}", "mqtt.ca": self._authority.pem}
        if not self._encrypts:
            with self._owner() as owner:
                status, content = owner.request("PATCH", "/api/v1/settings", settings)
            assert status == 400, f"a board without TLS answers {status} to mqtts://"
            return "refused: " + parsed(content)["message"]
        self._change(settings)
        self._until(
            lambda: f"on port {self._broker.tls_ports[0]}" in self._broker.log, _START_SECONDS, "a TLS connection"
        )
        self._await_publishing()
        return None

    def outputs(self):
        """A small board gets one at a time, and may say that it has no room."""
        failed, without_room = {}, []

        def has_settled(name, client):
            if not self._encrypts and self._status()["system"]["halted"].get(f"outputs.{name}") == "MemoryError":
                without_room.append(name)
            else:
                self._meter.judge_energy(client.energy())
            return True

        for name, client in clients.outputs(self._emulator.tcp).items():
            self._change({f"{name}.enabled": True})
            try:
                self._until(lambda name=name, client=client: has_settled(name, client), 40, name)
            except AssertionError as error:
                failed[name] = str(error)
            client.close()
            if not self._encrypts:
                self._change({f"{name}.enabled": False})
        assert not failed, failed
        return without_room and f"no room for {', '.join(without_room)}"

    def _install(self, content, outcome):
        """The upload's seconds. Afterwards the readings must come with the settings from before."""
        with self._owner(_UPLOAD_SECONDS) as owner:
            started = self._emulator.time()
            owner.api("update", "POST", content)
        seconds, uploaded = self._emulator.time() - started, self._emulator.time()

        def has_ended():
            status = self._status()
            has_restarted = status["sma_time"] < self._emulator.time() - uploaded
            return has_restarted and status["update"]["state"] != "trial" and status["update"]["state"]

        state = self._until(has_ended, _TRIAL_SECONDS, "the trial to end", pause=5)
        assert state == outcome, f"the update ended as {state}"
        self._await_publishing()
        return f"{len(content) // 1024} KB uploaded in {seconds:.0f} s"

    def update(self):
        path = self._arguments.folder / "new.update"
        self._meterport("update", "--board", self._board.path, "--output", path)
        return self._install(path.read_bytes(), "current")

    def rollback(self):
        """Whole firmware, but for a loader that fails. One that hangs would need the watchdog."""
        board = self._board
        files = board.files(board.architecture)
        files["meterport.mpy"] = build.compile_module("loader.py", b"raise ImportError", None)
        return self._install(
            bundle.pack(files, board.name, board.chip, signing.load(signing.key_path())), "rolled_back"
        )

    def _pollers(self):
        def reader(web):
            return lambda: self._meter.judge(web.api("measurement"))

        def of_output(client):
            return lambda: self._meter.judge_energy(client.energy())

        polls = {
            "HTTP": (reader(self._web()), 2 if self._encrypts else 5),
            "status": (self._status, 60),
            "owner": (self.owners_pages, self._arguments.visits),
        }
        if self._encrypts:
            polls["HTTPS"] = reader(self._web(secure=True)), 60
            for name, client in clients.outputs(self._emulator.tcp).items():
                polls[name] = of_output(client), {"dsmr": 0, "modbus": 2}.get(name, 30)
        return [Poller(self._emulator, name, *poll) for name, poll in polls.items()]

    def _mishaps(self):
        return self._messages.payloads("/availability").count(b"offline"), self._emulator.console.count(b"rst:")

    def endurance(self):
        """SIGUSR1 ends it early, with its figures."""
        if self._encrypts:
            self._change({f"{name}.enabled": True for name in clients.outputs(self._emulator.tcp)})
            self._await_publishing()
        first, before, pollers = self._emulator.time(), self._mishaps(), self._pollers()
        self.statuses.clear()
        for poller in pollers:
            poller.start()
        interrupted = threading.Event()
        usual = signal.signal(signal.SIGUSR1, lambda *_: interrupted.set())
        self._emulator.sleep(60 * self._arguments.minutes, interrupted)
        signal.signal(signal.SIGUSR1, usual)
        minutes = (self._emulator.time() - first) / 60
        sent = {second for second in list(self._meter.truths) if second > first}
        for poller in pollers:
            poller.stopping.set()
        for poller in pollers:
            poller.join()
        self._emulator.sleep(5)
        received = {self._meter.judge(each) for each in self._published() if second_of(each) in sent}
        offline, restarts = (now - then for now, then in zip(self._mishaps(), before, strict=True))
        polls = ", ".join(
            f"{each.name} {each.count - len(each.failures)}/{each.count} ({each.slowest:.1f} s)" for each in pollers
        )
        figures = (
            f"{minutes:.0f} minutes, {len(received)} of {len(sent)} telegrams on MQTT, "
            f"{offline} times offline, {restarts} restarts; {polls}"
        )
        needed = len(sent) if self._encrypts else 0.95 * len(sent)  # a small board's outputs may pause for the owner
        assert len(received) >= needed and not (offline or restarts or any(each.failures for each in pollers)), figures
        return figures
