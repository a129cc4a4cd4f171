"""Never a wrong value: counters, scales, the owner's factors and ratios."""

from decimal import Decimal

import pytest

from host_tests.support import shared
from host_tests.support.meter_rig import MeterRig, p1, values_of
from meterport import advice
from meterport.meter.events import Telegram
from meterport.meter.judging.registers import Registers
from meterport.system.settings import schema
from meterport.system.settings.formats import factors

ENERGY, POWER, GAS, NUMBER = "1-0:1.8.0", "1-0:1.7.0", "0-1:24.2.1", "0-0:96.1.0"
VOLTAGES = ["1-0:32.7.0", "1-0:52.7.0", "1-0:72.7.0"]
CURRENTS = ["1-0:31.7.0", "1-0:51.7.0", "1-0:71.7.0"]


def published(runtime, counts, every=5, code=ENERGY, exponent=0, beside=None):
    meter = MeterRig(runtime)
    return [
        meter.merge({code: (count, exponent), **(beside or {POWER: (300, 0)})}, at=index * every)[0].get(code)
        for index, count in enumerate(counts)
    ]


@pytest.mark.parametrize(
    ("sent", "expected"),
    [
        pytest.param([5000, 5001, 5001, 5100], [5000, 5001, 5001, 5100], id="ordinary rise"),
        pytest.param([5000, 4999, 5001], [5000, None, 5001], id="damaged downward"),
        pytest.param([5000, 95000, 5001], [5000, None, 5001], id="damaged upward"),
        pytest.param([5000, 10, 95000, 5001], [5000, None, None, 5001], id="damaged twice"),
        pytest.param([5000, 95000, 5001, 95000], [5000, None, 5001, None], id="the same damage later"),
        pytest.param([5000, 3, 4, 5], [5000, None, 4, 5], id="confirmed fall"),
        pytest.param([5000, 95000, 95001], [5000, None, 95001], id="confirmed leap"),
        pytest.param([0, 9000, 18000, 27000], [0, None, None, 27000], id="steadily above the limit"),
    ],
)
def test_a_counter_that_falls_or_leaps_waits_for_the_next_telegram(runtime, sent, expected):
    assert published(runtime, sent) == expected


def test_what_is_possible_grows_with_the_time_the_power_and_the_last_digit(runtime):
    assert published(runtime, [0, 40_000], every=3600) == [0, 40_000]
    assert published(runtime, [0, 3000], beside={POWER: (2_000_000, 0)}) == [0, 3000]
    assert published(runtime, [7, 8, 10], exponent=3) == [7000, 8000, None]
    assert published(runtime, [10_000, 200_000], exponent=-4) == [1, 20]


def test_a_sub_meter_has_a_limit_of_its_own(runtime):
    assert published(runtime, [1000, 6000, 906_000, 6100], code=GAS, exponent=-3) == [1, 6, None, Decimal("6.1")]


def test_a_held_counter_is_diagnosed_and_costs_no_other_value(runtime):
    meter = MeterRig(runtime)
    meter.feed(p1("1-0:1.8.0(00500.000*kWh)", "1-0:1.7.0(00.155*kW)", crc=False))
    assert meter.values(p1("1-0:1.8.0(00400.000*kWh)", "1-0:1.7.0(00.156*kW)", crc=False), at=10) == {POWER: 156}
    assert (meter.report()["withheld"], meter.report()["hints"]) == ({ENERGY: "counter_fell"}, ["counter_fell"])


def test_a_reading_that_lacks_a_counter_says_so_lest_its_tariffs_be_summed():
    registers = Registers(schema.defaults())
    readings = [registers.merge(Telegram({"1-0:1.8.3": (count, 0)}), 0, 0) for count in (50, 40, 51)]
    assert [reading.incomplete for reading in readings] == [False, True, False]


def test_only_readings_with_the_same_codes_share_a_layout():
    registers = Registers(schema.defaults())
    sent = [{ENERGY: (count, 0)} for count in (50, 51, 40, 52)] + [{POWER: (1, 0)}]
    layouts = []
    for values in sent:
        telegram = Telegram(values | {NUMBER: "7"})
        telegram.series = "one list"
        layouts.append(registers.merge(telegram, 0, 0).layout)
    assert [layout is layouts[0] for layout in layouts] == [True, True, False, True, False]


def test_the_meters_clock_vouches_for_the_time_between_two_telegrams_of_a_log(runtime):
    meter = MeterRig(runtime)
    meter.feed(p1("0-0:1.0.0(250101120000W)", "1-0:1.8.0(00500.000*kWh)"))
    assert meter.values(p1("0-0:1.0.0(250102120000W)", "1-0:1.8.0(00530.000*kWh)"))[ENERGY] == 530_000


