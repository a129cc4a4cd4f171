"""SML, against `smllib` and the makers' ways. The real meters' pushes are in test_captures.py."""

import random
from decimal import Decimal
from unittest import mock

import pytest
from hypothesis import given, strategies
from smllib import SmlStreamReader
from smllib.crc import kermit

from host_tests.support import pushes, receiver_driver
from host_tests.support.meter_rig import MeterRig, values_of
from host_tests.support.oms import NOON, make_meter, readings
from meterport.meter.sml import decoder
from meterport_tools import simulator
from meterport_tools.simulator.sml import (
    ABSENT,
    FEEDING_IN,
    IMPORTING,
    WH,
    A,
    V,
    W,
    entry,
    frame,
    integer,
    messages,
    octets,
    sequence,
    server_id,
)

NET = "1-0:16.7.0"
REGISTERS = {"1.8.0": WH, "1.8.1": WH, "2.8.0": WH, "16.7.0": W, "36.7.0": W, "32.7.0": V, "31.7.0": A}


def push(*entries, maker="ABC", number=1):
    return frame(messages(server_id(maker, number), list(entries)))


def by_smllib(wire):
    reader = SmlStreamReader()
    reader.add(wire)
    entries = reader.get_frame().parse_frame()[1].message_body.val_list
    numbers = [each for each in entries if isinstance(each.value, int) and each.obis.endswith("ff")]
    return {each.obis.obis_code[:-4]: Decimal(each.value).scaleb(each.scaler or 0) for each in numbers}


def electricity(values):
    return {code: Decimal(value) for code, value in values.items() if code.startswith("1-0:")}


def any_integer(rng):
    width, signed = rng.randint(1, 8), rng.random() < 0.5
    bits = rng.choice([8 * width, rng.randint(1, 8 * width)])
    raw = rng.choice([rng.getrandbits(bits), (1 << bits) - 1, 1 << bits - 1])
    return integer(raw - (1 << bits - 1 if signed else 0), signed, width)


@pytest.mark.parametrize("runtime", ["cpython", "micropython", "micropython32"])
def test_a_run_of_pushes_of_any_widths_and_scalers_reads_as_smllib_reads_it(runtime):
    rng, wires = random.Random(1), []
    for _ in range(15):
        names = rng.sample(list(REGISTERS), rng.randint(1, len(REGISTERS)))
        rows = {name: [any_integer(rng), rng.randint(-5, 3)] for name in names}
        for _ in range(12):
            for row in rows.values():
                row[0] = any_integer(rng) if rng.random() < 0.7 else row[0]
                row[1] = rng.randint(-5, 3) if rng.random() < 0.1 else row[1]
            past = entry("1.8.0", any_integer(rng), WH, period=96)
            live = [entry(name, value, REGISTERS[name], scaler) for name, (value, scaler) in rows.items()]
            wires.append(push(*rng.choice([[past, *live], [*live, past]]) if rng.random() < 0.1 else live))
    (events,) = pushes.receive(runtime, [({}, wires)])
    assert [electricity(event) for event in events] == [by_smllib(wire) for wire in wires]


@given(
    strategies.lists(strategies.sampled_from([b"\x1b", b"\x1b" * 4, b"\x77\x07\x01", b"\x01" * 4, b"\0"]), max_size=12),
    strategies.integers(-(2**63), 2**63 - 1) | strategies.just(0x1B1B1B1B),
    strategies.integers(1, 60),
)
def test_escapes_and_look_alikes_in_the_content_read_as_smllib_reads_them(signature, number, chunk):
    key = sequence(octets(b"\x81\x81\xc7\x82\x05\xff"), *[ABSENT] * 4, octets(b"".join(signature) + b"!"), ABSENT)
    wire = push(key, entry("16.7.0", integer(number, True), W))
    events = receiver_driver.receive({}, [wire[at : at + chunk].hex() for at in range(0, len(wire), chunk)])
    assert [electricity(event) for event in events] == [by_smllib(wire)] == [{NET: number}]


@pytest.mark.parametrize("name", ["sml", "sml-no-pin"])
def test_smllib_reads_the_simulated_meter_as_it_says(name):
    meter = simulator.create(name)
    assert by_smllib(meter.push(NOON)) == electricity(meter.truth)


