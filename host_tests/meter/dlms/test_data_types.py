"""The Blue Book's types, dates and units."""

import random
import re
import struct
from decimal import Decimal
from fractions import Fraction

import pytest

from host_tests.support import pushes
from host_tests.support.meter_rig import MeterRig
from host_tests.support.scripts import run_script
from meterport.meter.dlms import units
from meterport_tools.simulator import cosem

DECODE = """
from binascii import hexlify, unhexlify
from meterport.meter.dlms import axdr
def plain(value):
    if isinstance(value, (list, tuple)):
        return [plain(member) for member in value]
    return hexlify(value).decode() if isinstance(value, bytes) else value
result = []
for data in map(unhexlify, given):
    try:
        value, end = axdr.decode(data)
        result.append(plain(value) if end == len(data) else "wrong end")
    except ValueError:
        result.append("refused")
"""
TYPES = {
    "00": None,
    "03 01": 1,
    "04 0A FF C0": "ffc0",
    "05 80000000": -(2**31),
    "06 FFFFFFFF": 2**32 - 1,
    "09 02 00FF": "00ff",
    "09 82 0002 00FF": "00ff",
    "0A 02 4142": "4142",
    "0C 02 C3A4": "c3a4",
    "0D 42": [42, 0],
    "0D 4A": None,
    "0F 80": -128,
    "10 8000": -32768,
    "11 FF": 255,
    "12 FFFF": 65535,
    "14 8000000000000000": -(2**63),
    "15 FFFFFFFFFFFFFFFF": 2**64 - 1,
    "16 1E": 30,
    "17 3F800000": [1, 0],  # this and the next two are the Blue Book's examples
    "17 47726800": [62056, 0],
    "18 40EE4D0000000000": [62056, 0],
    "17 7FC00000": None,
    "18 FFF0000000000000": None,
    "17 80000000": [0, 0],
    "19 07E9010FFF0C0000FF800000": "07e9010fff0c0000ff800000",
    "1A 07E9010FFF": "07e9010fff",
    "1B 0C0000FF": "0c0000ff",
    "01 02 1101 0202 1102 0100": [1, [2, []]],
    "13 12 06 0001 0002 0003": [1, 2, 3],
    "13 12 00": [],
    "13 0202 11 09 07 01 02AABB 02 01CC": [[1, "aabb"], [2, "cc"]],
    "13 0202 010002 0F 10 08 FF01 0005 0203 FFFE": [[[-1, 1], 5], [[2, 3], -2]],
    "0201" * 16 + "1107": [[[[[[[[[[[[[[[[7]]]]]]]]]]]]]]]],
}
MALFORMED = [
    "",
    "07 00",
    "0B 00",
    "1C 00",
    "FF",
    "06 0000",
    "09 05 00",
    "09 84 00000001 00",
    "02 02 1101",
    "01 82 FFFF",
    "0201" * 17 + "1107",
    "01 82 0900" + "00" * 0x900,
    "13 12 03 000100",
    "13 00 01 00",
    "13 01FFFF 01FFFF 00 01 00",
    "13" + "0201" * 17 + "11 01 07",
    "13 13 01 00",
]


def decode(runtime, encodings):
    return run_script(runtime, DECODE, [encoding.replace(" ", "") for encoding in encodings], heap="1m")


def test_every_data_type_is_decoded(runtime):
    assert dict(zip(TYPES, decode(runtime, TYPES), strict=True)) == TYPES


def test_malformed_data_and_nesting_past_16_are_refused(runtime):
    assert decode(runtime, MALFORMED) == ["refused"] * len(MALFORMED)


@pytest.mark.parametrize("tag, form", [("17", ">f"), ("18", ">d")])
def test_a_float_becomes_exactly_the_number_that_it_is(runtime, tag, form):
    rng = random.Random(5)
    packed = [struct.pack(form, rng.uniform(-1, 1) * 10 ** rng.randint(-6, 12)) for _ in range(200)]
    numbers = decode(runtime, [tag + bits.hex() for bits in packed])
    exact = [Fraction(struct.unpack(form, bits)[0]) for bits in packed]
    assert [integer * Fraction(10) ** exponent for integer, exponent in numbers] == exact


