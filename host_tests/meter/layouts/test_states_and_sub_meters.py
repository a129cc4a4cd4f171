"""Tariffs in words, sub-meters that are not there, and an import that is signed: in texts and in DLMS lists."""

from decimal import Decimal

import pytest

from host_tests.support import pushes, shared
from host_tests.support.meter_rig import MeterRig, p1
from meterport import advice
from meterport_tools.simulator import cosem

WATTS, POWER = "1-0:1.7.0(00.155*kW)", pushes.register("1.7.0", cosem.uint32(155))
TARIFF, BREAKER, GAS = "0-0:96.14.0", "0-0:96.3.10", "0-1:24.2.1"


@pytest.mark.parametrize(
    ("code", "sent", "expected"),
    [
        (TARIFF, "5431", 1),
        (TARIFF, "5432", 2),
        (TARIFF, "T3", 3),
        (TARIFF, "TARIFF 2", 2),
        (TARIFF, b"Tariff 4".hex(), 4),
        (TARIFF, "30303032", 2),
        (TARIFF, "0002", 2),
        (TARIFF, "4854", None),  # "HT"
        (BREAKER, "ON", 1),
        (BREAKER, "OFF", 0),
        (BREAKER, "OPEN", None),
    ],
)
def test_a_state_in_words_is_its_number_or_absent(runtime, code, sent, expected):
    assert MeterRig(runtime).values(p1(WATTS, f"{code}({sent})")).get(code) == expected
    apdu = pushes.notification(POWER, cosem.structure(cosem.obis(code[4:], 0), cosem.octets(sent.encode())))
    assert MeterRig(runtime).values(pushes.hdlc(apdu)).get(code) == expected


@pytest.mark.parametrize(
    ("beside", "is_there"),
    [
        ("0-1:96.1.0()", False),
        ("0-1:96.1.1()", False),
        ("0-1:96.1.0(3030303030303030)", False),
        ("0-1:96.1.0(FFFFFFFF)", False),
        ("0-1:24.1.0(000)", False),
        ("0-1:24.1.0(255)", False),
        ("0-1:24.1.0(003)", False),
        ("0-2:96.1.0(4730303332)", False),
        ("0-1:96.1.0(4730303332)", True),
        ("0-1:96.1.1(4730303332)", True),
    ],
)
def test_a_texts_reading_of_zero_counts_only_for_a_device_that_is_there(runtime, beside, is_there):
    for code in (GAS, "0-1:24.2.2"):
        values = MeterRig(runtime).values(p1(WATTS, beside, code + "(250115110000W)(00000.000*m3)"))
        assert values.get(code) == (0 if is_there else None)


def channel(number, count):
    members = [cosem.structure(cosem.obis("96.1.0", 0, 1), cosem.octets(number))] if number is not None else []
    return pushes.hdlc(
        pushes.notification(POWER, *members, pushes.register("24.2.1", cosem.uint32(count), 0, 13, 0, 1))
    )


@pytest.mark.parametrize(
    ("number", "count", "expected"),
    [(b"\0", 0, None), (b"", 0, None), (b"00000000", 2**32 - 1, None), (None, 0, None), (b"42", 0, 0), (b"", 7, 7)],
)
def test_so_does_a_dlms_lists(runtime, number, count, expected):
    assert MeterRig(runtime).values(channel(number, count)).get(GAS) == expected


@pytest.mark.parametrize(("count", "expected"), [(0, None), (7, 7)])
def test_a_dlms_channels_type_alone_does_not_vouch_for_a_zero(runtime, count, expected):
    gas = cosem.structure(cosem.obis("24.1.0", 0, 1), cosem.uint16(3))
    apdu = pushes.notification(POWER, gas, pushes.register("24.2.1", cosem.uint32(count), 0, 13, 0, 1))
    assert MeterRig(runtime).values(pushes.hdlc(apdu)).get(GAS) == expected


def test_a_device_that_is_unplugged_does_not_fall_to_zero(runtime):
    meter = MeterRig(runtime)
    assert [meter.values(channel(b"", count)).get(GAS) for count in (7, 0, 0, 8)] == [7, None, None, 8]
    meter = MeterRig(runtime)
    texts = [p1(WATTS, "0-1:96.1.0()", f"0-1:24.2.1(250115110000W)({count}.0*m3)") for count in (7, 0, 0, 8)]
    assert [meter.values(text).get(GAS) for text in texts] == [7, None, None, 8]


@pytest.mark.parametrize(("name", "detail"), [("submeters", "no_scale"), ("absent-submeters", "nothing_connected")])
def test_a_list_of_sub_meters_alone_is_not_sent_to_meter_layout(runtime, name, detail):
    meter = MeterRig(runtime)
    meter.feed(bytes.fromhex(shared.read(f"reports/faults/ch-landis-e450-{name}.json")["wire"]))
    assert meter.report()["detail"] == detail
    assert ("meter.factors" in advice.for_finding(detail)) == (detail == "no_scale")


def test_an_import_that_turns_negative_is_the_net_power_from_then_on(runtime):
    meter = MeterRig(runtime)
    seen = [meter.values(p1(f"1-0:1.7.0({watts}*W)", f"1-0:21.7.0({watts}*W)")) for watts in ("-458.9", "20")]
    assert seen[0] == dict.fromkeys(["1-0:16.7.0", "1-0:36.7.0"], Decimal("-458.9"))
    assert seen[1] == dict.fromkeys(["1-0:16.7.0", "1-0:36.7.0", "1-0:1.7.0", "1-0:21.7.0"], 20)


def test_a_negative_import_beside_an_export_is_withheld_with_the_net_power(runtime):
    meter = MeterRig(runtime)
    assert meter.values(p1("1-0:1.7.0(-5*W)", "1-0:2.7.0(5*W)")) == {"1-0:2.7.0": 5}
    assert meter.report()["hints"] == ["negative_power"]


@pytest.mark.parametrize(
    ("sent", "expected"),
    [(cosem.uint16(0x5431), 1), (cosem.uint32(0x5432), 2), (cosem.uint16(0x4854), None), (cosem.uint16(3), 3)],
)
def test_a_tariffs_word_that_is_typed_as_a_number(runtime, sent, expected):
    apdu = pushes.notification(POWER, cosem.structure(cosem.obis(TARIFF[4:], 0), sent))
    assert MeterRig(runtime).values(pushes.hdlc(apdu)).get(TARIFF) == expected