def test_widths_that_change_cost_no_new_analysis():
    meter, _ = make_meter({})
    watts = [0, 127, 128, -129, 40_000, -(2**23) - 1, 5, 2**40]
    wires = [
        push(entry("1.8.0", integer(250 + step, False), WH), entry("16.7.0", integer(each, True), W, -8))
        for step, each in enumerate(watts)
    ]
    assert len({len(wire) for wire in wires}) > 1
    with mock.patch.object(decoder, "Names", wraps=decoder.Names) as analysis:
        assert [values[NET].scaleb(8) for wire in wires for values in readings(meter.feed(wire, 0))] == watts
    assert analysis.call_count == 1


def test_early_holleys_check_is_accepted_and_no_other(runtime):
    body = push(entry("16.7.0", integer(5, True), W))[:-2]
    check = kermit.get_crc(body).to_bytes(2)
    results = pushes.receive(runtime, [({}, [body + check]), ({}, [body + check[::-1]])])
    assert results == [[{NET: "5", "time": 0}], ["bad_checksum"]]


@pytest.mark.parametrize(
    ("maker", "number", "status", "register", "sent", "net"),
    [
        pytest.param("ISK", 1, FEEDING_IN, "16.7.0", integer(-400, True), -400, id="signed"),
        pytest.param("ISK", 1, IMPORTING, "16.7.0", integer(-4, True), -4, id="a sign beats a bit that lags"),
        pytest.param("ISK", 1, 0x1A2, "16.7.0", integer(400, True), 400, id="another maker's old status"),
        pytest.param("HLY", 1, FEEDING_IN, "16.7.0", integer(400, True), -400, id="Holley feeding in"),
        pytest.param("HON", 1, FEEDING_IN, "16.7.0", integer(400, False), -400, id="any maker with today's status"),
        pytest.param("HLY", 1, IMPORTING, "16.7.0", integer(400, True), 400, id="Holley drawing"),
        pytest.param("EMH", 1, 0x1A2, "15.7.0", integer(400, True), -400, id="EMH feeding in"),
        pytest.param("EMH", 1, 0x182, "15.7.0", integer(400, True), 400, id="EMH drawing"),
        pytest.param("ABC", 1, 0, "15.7.0", integer(400, True), None, id="nothing tells"),
        pytest.param("HAG", 1, 0, "1.7.1", integer(-400, True), -400, id="Hager"),
        pytest.param("DZG", 42_000_001, IMPORTING, "16.7.0", b"\x53\x90\x00", 0x9000, id="DZG's fault"),
        pytest.param("DZG", 58_000_001, 0, "16.7.0", b"\x52\x90", 0x90, id="DZG's fault, with no status"),
        pytest.param("DZG", 42_000_001, FEEDING_IN, "16.7.0", integer(-400, True, 4), -400, id="its true negative"),
        pytest.param("DZG", 60_000_001, FEEDING_IN, "16.7.0", integer(-400, True), -400, id="a sound DZG"),
        pytest.param("DZG", 60_000_001, IMPORTING, "16.7.0", b"\x53\x90\x00", 0x9000, id="the fault on another DZG"),
        pytest.param("DZG", 60_000_001, IMPORTING, "16.7.0", b"\x53\xff\xf0", None, id="a DZG that is in doubt"),
    ],
)
def test_each_makers_way_of_giving_the_direction(runtime, maker, number, status, register, sent, net):
    meter = MeterRig(runtime)
    for second, value in enumerate((integer(0, True), sent)):  # the second takes the learnt way
        counter = entry("1.8.0", integer(1000, False), WH, status=status)
        values = meter.values(push(counter, entry(register, value, W), maker=maker, number=number), at=second)
    assert values.get(NET) == net


def test_once_a_meter_has_shown_its_sign_a_bit_that_lags_does_not_turn_the_power_round(runtime):
    meter, counter = MeterRig(runtime), entry("1.8.0", integer(1, False), WH, status=FEEDING_IN)
    wires = [push(counter, entry("16.7.0", integer(watts, True), W)) for watts in (-3, 2)]
    assert [meter.values(wire)[NET] for wire in wires] == [-3, 2]


