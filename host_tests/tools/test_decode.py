"""`meterport decode`, as a user runs it."""

import os
import subprocess
import sys

import pytest

from host_tests.support.meter_rig import p1, parse, values_of
from meterport_tools import cli, simulator

NOON = 1_750_000_000


def decode(*arguments, data=b"", **environment):
    command = [sys.executable, "-m", "meterport_tools", "decode", *arguments]
    return subprocess.run(command, input=data, capture_output=True, env=os.environ | environment)


def test_a_hex_dump_gives_one_document_a_push(runtime, tmp_path):
    sender, path = simulator.create("netz-noe"), tmp_path / "dump.txt"
    path.write_text("\n".join(sender.push(NOON + second).hex(" ") for second in (0, 5, 10)), encoding="utf-16")
    run = decode(path, "--runtime", runtime, "--set=name=Zähler", METERPORT_METER_KEY=sender.settings["meter.key"])
    documents = [parse(line) for line in run.stdout.splitlines()]
    assert (run.returncode, run.stderr) == (0, b"")
    assert [document["0-0:1.0.0"]["time"] for document in documents] == [NOON, NOON + 5, NOON + 10]
    assert sender.truth.items() <= values_of(documents[-1]).items()
    assert documents[-1]["name"] == "Zähler"


def test_radio_telegrams_come_one_a_line(runtime):
    sender = simulator.create("linz-netz")
    data = sender.push(NOON) + sender.push(NOON + 10)
    run = decode("-", "--radio", "--runtime", runtime, f"--set=meter.key={sender.settings['meter.key']}", data=data)
    _, last = run.stdout.splitlines()
    assert sender.truth.items() <= values_of(parse(last)).items()


def test_no_reading_exits_1_with_the_state_and_its_advice(runtime):
    run = decode("-", "--runtime", runtime, data=simulator.create("netz-noe").push(NOON))
    assert (run.returncode, run.stdout) == (1, b"")
    assert run.stderr.startswith(b"key_missing: ") and b"meter.key" in run.stderr


@pytest.mark.parametrize(
    ("content", "code", "said"),
    [
        (b"", 1, "no_signal: "),
        (b"hello", 1, "unreadable_line: "),
        (p1("1-0:1.7.0(00.155*kW)").replace(b"155", b"156"), 1, "bad_checksum: "),
        (2 * p1("1-0:1.7.0(00.155*kW)", "1-0:13.7.0(4.556)"), 0, "power_factor_range (1-0:13.7.0): "),
        (None, 2, "meterport: "),
    ],
    ids=["empty", "no dump", "damaged", "withheld", "no file"],
)
def test_what_went_wrong_is_said_once(tmp_path, capfd, content, code, said):
    if content is not None:
        (tmp_path / "dump").write_bytes(content)
    assert cli.main(["decode", str(tmp_path / "dump")]) == code
    (line,) = capfd.readouterr().err.splitlines()
    assert line.startswith(said)


def test_no_key_reaches_micropythons_command_line(tmp_path, monkeypatch, capfd):
    sender, started, start = simulator.create("netz-burgenland"), [], subprocess.Popen
    (tmp_path / "dump").write_bytes(sender.push(NOON))

    def watched(command, **options):
        started.append(repr((command, options.get("env"))).upper())
        return start(command, **options)

    monkeypatch.setattr(subprocess, "Popen", watched)
    keys = [f"--set={name}={key}" for name, key in sender.settings.items()]
    assert cli.main(["decode", str(tmp_path / "dump"), "--runtime=micropython", *keys]) == 0
    assert "1-0:1.8.0" in capfd.readouterr().out
    assert started and not any(key.upper() in command for command in started for key in sender.settings.values())


def test_a_log_larger_than_the_heap_streams_and_a_closed_pipe_ends_it_quietly(runtime, tmp_path):
    sender, path = simulator.create("dsmr5"), tmp_path / "log"
    path.write_bytes(b"".join(sender.push(NOON + second) for second in range(700)))
    command = [sys.executable, "-m", "meterport_tools", "decode", path, "--runtime", runtime, "--heap=160k"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE) as process:
        times = [parse(process.stdout.readline())["0-0:1.0.0"]["time"] for _ in range(400)]
        process.stdout.close()
        assert (process.stderr.read(), process.wait()) == (b"", 141)
    assert times == list(range(NOON, NOON + 400))
