"""A frame may hold several notifications."""

import itertools

import pytest

from host_tests.support import pushes, shared
from host_tests.support.meter_rig import MeterRig, values_of

LLC = b"\xe6\xe7\x00"


def at_minute(minute):
    return pushes.power(100 + minute, pushes.clock(minute=minute))


def powers(runtime, apdu, entered=None):
    return [values_of(document)["1-0:1.7.0"] for document in MeterRig(runtime, entered).feed(pushes.hdlc(apdu))]


@pytest.mark.parametrize("between", [LLC, b""])
@pytest.mark.parametrize("minutes", list(itertools.permutations(range(3)))[::2])
def test_the_newest_by_its_clock_is_the_one_that_stays(runtime, between, minutes):
    assert powers(runtime, between.join(map(at_minute, minutes)))[-1] == 102


def test_each_may_be_ciphered_by_itself_or_all_together(runtime):
    keys = {"meter.key": pushes.KEY, "meter.auth_key": pushes.AUTH_KEY}
    assert powers(runtime, LLC.join(pushes.ciphered(at_minute(n), n + 1) for n in range(3)), keys)[-1] == 102
    assert powers(runtime, pushes.ciphered(at_minute(0) + at_minute(1)), keys)[-1] == 101


def test_a_burst_does_not_shorten_the_meters_interval(runtime):
    meter = MeterRig(runtime)
    for first in range(0, 12, 3):
        meter.feed(pushes.hdlc(LLC.join(map(at_minute, range(first, first + 3)))), at=60 * first)
    assert (meter.report()["interval"], meter.state_at(60 * 9 + 200)) == (180, "ok")


def test_without_names_the_real_frame_is_an_unknown_layout_and_not_damage(runtime):
    meter = MeterRig(runtime)
    meter.feed(bytes.fromhex(shared.read("reports/faults/ch-landis-e450-three-in-one.json")["wire"]))
    report = meter.report()
    assert (report["state"], report["detail"], len(report["raw_values"])) == ("unknown_layout", "", 2)


def test_ten_times_the_usual_three_are_read_and_past_the_limit_none(runtime):
    assert powers(runtime, LLC.join(map(at_minute, range(30))))[-1] == 129
    meter = MeterRig(runtime)
    assert meter.feed(pushes.hdlc(pushes.power(1) * 61)) == [] and meter.report()["detail"] == "too_large"


def test_zeros_may_fill_the_frame_but_nothing_else(runtime):
    assert powers(runtime, at_minute(0) + bytes(3)) == [100]
    assert powers(runtime, at_minute(0) + b"\0\1") == []
