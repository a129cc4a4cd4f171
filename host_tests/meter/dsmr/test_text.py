"""The DSMR text parser: the whole list, each family's quirks, and the quick path against the slow one."""

import random
from datetime import datetime
from decimal import Decimal

import pytest
from dsmr_parser import obis_references, telegram_specifications
from dsmr_parser.parsers import TelegramParser

from host_tests.support import shared
from host_tests.support.meter_rig import MeterRig, p1, values_of
from host_tests.support.pushes import NOON
from host_tests.support.scripts import run_script
from meterport_tools import simulator

POWER = "1-0:1.7.0(00.155*kW)"


def utc(text):
    return int(datetime.fromisoformat(text).timestamp())


def read(runtime, *lines):
    values = MeterRig(runtime).values(p1(POWER, *lines))
    assert values.pop("1-0:1.7.0") == 155
    return values


@pytest.mark.parametrize(
    ("line", "expected"),
    [
        ("1-0:1.8.0*255(00052185.7825309*kWh)", {"1-0:1.8.0": Decimal("52185782.5309")}),
        ("1-1:1.8.0(123456.789*kWh)", {"1-0:1.8.0": 123_456_789}),
        ("1-0:1.8.0(1.5*MWh)", {"1-0:1.8.0": 1_500_000}),
        ("1-0:3.8.0(00002130.176*kVArh)", {"1-0:3.8.0": 2_130_176}),
        ("1-0:3.7.0(00.120)", {"1-0:3.7.0": 120}),
        ("1-0:32.7.0(0000.242*kV)", {"1-0:32.7.0": 242}),
        ("1-0:14.7.0(0000.049*kHz)", {"1-0:14.7.0": 49}),
        ("1-0:13.7.0(-0.950)", {"1-0:13.7.0": Decimal("-0.95")}),
        ("1-0:13.7.0(0.98*P/S)", {"1-0:13.7.0": Decimal("0.98")}),
        ("1-0:1.6.0(001.234*kW)(23-06-01,10:15)", {"1-0:1.6.0": 1234}),
        ("1-0:52.32.0(00028)", {"1-0:52.32.0": 28}),
        ("0-0:96.14.0(0002)", {"0-0:96.14.0": 2}),
        ("1-3:0.2.8(42)", {"1-3:0.2.8": "42"}),
        ("0-0:C.1.0(4B384547)", {"0-0:96.1.0": "K8EG"}),
        ("0-0:96.1.0(12345678 )", {"0-0:96.1.0": "12345678"}),
        ("0-0:96.50.68(ON)", {"0-0:96.50.68": "ON"}),
        ("1-0:1.6.0(230201134500W)(01.911*kW)", {"1-0:1.6.0": 1911}),
        ("1-0:1.6.0(08.796*kW)(260102010000)", {"1-0:1.6.0": 8796}),
        ("1-0:130.7.0(01.5*kW)", {"1-0:130.7.0": 1500}),
        ("0-1:24.2.3(230205190959W)(00481.628*m3)", {"0-1:24.2.1": Decimal("481.628")}),
        ("0-2:24.3.0(160117120000)(00)(60)(1)(0-2:24.2.0)(m3)\r\n(02025.003)", {"0-2:24.2.1": Decimal("2025.003")}),
    ],
)
def test_a_line_is_read_in_the_fixed_unit(runtime, line, expected):
    assert read(runtime, line) == expected


@pytest.mark.parametrize(
    "line",
    [
        "1-0:1.8.0(000123.456)",
        "1-0:1.8.0(000123.456*kW)",
        "1-0:1.8.0(0001x3.456*kWh)",
        "1-0:1.8.0(1_000*kWh)",
        "1-0:1.8.0(1.5*mwh)",
        "1-0:1.8.0(000123.456*kWh",
        "1-0:1.8.0*01(000123.456*kWh)",
        "1-0:1.8.0(" + "9" * 400 + "*kWh)",
        "0-0:17.0.0(16500)",
        "0-0:17.0.0*255(0085*A)",
        "0-0:94.98.33(3)",
        "0-1:96.1.0()",
        "0-1:24.2.1(700101010000W)(00000000)",
        "0-1:24.2.1(000101010000W)(00000.000*m3)",
        "0-2:24.3.0(160117120000)(00)(60)(1)(0-2:24.2.1)(m3)",
    ],
    ids=lambda line: line[:40],
)
def test_a_line_whose_value_or_scale_is_not_certain_is_passed_over(runtime, line):
    assert read(runtime, line) == {}