def test_floats_and_bcd_in_a_list_follow_each_push_and_nan_is_left_out(runtime):
    frames = []
    for kilowatts, bcd in [(1.5, 0x49), (float("nan"), 0x50), (0.25, 0x5F)]:
        power = pushes.register("1.7.0", b"\x17" + struct.pack(">f", kilowatts), scaler=3)
        frames.append(pushes.hdlc(pushes.notification(power, pushes.register("14.7.0", bytes((0x0D, bcd)), unit=44))))
    (events,) = pushes.receive(runtime, [({}, frames)])
    read = [(event.get("1-0:1.7.0"), event.get("1-0:14.7.0")) for event in events]
    assert read == [("1500", "49"), (None, "50"), ("250", None)]


def test_a_list_sent_as_a_compact_array_is_read(runtime):
    rows = bytes.fromhex("06 0100010700FF 000001F4 00 1B  06 0100200700FF 00000906 FF 23")
    array = bytes.fromhex("13 0203 09 06 0202 0F 16") + cosem.length(len(rows)) + rows
    for frame in (pushes.hdlc, bytes):
        values = MeterRig(runtime).values(frame(pushes.notification(array)))
        assert pushes.numbers(values) == {"1-0:1.7.0": 500, "1-0:32.7.0": Decimal("231.0")}


@pytest.mark.parametrize(
    "wildcards, expected",
    [
        ({}, pushes.NOON + 30),
        ({"second": 0xFF}, pushes.NOON),
        ({"status": 0xFF}, pushes.NOON + 30),
        ({"year": 0xFFFF}, None),
        ({"month": 0xFD}, None),
        ({"day": 0xFE}, None),
        ({"hour": 0xFF}, None),
        ({"minute": 0xFF}, None),
    ],
)
def test_a_clock_that_wildcards_leave_open_gives_way_to_the_header(runtime, wildcards, expected):
    clock = cosem.structure(cosem.obis("1.0.0", 0), b"\x19" + pushes.clock(**{"second": 30} | wildcards))
    apdu = pushes.notification(clock, pushes.register("1.7.0", cosem.uint32(1)), time=pushes.clock(hour=13))
    assert MeterRig(runtime).document(pushes.hdlc(apdu))["0-0:1.0.0"]["time"] == (expected or pushes.NOON + 3600)


def test_an_e450_whose_header_never_says_summer_crosses_the_repeated_hour_in_order(runtime):
    meter, first = MeterRig(runtime, {"meter.key": pushes.KEY}), 1_761_435_000  # 26 October 2025, 01:30 summer time
    for number, (hour, minute) in enumerate([(1, 30), (2, 0), (2, 30), (2, 0), (2, 30), (3, 0)]):
        apdu = pushes.ciphered(pushes.power(1, pushes.clock(2025, 10, 26, hour, minute)), number)
        assert meter.document(pushes.hdlc(apdu), at=1800 * number)["0-0:1.0.0"]["time"] == first + 1800 * number


def test_the_unit_table_is_the_blue_books():
    text = pushes.specification("001").partition("Table 3 – Enumerated values for physical units")[2]
    rows = dict(re.findall(r"^\((\d+)\)\t([^\t]*)\t", text.partition("Table 4 –")[0], re.MULTILINE))
    spelled_otherwise = {6: "min", 51: "S", 56: "%", 62: "mol%", 64: "Pa·s", 253: None, 254: None, 255: ""}
    expected = {int(unit): re.sub("[() ]", "", name) for unit, name in rows.items()} | spelled_otherwise
    assert len(expected) > 60
    assert {unit: units.name(unit) for unit in range(256)} == dict.fromkeys(range(256)) | expected


@pytest.mark.parametrize(
    "name, a, scaler, unit, expected",
    [
        ("1.8.0", 1, 3, 30, 1_234_000),
        ("3.8.0", 1, 0, 30, 1234),  # Wh for varh
        ("24.2.1", 0, 0, 19, Decimal("1.234")),  # litres
        ("24.2.1", 0, -2, 14, Decimal("12.34")),
        ("96.9.0", 0, -2, 9, Decimal("12.34")),  # not in the catalogue, but its scale is certain
        ("1.8.0", 1, 0, 35, None),
        ("1.8.0", 1, 0, 99, None),
        ("1.8.0", 1, 127, 30, None),
    ],
)
def test_a_value_comes_out_in_its_fixed_unit_or_not_at_all(runtime, name, a, scaler, unit, expected):
    members = pushes.register(name, cosem.uint32(1234), scaler, unit, a), pushes.register("1.7.0", cosem.uint32(1))
    assert MeterRig(runtime).values(pushes.hdlc(pushes.notification(*members))).get(f"{a}-0:{name}") == expected