@pytest.mark.parametrize(
    ("maker", "number", "status", "sent", "published"),
    [
        pytest.param("HLY", 1, FEEDING_IN, {16: 400, 36: 400}, {16: -400}, id="phases without a sign"),
        pytest.param("HLY", 1, FEEDING_IN, {16: 400, 21: 300, 41: 100}, {16: -400}, id="the same as imports"),
        pytest.param("HLY", 1, FEEDING_IN, {36: 300, 56: 100}, {}, id="the same without a total"),
        pytest.param("HLY", 1, FEEDING_IN, {36: 300}, {36: -300}, id="a single phase"),
        pytest.param("ISK", 1, FEEDING_IN, {36: -300, 56: 100}, {36: -300, 56: 100}, id="signed phases"),
        pytest.param("ISK", 1, FEEDING_IN, {21: 5, 22: 0, 16: -9}, {21: 5, 22: 0, 16: -9}, id="import and export"),
        pytest.param("DZG", 42_000_001, IMPORTING, {16: 7, 36: -30_000}, {16: 7, 36: 35_536}, id="DZG's phase"),
        pytest.param("DZG", 50_000_001, IMPORTING, {36: -14_836}, {36: 50_700}, id="another DZG's only phase"),
        pytest.param("DZG", 50_000_001, IMPORTING, {16: 900, 36: -500, 56: 9}, {16: 900, 56: 9}, id="no sum"),
        pytest.param("DZG", 50_000_001, IMPORTING, {16: 9, 36: -500, 56: 509}, {16: 9, 36: -500, 56: 509}, id="sum"),
    ],
)
def test_the_phases_direction_and_the_hint_for_those_left_out(runtime, maker, number, status, sent, published):
    meter, powers = MeterRig(runtime), [entry(f"{c}.7.0", integer(watts, True), W) for c, watts in sent.items()]
    values = meter.values(
        push(entry("1.8.0", integer(1, False), WH, status=status), *powers, maker=maker, number=number)
    )
    assert electricity(values) == {"1-0:1.8.0": 1} | {f"1-0:{c}.7.0": watts for c, watts in published.items()}
    assert meter.report()["hints"] == ["no_direction"] * (len(published) < len(sent))


def test_the_status_may_stand_on_the_power_and_a_maker_may_spell_its_name_out(runtime):
    assert MeterRig(runtime).values(push(entry("16.7.0", integer(4, True), W, status=FEEDING_IN)))[NET] == -4
    name = sequence(octets(b"\x81\x81\xc7\x82\x03\xff"), *[ABSENT] * 4, octets(b"HAGER"), ABSENT)
    assert electricity(MeterRig(runtime).values(push(name, entry("1.7.1", integer(-4, True), W)))) == {NET: -4}


@pytest.mark.parametrize("order", [1, -1])
def test_a_past_period_is_never_live_and_a_repeat_is_not_settled_by_its_order(runtime, order):
    entries = [entry("1.8.0", integer(900 + period, False), WH, period=period) for period in (0, 1, 96, 100, 255)]
    entries += [entry("2.8.0", integer(number, False), WH) for number in (5, 6)]
    meter = MeterRig(runtime)
    assert electricity(meter.values(push(*entries[::order]))) == {"1-0:1.8.0": 1155}
    assert meter.report()["withheld"] == {"1-0:2.8.0": "sent_twice"}


def test_counters_without_power_get_the_advice_about_the_pin_until_it_is_entered(runtime):
    simulated, meter = simulator.create("sml-no-pin"), MeterRig(runtime)
    assert meter.values(simulated.push(NOON)) == simulated.truth
    assert (meter.report()["state"], meter.report()["hints"]) == ("ok", ["pin_needed"])
    simulated.pin_entered = True
    documents = [meter.document(simulated.push(NOON + second), at=second) for second in (1, 2)]
    assert values_of(documents[-1]) == simulated.truth
    assert meter.report()["hints"] == []


def test_ten_times_the_usual_entries_are_read_and_more_than_256_are_refused(runtime):
    def wire(count):
        return push(*(entry(f"{1 + at // 100}.8.{at % 100}", integer(at, False), WH) for at in range(count)))

    meter = MeterRig(runtime)
    assert len(electricity(meter.values(wire(150)))) == 150
    assert pushes.receive(runtime, [({}, [wire(257)])]) == [["unknown_layout"]]


def test_a_word_that_is_typed_as_a_number_is_no_tariff_and_a_number_may_name_the_meter(runtime):
    entries = [entry("96.14.0", integer(0x5431, False)), entry("1.8.0", integer(5, False), WH)]
    meter = MeterRig(runtime)
    for number in (4711, 4711, 4712):
        values = meter.values(push(*entries, entry("96.1.0", integer(number, False))))
        assert values == {"0-0:96.1.0": str(number), "1-0:1.8.0": 5}