def test_a_replaced_meter_is_followed_at_once_and_leaves_nothing_behind(runtime):
    meter = MeterRig(runtime)
    meter.merge({GAS: (70, 0)}, sender="old")
    meter.merge({ENERGY: (5_000_000, 0)}, at=1, sender="old")
    assert meter.merge({ENERGY: (12, 0)}, at=5, sender="new") == ({NUMBER: "new", ENERGY: 12}, {})

    meter = MeterRig(runtime)
    meter.merge({"0-0:96.1.1": "old", ENERGY: (5_000_000, 0)})
    assert meter.merge({"0-0:96.1.1": "new", ENERGY: (12, 0)}, at=5)[0][ENERGY] == 12


@pytest.mark.parametrize(
    ("sent", "exponent", "expected"),
    [
        ([230, 231, 229], 0, ["230", "231", "229"]),
        ([22199, 22314, 22321], 0, ["221.99", "223.14", "223.21"]),
        ([2301, 2310, 2299], 0, ["230.1", "231", "229.9"]),
        ([230, 231, 229], -1, ["230", "231", "229"]),
        pytest.param([23, 2310, 2299], -1, ["2.3", "231", "229.9"], id="a dead phase stays dead"),
        pytest.param([0, 0, 0], 0, ["0", "0", "0"], id="no mains"),
        pytest.param([6500, 6500, 6500], 0, [], id="no scale fits"),
    ],
)
def test_a_voltage_without_a_scaler_is_settled_by_its_range(runtime, sent, exponent, expected):
    telegram = {code: (count, exponent) for code, count in zip(VOLTAGES, sent, strict=True)}
    values, withheld = MeterRig(runtime).merge(telegram, assumed=VOLTAGES)
    assert list(values.values()) == [Decimal(text) for text in expected]
    assert set(withheld.values()) == (set() if expected else {"voltage_scale"})


def test_a_voltage_with_a_scaler_is_never_rescaled(runtime):
    assert MeterRig(runtime).merge({VOLTAGES[0]: (11_547, 0)})[0] == {VOLTAGES[0]: 11_547}


def load(watts, centiamperes):
    return {POWER: (watts, 0)} | dict.fromkeys(CURRENTS, (centiamperes, -2))


def test_currents_far_too_small_stay_withheld_when_the_load_no_longer_shows_it(runtime):
    meter = MeterRig(runtime)
    for second, telegram in enumerate([load(6900, 10)] * 3 + [load(200, 0)]):
        values, withheld = meter.merge(telegram, at=second, assumed=CURRENTS)
        assert list(values) == [POWER]
        assert withheld == dict.fromkeys(CURRENTS, "current_too_small")


def test_a_load_that_switches_between_two_samples_costs_one_telegrams_currents(runtime):
    meter = MeterRig(runtime)
    assert meter.merge(load(6900, 30), assumed=CURRENTS)[1]
    assert not meter.merge(load(200, 30), at=5, assumed=CURRENTS)[1]


def test_whole_amperes_of_zero_beside_a_small_load_are_right(runtime):
    assert not MeterRig(runtime).merge({POWER: (650, 0)} | dict.fromkeys(CURRENTS, (0, 0)))[1]


def test_an_impossible_power_factor_is_withheld(runtime):
    values, withheld = MeterRig(runtime).merge({"1-0:13.7.0": (4556, -3), "1-0:33.7.0": (-1000, -3)})
    assert (values, withheld) == ({"1-0:33.7.0": -1}, {"1-0:13.7.0": "power_factor_range"})


@pytest.mark.parametrize(
    ("name", "factor", "hint"),
    [
        ("ch-landis-e570-int64-load", "100", "current_too_small"),
        ("dk-kamstrup-ct-meter", "0.1", "current_too_large"),
        ("ch-landis-e570-encrypted", "100", None),
    ],
)
def test_real_currents_of_unknown_scale_are_withheld_until_the_owner_sets_a_factor(runtime, name, factor, hint):
    case = shared.capture(f"europe/{name}")
    keys = {"meter.key": case["key"]}
    if hint:
        meter = MeterRig(runtime, keys)
        assert not meter.values(case["wire"]).keys() & CURRENTS
        assert meter.report()["hints"] == [hint]
        assert "meter.factors" in advice.for_finding(hint)

    entered = keys | {"meter.factors": " ".join(f"{code}={factor}" for code in CURRENTS)}
    values = MeterRig(runtime, entered).values(case["wire"])
    assert {code: float(values[code]) for code in CURRENTS} == case["expect_with_factor"]


