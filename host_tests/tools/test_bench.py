"""That the benchmark measures, and notices firmware that fails. Speed itself is no test's business."""

import re

from host_tests.support.esp32 import Esp32
from host_tests.support.esp32.serial_port import SerialPort
from host_tests.support.scripts import need
from meterport_tools import cli
from meterport_tools.bench import memory, speed


def test_each_peer_is_raced(capsys, monkeypatch):
    need("micropython")
    monkeypatch.setattr(speed, "_RACE_SECONDS", 0.001)
    monkeypatch.setattr(speed, "_PUSHES", 10)
    cli.main(["bench", "--only", "speed"])
    raced = re.findall(r" x \(\d+ us, (\w+) \d+ us\)", capsys.readouterr().out)
    assert raced == ["dsmr_parser", "gurux", "amshan", "smllib", "iec62056_21"]


def test_the_heap_trial_notices_too_little():
    need("micropython32")
    assert "MemoryError" in memory.failure_in("energy-services", 60_000)


def test_a_board_is_measured_through_mpremote(tmp_path, capsys):
    with SerialPort(Esp32(tmp_path).install()) as port:
        cli.main(["bench", "--port", port.path])
    lines = capsys.readouterr().out.splitlines()
    assert [line.split()[0] for line in lines] == ["Speed:"] * 4 + ["Ten"] * 6 + ["Allocated"] * 3
