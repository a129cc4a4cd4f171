"""What is derived, how lists merge, and when a register is forgotten."""

import pytest

from host_tests.support import shared
from host_tests.support.meter_rig import MeterRig, p1, values_of

CLOCK, NUMBER, NET = "0-0:1.0.0", "0-0:96.1.0", "1-0:16.7.0"
IMPORT, EXPORT, ENERGY, VOLTAGE = "1-0:1.7.0", "1-0:2.7.0", "1-0:1.8.0", "1-0:32.7.0"
NETWORK_TIME = 1_800_000_000


def test_net_power_is_derived_only_when_one_telegram_holds_both(runtime):
    assert MeterRig(runtime).merge({IMPORT: (15, 1), EXPORT: (4005, -1)})[0][NET] * 10 == -2505
    meter = MeterRig(runtime)
    meter.merge({IMPORT: (150, 0)})
    assert meter.merge({EXPORT: (400, 0)}, at=1)[0] == {IMPORT: 150, EXPORT: 400}


def test_the_meters_own_net_power_is_kept(runtime):
    assert MeterRig(runtime).merge({IMPORT: (150, 0), EXPORT: (0, 0), NET: (149, 0)})[0][NET] == 149


def test_the_meter_number_comes_from_the_best_place_that_has_one(runtime):
    places = [NUMBER, "1-0:0.0.1", "1-0:0.0.5", "0-0:96.1.1", "0-0:96.1.255", "0-0:42.0.0"]
    for best in range(len(places)):
        sent = {code: f"from {code}" if rank >= best else "" for rank, code in enumerate(places)}
        assert MeterRig(runtime).merge(sent, sender="title")[0][NUMBER] == f"from {places[best]}"
    power, label = {IMPORT: (1, 0)}, {"meter.number": "typed"}
    assert MeterRig(runtime).merge({"1-0:0.0.1": (5706567, 0)})[0][NUMBER] == "5706567"
    assert MeterRig(runtime, label).merge(power, sender="title")[0][NUMBER] == "title"
    assert MeterRig(runtime, label).merge(power)[0][NUMBER] == "typed"
    assert MeterRig(runtime).merge({"0-0:96.1.2": (42, 0)})[0] == {"0-0:96.1.2": "42"}
    assert NUMBER not in MeterRig(runtime).merge(power)[0]


def test_a_short_list_does_not_replace_the_number_of_a_longer_one(runtime):
    meter = MeterRig(runtime)
    meter.merge({"0-0:96.1.1": "4711", VOLTAGE: (230, 0)}, sender="title")
    assert meter.merge({IMPORT: (1, 0)}, at=2, sender="title")[0][NUMBER] == "4711"


@pytest.mark.parametrize("network_time", [0, NETWORK_TIME])
def test_without_a_usable_clock_the_time_is_the_networks_and_no_clock_is_invented(runtime, network_time):
    telegram = p1("0-0:1.0.0(000101010000W)", "1-0:1.7.0(00.155*kW)")
    document = MeterRig(runtime).document(telegram, network_time=network_time)
    assert document[IMPORT] == {"value": 155, "time": network_time}
    assert CLOCK not in document


def test_real_lists_merge_and_each_entry_keeps_the_time_of_its_telegram(runtime):
    hourly, quick = shared.capture("europe/no-aidon-list3"), shared.capture("europe/no-aidon-list1")
    meter = MeterRig(runtime)
    clock = meter.document(hourly["wire"])[CLOCK]["time"]
    document = meter.document(quick["wire"], at=2.5, network_time=NETWORK_TIME)
    assert document[IMPORT] == {"value": quick["expect"][IMPORT], "time": NETWORK_TIME}
    assert document[ENERGY] == {"value": hourly["expect"][ENERGY], "time": clock}
    assert document[CLOCK]["time"] == clock


def test_a_list_is_forgotten_after_three_of_its_own_intervals(runtime):
    meter = MeterRig(runtime)
    for second in (0, 10, 20):
        meter.merge({VOLTAGE: (230, 0)}, at=second)
    assert VOLTAGE in meter.merge({IMPORT: (1, 0)}, at=49)[0]
    assert VOLTAGE not in meter.merge({IMPORT: (1, 0)}, at=51)[0]


def test_of_a_list_that_came_once_only_the_counters_outlast_a_minute(runtime):
    meter = MeterRig(runtime)
    meter.merge({ENERGY: (5, 0), VOLTAGE: (230, 0)})
    kept = [set(meter.merge({IMPORT: (1, 0)}, at=second)[0]) - {IMPORT} for second in (59, 61, 3700, 11_000)]
    assert kept == [{ENERGY, VOLTAGE}, {ENERGY}, {ENERGY}, set()]


def test_the_quickest_list_sets_the_interval_though_lists_come_in_bursts(runtime):
    meter = MeterRig(runtime)
    for second in (0, 60, 120):
        meter.feed(p1("1-0:1.7.0(00.155*kW)"), at=second)
        meter.feed(p1("1-0:32.7.0(230.0*V)"), at=second + 0.2)
    assert meter.report()["interval"] == 60


def test_a_code_that_noise_changed_is_gone_with_the_next_telegram(runtime):
    meter = MeterRig(runtime)
    right = p1("1-0:1.8.1(00500.000*kWh)", "1-0:1.8.2(00700.000*kWh)", crc=False)
    for second, telegram in enumerate([right, right, right.replace(b"1.8.1", b"1.8.3")]):
        meter.feed(telegram, at=10 * second)
    assert values_of(meter.document(right, at=30)) == {"1-0:1.8.1": 500_000, "1-0:1.8.2": 700_000}


def test_ever_new_lists_do_not_pile_up(runtime):
    meter = MeterRig(runtime)
    for index in range(50):
        values, _ = meter.merge({f"1-0:128.7.{index}": (1, 0)})
    assert len(values) == 6
