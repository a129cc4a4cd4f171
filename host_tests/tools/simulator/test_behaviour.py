import itertools
import re
from datetime import datetime
from pathlib import Path

import pytest

from meterport import operators
from meterport_tools import simulator
from meterport_tools.simulator.amis import SEARCH_FRAME

MIDSUMMER = datetime.fromisoformat("2025-06-21T00:00+02:00").timestamp()


def test_every_operator_has_a_meter_on_a_line_that_the_operator_has():
    for name in operators.names():
        meter = simulator.create(name)
        line = "" if meter.radio else meter.line + " inverted" * meter.inverted
        assert line in [port["line"] for port in operators.describe(name)["ports"]]


def test_simulator_imports_nothing_of_the_firmware():
    sources = [path.read_text() for path in Path(simulator.__file__).parent.glob("*.py")]
    assert sources
    assert not [source for source in sources if re.search(r"^\s*(from|import) meterport\b", source, re.MULTILINE)]


def test_same_seed_gives_the_same_bytes_and_another_seed_another_meter():
    first, again, other = (simulator.create("netz-noe", seed=seed) for seed in (1, 1, 2))
    assert first.push(MIDSUMMER) == again.push(MIDSUMMER) != other.push(MIDSUMMER)
    assert first.truth["0-0:96.1.0"] != other.truth["0-0:96.1.0"]


def test_summer_day_imports_by_night_exports_at_noon_and_counts_both():
    meter, day = simulator.create("netz-noe"), []
    for minute in range(24 * 60):
        meter.push(MIDSUMMER + 60 * minute)
        day.append(meter.truth)
    assert all(truth["1-0:1.7.0"] > 100 and not truth["1-0:2.7.0"] for truth in day[:240])
    assert max(truth["1-0:2.7.0"] for truth in day[720:840]) > 1500
    assert all(220 < truth["1-0:32.7.0"] < 240 for truth in day)
    for power, counter in (("1-0:1.7.0", "1-0:1.8.0"), ("1-0:2.7.0", "1-0:2.8.0")):
        assert all(earlier[counter] <= later[counter] for earlier, later in itertools.pairwise(day))
        assert abs(day[-1][counter] - day[0][counter] - sum(truth[power] for truth in day) / 60) < 30


@pytest.mark.parametrize(
    ("utc", "stamp"),
    [("03-30T00:59:59", "0330015959W"), ("03-30T01:00", "0330030000S"), ("10-26T01:30", "1026023000W")],
)
def test_clock_is_austrian_with_summer_time(utc, stamp):
    assert f"(25{stamp})".encode() in simulator.create("dsmr5").push(datetime.fromisoformat(f"2025-{utc}Z").timestamp())


def test_amis_searches_once_a_minute_after_ten_missing_acknowledgements():
    meter = simulator.create("netz-ooe")
    sent = {second: len(frame) for second in range(140) if (frame := meter.push(MIDSUMMER + second))}
    assert sent == dict.fromkeys(range(10), 101) | {69: 5, 129: 5}


@pytest.mark.parametrize(("delay", "next_size"), [(0.4, 101), (0.6, 0)])
def test_amis_wants_its_search_answered_within_half_a_second(delay, next_size):
    meter = simulator.create("netz-ooe")
    meter.restart()
    assert meter.push(MIDSUMMER) == SEARCH_FRAME
    meter.hear(b"\xe5", MIDSUMMER + delay)
    assert len(meter.push(MIDSUMMER + 1)) == next_size
