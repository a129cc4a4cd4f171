"""A past value is never a live one, and the order of two values settles nothing."""

import itertools

import pytest

from host_tests.support import pushes
from host_tests.support.meter_rig import MeterRig, p1
from meterport_tools.simulator import cosem

ENERGY, POWER, GAS = "1-0:1.8.0", "1-0:1.7.0", "0-1:24.2.1"
CLOCK, WATTS = "0-0:1.0.0(250115120000W)", "1-0:1.7.0(00.155*kW)"
LIVE, PAST, PAST_ONLY = "1-0:1.8.0(3668.743*kWh)", "1-0:1.8.0(3630.000*kWh)", "1-0:2.8.0(12.000*kWh)"
PAST_CLOCK = "0-0:1.0.0(250101000000W)"


@pytest.mark.parametrize(
    "block",
    [
        ["0-0:98.1.0", "(", PAST_CLOCK, PAST, PAST_ONLY, ")"],
        ["0-0:98.1.0(", PAST_CLOCK, PAST, PAST_ONLY, ")"],
        ["0-0:98.1.0(" + PAST, PAST_ONLY + ")"],
        ["0-0:98.1.0(250101000000W)(", PAST, PAST_ONLY, ")"],
        ["1-0:98.2.0", "(", "(", PAST, ")", "(", PAST_ONLY, ")", ")"],
        ["1-0:1.8.0*01(3630.000*kWh)", "1-0:1.8.0&02(3600.000*kWh)", "1-0:2.8.0.03(12.000*kWh)"],
        ["1-0:1.8.0(250101000000W)(3630.000*kWh)", "1-0:2.8.0(12.000*kWh)(2501010000)"],
    ],
    ids=lambda block: block[0][:28],
)
@pytest.mark.parametrize("place", [0, 1, 3])
def test_past_readings_in_a_text_are_passed_over_wherever_they_stand(runtime, block, place):
    lines = [CLOCK, LIVE, WATTS]
    document = MeterRig(runtime).document(p1(*lines[:place], *block, *lines[place:]))
    assert document[ENERGY] == {"value": 3_668_743, "time": pushes.NOON}
    assert document[POWER]["value"] == 155 and "1-0:2.8.0" not in document


@pytest.mark.parametrize("block", [["0-0:98.1.0", "(", PAST, PAST_ONLY], ["0-0:98.1.0", PAST, PAST_ONLY]])
def test_a_block_that_is_never_closed_runs_to_the_end(runtime, block):
    assert MeterRig(runtime).values(p1(LIVE, WATTS, *block)) == {ENERGY: 3_668_743, POWER: 155}
    meter = MeterRig(runtime)
    assert meter.values(p1(LIVE, *block, WATTS)) == {ENERGY: 3_668_743}
    assert meter.report()["withheld"] == {POWER: "unreadable_value", "1-0:2.8.0": "unreadable_value"}


@pytest.mark.parametrize("lines", list(itertools.permutations([LIVE, PAST, WATTS]))[::2])
def test_a_code_with_two_values_is_withheld_in_any_order(runtime, lines):
    meter = MeterRig(runtime)
    assert meter.values(p1(*lines)) == {POWER: 155}
    assert meter.report()["withheld"] == {ENERGY: "sent_twice"}


def test_a_repeat_counts_for_as_long_as_it_agrees(runtime):
    meter = MeterRig(runtime)
    assert meter.values(p1(LIVE, "1-0:1.8.0(3668743.0*Wh)", WATTS))[ENERGY] == 3_668_743
    assert ENERGY not in meter.values(p1(LIVE, "1-0:1.8.0(3668744.0*Wh)", WATTS), at=1)
    assert meter.values(p1(LIVE, "1-0:1.8.0(3668743.0*Wh)", WATTS), at=2)[ENERGY] == 3_668_743


def test_a_line_that_cannot_be_read_is_named_and_leaves_the_field_to_no_other(runtime):
    meter = MeterRig(runtime)
    assert meter.values(p1("1-0:1.8.0(36x8.743*kWh)", PAST, WATTS)) == {POWER: 155}
    assert meter.report()["withheld"] == {ENERGY: "unreadable_value"}


@pytest.mark.parametrize("hours", list(itertools.permutations([9, 10, 11])))
def test_of_a_sub_meters_readings_the_newest_counts_in_any_order(runtime, hours):
    lines = [f"0-1:24.2.1(250115{hour:02}0000W)({hour}.000*m3)" for hour in hours]
    assert MeterRig(runtime).document(p1(*lines))[GAS] == {"value": 11, "time": pushes.NOON - 3600}


def test_a_counter_with_its_own_time_counts_while_the_clock_shows_it_to_be_recent(runtime):
    meter, dated = MeterRig(runtime), "1-0:1.8.0(250115114500W)(3668.743*kWh)"
    assert meter.document(p1(CLOCK, dated, WATTS))[ENERGY] == {"value": 3_668_743, "time": pushes.NOON - 900}
    assert ENERGY not in meter.values(p1("0-0:1.0.0(250115130000W)", dated, WATTS), at=1)


@pytest.mark.parametrize(("network_time", "is_live"), [(0, False), (pushes.NOON, True), (pushes.NOON + 7200, False)])
def test_without_a_clock_the_networks_time_tells_or_the_counter_is_named(runtime, network_time, is_live):
    meter = MeterRig(runtime)
    document = meter.document(p1("1-0:1.8.0(250115114500W)(3668.743*kWh)", WATTS), network_time=network_time)
    assert (ENERGY in document, meter.report()["withheld"]) == (is_live, {} if is_live else {ENERGY: "age_unknown"})


