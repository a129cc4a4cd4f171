"""Each meter state of INTERFACES, reached through the bytes that cause it."""

import random

import pytest

from host_tests.support.meter_rig import MeterRig, p1
from meterport import advice
from meterport_tools import simulator

NOON = 1_750_000_000
OTHER_KEY = "5A" * 16
POWER = p1("1-0:1.7.0(00.155*kW)")
STATES = (
    "waiting ok no_signal unreadable_line bad_checksum key_missing wrong_key wrong_auth_key unknown_layout stale"
).split()


def test_waiting_until_a_verdict_is_due(runtime):
    assert MeterRig(runtime).state_at(14) == "waiting"


def test_no_signal_after_silence_and_ok_at_the_first_telegram(runtime):
    meter = MeterRig(runtime)
    assert meter.state_at(16) == "no_signal"
    meter.feed(POWER, at=60)
    assert meter.report()["state"] == "ok"


def test_unreadable_line_when_bytes_form_no_frame(runtime):
    meter, noise = MeterRig(runtime), random.Random(1)
    states = []
    for second in range(0, 30, 5):
        meter.feed(bytes(noise.choices(b"\x00\x80\xf8\xfe\xe0\x98", k=100)), at=second)
        states.append(meter.state_at(second + 1))
    assert states == ["waiting"] * 3 + ["unreadable_line"] * 3
    assert meter.report()["frames"] == 0


def test_the_glitch_of_plugging_in_is_no_signal_and_so_is_noise_that_has_ended(runtime):
    meter = MeterRig(runtime)
    meter.feed(b"\x00\xf8")
    assert meter.state_at(20) == meter.state_at(299) == "no_signal"
    meter.feed(bytes(50), at=300)
    assert [meter.state_at(second) for second in (301, 316, 500)] == ["waiting", "unreadable_line", "no_signal"]


def test_bad_checksum_when_frames_arrive_damaged(runtime):
    meter = MeterRig(runtime)
    assert meter.feed(POWER.replace(b"155", b"156")) == []
    report = meter.report()
    assert (report["state"], report["invalid"], report["frames"]) == ("bad_checksum", 1, 0)


def test_key_missing_then_wrong_key_then_ok_as_the_owner_enters_keys(runtime):
    sender, meter = simulator.create("netz-noe"), MeterRig(runtime)
    meter.feed(sender.push(NOON))
    assert (meter.report()["state"], meter.report()["frames"]) == ("key_missing", 1)

    meter.change_keys({"meter.key": OTHER_KEY})
    assert meter.state_at(4) == "waiting"
    meter.feed(sender.push(NOON + 5), at=5)
    assert meter.report()["state"] == "wrong_key"

    meter.change_keys(sender.settings)
    assert meter.feed(sender.push(NOON + 10), at=10)
    report = meter.report()
    assert (report["state"], report["maker"], report["encrypted"]) == ("ok", "KFM", True)


@pytest.mark.parametrize(("auth_key", "state"), [(OTHER_KEY, "wrong_auth_key"), ("", "ok")])
def test_wrong_auth_key_is_cured_by_removing_it(runtime, auth_key, state):
    sender = simulator.create("netz-burgenland")
    meter = MeterRig(runtime, sender.settings | {"meter.auth_key": auth_key})
    meter.feed(sender.push(NOON))
    assert (meter.report()["state"], meter.report()["authenticated"]) == (state, False)


def test_unknown_layout_when_no_value_can_be_named(runtime):
    meter = MeterRig(runtime)
    assert meter.feed(p1("1-0:1.8.0(12.5*furlong)")) == []
    assert meter.report()["state"] == "unknown_layout"


@pytest.mark.parametrize(("interval", "limit"), [(1, 15), (10, 30), (900, 2700), (3600, 10_800)])
def test_stale_after_three_learned_intervals_and_at_least_15_s(runtime, interval, limit):
    meter = MeterRig(runtime)
    for count in range(2):
        meter.feed(POWER, at=count * interval)
    assert meter.report()["interval"] == interval
    assert meter.state_at(interval + limit - 0.5) == "ok"
    assert meter.state_at(interval + limit + 0.5) == "stale"
    assert meter.state_at(100_000) == "stale"


def test_an_outage_is_not_taken_for_the_interval_but_a_new_pace_is(runtime):
    meter = MeterRig(runtime)
    intervals = []
    for second in (0, 5, 10, 15, 900, 905, 910, 970, 1030):
        meter.feed(POWER, at=second)
        intervals.append(meter.report()["interval"])
    assert intervals == [0, 5, 5, 5, 5, 5, 5, 5, 60]


def test_a_fault_takes_over_only_when_the_reading_is_stale(runtime):
    sender = simulator.create("netz-noe")
    meter = MeterRig(runtime, sender.settings)
    meter.feed(sender.push(NOON))
    sender.change_key(OTHER_KEY)
    states = []
    for second in range(5, 30, 5):
        meter.feed(sender.push(NOON + second), at=second)
        states.append(meter.report()["state"])
    assert states == ["ok"] * 3 + ["wrong_key"] * 2


def test_the_frame_that_a_pulled_cable_damages_does_not_hide_stale(runtime):
    meter = MeterRig(runtime)
    meter.feed(POWER)
    meter.feed(POWER.replace(b"155", b"156"), at=1)
    assert meter.state_at(20) == "stale"


def test_one_damaged_frame_does_not_hide_a_key_problem(runtime):
    sender, meter = simulator.create("wiener-netze"), MeterRig(runtime)
    meter.feed(sender.push(NOON))
    damaged = bytearray(sender.push(NOON + 1))
    damaged[50] ^= 1
    meter.feed(damaged, at=1)
    assert (meter.report()["state"], meter.report()["invalid"]) == ("key_missing", 2)


def test_a_key_problem_gives_way_to_no_signal_when_the_meter_is_unplugged(runtime):
    sender, meter = simulator.create("netz-noe"), MeterRig(runtime)
    for second in (0, 5, 10):
        meter.feed(sender.push(NOON + second), at=second)
    assert [meter.state_at(second) for second in (20, 30, 31)] == ["key_missing", "no_signal", "no_signal"]


def test_every_state_has_advice_of_its_own():
    assert len({advice.for_state(state) for state in STATES} - {""}) == len(STATES)