def test_transformer_ratios_scale_what_passes_through_the_transformers(runtime):
    meter = MeterRig(runtime, {"meter.current_ratio": 60, "meter.voltage_ratio": 200})
    lines = "1-0:1.8.0(1.001*kWh) 1-0:1.7.0(0.050*kW) 1-0:2.7.0(0.000*kW) 1-0:3.7.0(0.002*kvar) 1-0:31.7.0(0*A)"
    lines += " 1-0:51.7.0(0.9*A) 1-0:32.7.0(57.7*V) 1-0:13.7.0(0.98) 1-0:14.7.0(50.0*Hz) 0-1:24.2.1(5.000*kWh)"
    assert values_of(meter.document(p1(*lines.split()))) == {
        ENERGY: 12_012_000,
        POWER: 600_000,
        "1-0:2.7.0": 0,
        "1-0:16.7.0": 600_000,
        "1-0:3.7.0": 24_000,
        "1-0:31.7.0": 0,
        "1-0:51.7.0": 54,
        "1-0:32.7.0": 11_540,
        "1-0:13.7.0": Decimal("0.98"),
        "1-0:14.7.0": 50,
        GAS: 5000,
    }


def test_a_factor_follows_an_unknown_register_that_turns_to_text_and_back(runtime):
    meter, code = MeterRig(runtime, {"meter.factors": "0-0:96.50.68=10"}), "0-0:96.50.68"
    assert [meter.merge({code: sent})[0][code] for sent in ("ON", (3, 0), "ON")] == ["ON", 30, "ON"]


def test_a_dead_first_phase_does_not_pass_for_a_live_one_in_another_scale(runtime):
    sent = {"1-0:32.7.0": (400, 0), "1-0:52.7.0": (2301, 0)}
    assert list(MeterRig(runtime).merge(sent, assumed=list(sent))[0].values()) == [40, Decimal("230.1")]


@pytest.mark.parametrize(
    "entered",
    [
        "1-0:31.7.0=0.1, 1-0:51.7.0=100",
        "51.7.0 = 100.0\n31.7.0 = 0,1",
        "1-1:31.7.0.255=.10;1-1:51.7.0*255=100;",
        "31.7.0=0,1,51.7.0=100",
    ],
)
def test_factors_are_taken_as_people_write_them(entered):
    assert factors.normalise(entered) == "1-0:31.7.0=0.1, 1-0:51.7.0=100"


@pytest.mark.parametrize(
    ("entered", "problem", "position"),
    [
        ("current=100", "not_a_register", 1),
        ("31.7.0=2 0-0:96.1.0=2", "not_a_register", 2),
        ("31.7.0", "not_a_factor", 1),
        ("31.7.0=0", "not_a_factor", 1),
        ("31.7.0=-1", "not_a_factor", 1),
        ("31.7.0=1e3", "not_a_factor", 1),
        ("31.7.0=2, 1-1:31.7.0=3", "repeated_register", 2),
    ],
)
def test_a_wrong_factor_is_named_with_its_position(entered, problem, position):
    with pytest.raises(ValueError) as error:
        factors.normalise(entered)
    assert error.value.args[:2] == (problem, position)


@pytest.mark.parametrize(
    ("code", "count"),
    [(ENERGY, -1), (ENERGY, 2**32 - 1), (POWER, 2**32 - 1), ("1-0:16.7.0", -(2**31)), ("1-0:16.7.0", 2**32 - 500)],
)
def test_a_mark_for_no_value_is_withheld(runtime, code, count):
    assert MeterRig(runtime).merge({code: (count, 0)}) == ({}, {code: "unreadable_value"})


@pytest.mark.parametrize(
    ("code", "mark"), [(VOLTAGES[1], 0xFFFF), (VOLTAGES[1], -0x8000), (CURRENTS[1], 0xFFFF), ("1-0:41.7.0", 2**32 - 1)]
)
def test_a_phase_that_is_marked_as_absent_is_withheld_until_it_has_a_value(runtime, code, mark):
    assert published(runtime, [mark, mark, 2300, 2310], code=code, exponent=-1) == [None, None, 230, 231]


@pytest.mark.parametrize(
    ("code", "mark"),
    [(VOLTAGES[1], 0xFFFF), (CURRENTS[1], 0x7FFF), ("1-0:42.7.0", 2**32 - 1), ("1-0:1.4.0", -70), ("1-0:1.6.0", -70)]
    + [("1-0:41.7.0", 2**31 - 1), ("1-0:56.7.0", -(2**31)), ("1-0:3.7.0", 2**32 - 1), ("1-0:29.7.0", 2**64 - 1)],
)
def test_a_value_that_turns_into_a_mark_in_mid_run_is_withheld_meanwhile(runtime, code, mark):
    assert published(runtime, [2300, mark, 2310], code=code, exponent=-1) == [230, None, 231]