def test_two_clocks_that_differ_give_no_time(runtime):
    assert "0-0:1.0.0" not in MeterRig(runtime).document(p1(CLOCK, PAST_CLOCK, WATTS))


def energy(count, code="1.8.0", period=255, after=b""):
    label = cosem.obis(code)[:-1] + bytes((period,))
    return cosem.structure(*filter(None, [label, cosem.uint32(count), cosem.scaler_unit(0, 30), after]))


@pytest.mark.parametrize(
    "past",
    [
        [energy(3630, period=1), energy(12, "2.8.0", period=101)],
        [cosem.structure(cosem.obis("98.1.0", 0), cosem.array(energy(3630), energy(12, "2.8.0")))],
        [
            energy(count, code, after=cosem.octets(pushes.clock(day=1)))
            for count, code in ((3630, "1.8.0"), (12, "2.8.0"))
        ],
    ],
    ids=["period", "profile", "capture time"],
)
@pytest.mark.parametrize("first", [True, False])
def test_past_readings_in_a_dlms_list_are_passed_over(runtime, past, first):
    live = [energy(3668), pushes.register("1.7.0", cosem.uint32(155))]
    apdu = pushes.notification(*(past + live if first else live + past), time=pushes.clock())
    assert pushes.numbers(MeterRig(runtime).values(pushes.hdlc(apdu))) == {ENERGY: 3668, POWER: 155}


@pytest.mark.parametrize(("counts", "expected"), [((1, 2), None), ((2, 1), None), ((2, 2), 2)])
def test_a_code_that_a_dlms_list_holds_twice(runtime, counts, expected):
    apdu = pushes.notification(*map(energy, counts), pushes.register("1.7.0", cosem.uint32(155)))
    assert MeterRig(runtime).values(pushes.hdlc(apdu)).get(ENERGY) == expected


def test_lines_after_a_bare_heading_are_history_once_one_of_them_shows_it(runtime):
    meter, heading = MeterRig(runtime), "0-0:98.1.0(250101000000W)"
    assert meter.values(p1(LIVE, WATTS, heading, PAST, PAST_ONLY)) == {ENERGY: 3_668_743, POWER: 155}
    assert MeterRig(runtime).values(p1("0-0:98.1.0()", PAST, PAST_ONLY, LIVE, WATTS)) == {POWER: 155}
    assert MeterRig(runtime).values(p1(PAST_CLOCK, PAST, PAST_ONLY, CLOCK, LIVE, WATTS)) == {POWER: 155}


@pytest.mark.parametrize(
    ("before", "heading", "is_live"),
    [([], "(250101000000W)", False), ([], "(250101)(3)", False), ([LIVE], "(12)", False), ([], "*126(250101)", False)]
    + [([], "(12)", True), ([LIVE], "(0)(1-0:1.6.0)(1-0:1.6.0)", True), ([LIVE], "()", True)],
)
def test_counters_and_peaks_after_a_heading_that_names_a_period_are_history(runtime, before, heading, is_live):
    meter, doubted = MeterRig(runtime), ["1-0:2.8.0", "1-0:1.6.0"]
    for second in range(2):
        values = meter.values(p1(*before, "0-0:98.1.0" + heading, PAST_ONLY, "1-0:1.6.0(2.5*kW)", WATTS), at=second)
        assert [code in values for code in doubted] == [is_live] * 2 and values[POWER] == 155
        assert meter.report()["withheld"] == ({} if is_live else dict.fromkeys(doubted, "unreadable_value"))


@pytest.mark.parametrize(
    ("heading", "is_live"),
    [(cosem.octets(pushes.clock(day=1)), False), (cosem.uint16(3), False), (cosem.uint16(0), True)],
)
def test_the_same_in_a_dlms_list(runtime, heading, is_live):
    apdu = pushes.notification(energy(3668), cosem.obis("98.1.0", 0), heading, energy(12, "2.8.0"))
    assert pushes.numbers(MeterRig(runtime).values(pushes.hdlc(apdu))) == {ENERGY: 3668} | {
        code: 12 for code in ["1-0:2.8.0"] if is_live
    }


@pytest.mark.parametrize("pack", [lambda *past: [cosem.structure(*past)], lambda *past: past], ids=["nested", "flat"])
def test_so_are_those_after_a_dlms_heading(runtime, pack):
    past = pack(cosem.obis("98.1.0", 0), cosem.octets(pushes.clock(day=1)), energy(3630), energy(12, "2.8.0"))
    values = MeterRig(runtime).values(pushes.hdlc(pushes.notification(energy(3668), *past)))
    assert pushes.numbers(values) == {ENERGY: 3668}


def test_a_notification_of_last_month_beside_todays(runtime):
    apdus = [pushes.notification(energy(count), time=pushes.clock(day=day)) for count, day in ((900_000, 15), (5, 1))]
    assert MeterRig(runtime).values(pushes.hdlc(b"".join(apdus)))[ENERGY] == 900_000


@pytest.mark.parametrize(("day", "expected"), [(15, 7000), (1, None)])
def test_a_values_time_may_stand_before_it(runtime, day, expected):
    moment = cosem.octets(pushes.clock(day=day))
    dated = cosem.structure(cosem.obis("2.8.0"), moment, cosem.uint32(7), cosem.scaler_unit(3, cosem.WH))
    values = MeterRig(runtime).values(pushes.hdlc(pushes.notification(energy(3668), dated, time=pushes.clock())))
    assert values.get("1-0:2.8.0") == expected