def test_four_sub_meters_keep_their_own_times_and_units(runtime):
    lines = ["0-0:1.0.0(250701120000S)"]
    for channel, (kind, reading) in enumerate([(7, "8.579*m3"), (3, "92.287*m3"), (4, "240.86*GJ"), (2, "1.5*kWh")], 1):
        lines += [f"0-{channel}:24.1.0({kind:03})", f"0-{channel}:24.2.1(250701110{channel}00S)({reading})"]
    document = MeterRig(runtime).document(p1(*lines))
    assert [document[f"0-{channel}:24.2.1"] for channel in (1, 2, 3, 4)] == [
        {"value": Decimal(value), "time": utc(f"2025-07-01T11:0{channel}+02:00")}
        for channel, value in enumerate(["8.579", "92.287", "240.86", "1500"], 1)
    ]


def test_a_sub_meter_reading_in_another_unit_than_its_mediums_is_left_out(runtime):
    assert read(runtime, "0-1:24.1.0(003)", "0-1:24.2.1(250701110000S)(12.5*GJ)") == {"0-1:24.1.0": 3}


@pytest.mark.parametrize(
    ("sent", "text"),
    [
        pytest.param(('Grüße <b>"\\\n' * 79).encode().hex()[:2048], ('Grüße <b>"\\\n' * 74)[:878], id="1024 bytes"),
        pytest.param("\xff" * 1024, "", id="filler"),
        pytest.param("Z\xe4hler (neu)", "Zähler (neu)", id="not hex"),
        pytest.param("EDA080", "í\xa0\x80", id="surrogate"),
    ],
)
def test_a_message_is_text_whatever_it_holds(runtime, sent, text):
    assert read(runtime, f"0-0:96.13.0({sent})") == {"0-0:96.13.0": text}


@pytest.mark.parametrize(
    ("lines", "time"),
    [
        (["0-0:1.0.0(251026023000S)"], "2025-10-26T02:30+02:00"),
        (["0-0:1.0.0(251026023000W)"], "2025-10-26T02:30+01:00"),
        (["0-0:1.0.0(20240111 09:35:00)"], "2024-01-11T09:35+01:00"),
        (["1-0:0.9.1(222553)", "1-0:0.9.2(251002)"], "2025-10-02T22:25:53+02:00"),
    ],
)
def test_each_form_of_the_clock(runtime, lines, time):
    assert MeterRig(runtime).document(p1(*lines, POWER))["0-0:1.0.0"] == {"value": 0, "time": utc(time)}


def test_the_newest_of_the_hourly_gas_lines_is_taken(runtime):
    document = MeterRig(runtime).document(shared.capture("europe/nl-ace4000-hourly-gas")["wire"])
    assert document["7-0:23.1.0"] == {"value": Decimal("1240.69"), "time": utc("2019-01-01T13:00+01:00")}


def test_logs_go_apart_and_without_their_placeholders(runtime):
    meter = MeterRig(runtime)
    telegram = p1(
        "1-0:99.97.0(2)(0-0:96.7.19)(180824143702S)(0000005600*s)(000101000001W)(2147483647*s)",
        "1-0:1.6.0(231102114500W)(03.064*kW)",
        "0-0:98.1.0(2)(1-0:1.6.0)(1-0:1.6.0)(230801000000S)(632525252525W)(00.000*kW)"
        "(230901000000S)(230831181500S)(01.862*kW)",
    )
    assert meter.values(telegram) == {"1-0:1.6.0": 3064}
    assert meter.report()["logs"] == {
        "power_failures": [{"time": utc("2018-08-24T14:37:02+02:00"), "seconds": [5600, 0]}],
        "peak": [{"time": utc("2023-11-02T11:45+01:00"), "value": [3064, 0]}],
        "peak_history": [
            {"period": utc("2023-09-01T00:00+02:00"), "time": utc("2023-08-31T18:15+02:00"), "value": [1862, 0]}
        ],
    }


@pytest.mark.parametrize("log", ["()", "(0)(0-0:96.7.19)"])
def test_an_empty_failure_log(runtime, log):
    meter = MeterRig(runtime)
    meter.feed(p1(POWER, "1-0:99.97.0" + log))
    assert meter.report()["logs"] == {"power_failures": []}


@pytest.mark.parametrize("name", ["dsmr5", "dsmr22"])
def test_a_simulated_household_is_read_exactly_across_the_end_of_summer_time(runtime, name):
    sender, meter = simulator.create(name), MeterRig(runtime)
    start = utc("2025-10-26T00:00+00:00")
    for second in range(0, 7200, 97):
        document = meter.document(sender.push(start + second), at=second, network_time=start + second)
        values = values_of(document)
        assert {code: values[code] for code in sender.truth} == sender.truth
        assert document["1-0:1.7.0"]["time"] == start + second


