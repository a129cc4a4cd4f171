"""`meterport run` in a process of its own, with a state folder that is thrown away."""

import contextlib
import os
import socket
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from meterport_tools.errors import UserError

_START_SECONDS = 60  # the first start compiles the firmware
_NOT_SETTINGS = ("METERPORT_TRACE", "METERPORT_NO_VIPER")


@dataclass
class Firmware:
    process: subprocess.Popen[bytes]
    log: Path

    def failure(self, what: str) -> UserError:
        return UserError(f"the firmware {what}. Its log:\n{self.log.read_text(errors='replace').strip()}")

    def check(self) -> None:
        if self.process.poll() is not None:
            raise self.failure("has ended")

    def wait_until_listening(self, port: int) -> None:
        deadline = time.monotonic() + _START_SECONDS
        while time.monotonic() < deadline:
            self.check()
            with socket.socket() as probe:
                if probe.connect_ex(("127.0.0.1", port)) == 0:
                    return
            time.sleep(0.05)
        raise self.failure("does not open its web port")


def _environment() -> dict[str, str]:
    """Without the settings of the user's real adapter: made-up readings must not reach a real broker."""
    return {name: text for name, text in os.environ.items() if name in _NOT_SETTINGS or "METERPORT_" not in name}


@contextlib.contextmanager
def running(flags: list[str]) -> Iterator[Firmware]:
    with tempfile.TemporaryDirectory(prefix="meterport-demo-") as folder, Path(folder, "log").open("wb") as log:
        command = [sys.executable, "-m", "meterport_tools", "run", f"--state={folder}/state", *flags]
        process = subprocess.Popen(command, env=_environment(), stdin=subprocess.DEVNULL, stdout=log, stderr=log)
        try:
            yield Firmware(process, Path(log.name))
        finally:
            process.terminate()
            process.wait()