def test_agrees_with_dsmr_parser_on_times_and_logs(runtime):
    wire = shared.capture("europe/nl-dsmr5-sagemcom-cx2000-log10")["wire"]
    peer = TelegramParser(telegram_specifications.V5).parse(wire.decode())
    meter = MeterRig(runtime)
    meter.feed(wire)
    assert [(entry["time"], entry["seconds"][0]) for entry in meter.report()["logs"]["power_failures"]] == [
        (entry.datetime.timestamp(), entry.value) for entry in peer[obis_references.POWER_EVENT_FAILURE_LOG].buffer
    ]


SAME_AS_A_FRESH_PARSER = """
from binascii import unhexlify
from meterport.meter.dsmr.decoder import Dsmr
from meterport.zones import Zone

def seen(event):
    return [getattr(event, name, None) for name in ("values", "time", "times", "logs", "model")]

zone, result = Zone("Europe/Vienna"), []
for wire, edits in given:
    text, practised = bytearray(unhexlify(wire)), Dsmr(zone)
    practised.decode(text)
    for position, byte in edits:
        before, text[position] = text[position], byte
        if seen(practised.decode(text)) != seen(Dsmr(zone).decode(text)):
            result.append(repr(bytes(text)))
            break
        if not 48 <= byte <= 57:
            text[position] = before
"""


def test_reading_only_the_digits_gives_what_reading_every_line_gives(runtime):
    names = "be-fluvius-gas-water-unset-peak de-easymeter-q3d-bidirectional dk-nes-83335-p1 nl-ace4000-hourly-gas"
    names += " nl-dsmr22-kamstrup-162 nl-dsmr5-iskra-am550-ghost-mbus si-iskra-am550-p1-no-crc"
    chance, cases = random.Random(5), []
    for name in names.split():
        wire = shared.capture(f"europe/{name}")["wire"]
        digits = [position for position, byte in enumerate(wire) if chr(byte).isdigit()]
        edits = [(chance.choice(digits), chance.choice(b"0123456789" * 3 + b"-.*()\n\xff")) for _ in range(60)]
        cases.append((wire.hex(), edits))
    assert run_script(runtime, SAME_AS_A_FRESH_PARSER, cases) == []


def test_no_damage_to_a_line_raises_or_spoils_the_json(runtime):
    chance, meter = random.Random(9), MeterRig(runtime)
    names = ["be-fluvius-gas-water-unset-peak", "nl-dsmr22-kamstrup-162", "nl-dsmr5-iskra-am550-ghost-mbus"]
    originals = [shared.capture(f"europe/{name}")["wire"].decode().split("\r\n")[2:-2] for name in names]
    for second in range(240):
        lines = list(originals[second // 80])
        for _ in range(6):
            index = chance.randrange(len(lines))
            start = chance.randrange(len(lines[index]) + 1)
            inserted = "".join(chance.choices('0123456789()*.-:+ "\\SW\xff', k=chance.randrange(4)))
            lines[index] = lines[index][:start] + inserted + lines[index][start + chance.randrange(4) :]
        assert len(values_of(meter.document(p1(*lines), at=second))) > 3


@pytest.mark.parametrize("date", ["250115", "150125", "15-01-25"])
@pytest.mark.parametrize("is_late", [False, True])
def test_the_networks_time_tells_whether_the_year_or_the_day_comes_first(runtime, date, is_late):
    def telegram(second):
        return p1(f"1-0:0.9.1(12000{second})", f"1-0:0.9.2({date})", "1-0:1.7.0(5*W)")

    meter = MeterRig(runtime)
    if is_late:
        meter.feed(telegram(0))
        meter.feed(b"\r\n", network_time=NOON)
        meter.state_at(0.5)
    times = [meter.document(telegram(second), second, NOON + 100)["1-0:1.7.0"]["time"] for second in (1, 2, 3)]
    assert times == [NOON + 1, NOON + 2, NOON + 3]


def test_a_clock_that_is_merely_wrong_is_taken_as_it_is_sent(runtime):
    document = MeterRig(runtime).document(p1("0-0:1.0.0(250115120000W)", "1-0:1.7.0(5*W)"), 0, NOON + 40 * 86_400)
    assert document["1-0:1.7.0"]["time"] == NOON
