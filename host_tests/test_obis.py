"""The register catalogue."""

import itertools

import pytest

from meterport import obis, obis_names

# Section D of the adapter requirements, and annex B of the DSMR companion standard.
REQUIRED = {
    "Wh": [f"1-0:{c}.8.{tariff}" for c in (1, 2, 15) for tariff in range(5)],
    "varh": [f"1-0:{c}.8.{tariff}" for c in (3, 4) for tariff in range(5)],
    "W": ["1-0:1.6.0", "1-0:15.35.0", *(f"1-0:{c}.7.0" for c in (1, 2, 16, 21, 22, 41, 42, 61, 62))],
    "var": ["1-0:3.7.0", "1-0:4.7.0"],
    "V": ["1-0:32.7.0", "1-0:52.7.0", "1-0:72.7.0"],
    "A": ["1-0:31.7.0", "1-0:51.7.0", "1-0:71.7.0"],
    "°": ["1-0:81.7.40", "1-0:81.7.51", "1-0:81.7.62"],
    "m³": [f"0-{channel}:24.2.1" for channel in range(1, 5)],
    "": [
        *(f"1-0:{c}.7.0" for c in (13, 33, 53, 73)),
        *(f"1-0:{c}.{d}.0" for c in (32, 52, 72) for d in (32, 36)),
        *(f"0-{channel}:{register}" for channel in range(1, 5) for register in ("24.1.0", "96.1.0")),
        *(f"0-0:{register}" for register in "1.0.0 0.9.1 0.9.2 42.0.0 96.1.0 96.1.1 96.1.2 96.7.9 96.7.21".split()),
        *("0-0:96.13.0", "0-0:96.13.1", "0-0:96.14.0", "1-0:0.0.1", "1-3:0.2.8"),
    ],
}


def test_every_required_register_has_its_unit_and_a_name_of_its_own():
    codes = [code for codes in REQUIRED.values() for code in codes]
    assert {unit: [code for code in codes if obis.lookup(code)[0] == unit] for unit in REQUIRED} == REQUIRED
    assert len({obis_names.name(code) for code in codes} - set(codes)) == len(codes)


def test_whatever_the_catalogue_knows_has_a_name():
    for channel, c, d, e in itertools.product(["0-0", "0-2", "1-0"], range(100), [*range(37), 128], (0, 1, 21)):
        code = f"{channel}:{c}.{d}.{e}"
        assert (obis_names.name(code) != code) == bool(obis.lookup(code)), code


@pytest.mark.parametrize(
    ("groups", "code"),
    [
        ((1, 1, 1, 8, 0), "1-0:1.8.0"),
        ((0, 1, 1, 0, 0), "0-0:1.0.0"),
        ((0, 2, 24, 2, 3), "0-2:24.2.1"),
        ((0, 1, 24, 3, 0), "0-1:24.2.1"),
        ((0, 1, 96, 1, 0), "0-1:96.1.0"),
        ((1, 3, 0, 2, 8), "1-3:0.2.8"),
    ],
)
def test_a_register_has_one_spelling(groups, code):
    assert obis.code(*groups) == code


def test_only_what_cannot_fall_is_a_counter():
    kinds = [obis.lookup(f"1-0:{register}")[1] for register in ("1.8.0", "8.8.1", "16.8.0", "1.128.0", "1.6.0")]
    assert kinds == ["counter", "counter", "summary", "summary", "summary"]


@pytest.mark.parametrize(
    ("device_type", "medium"),
    [(2, ("electricity", "Wh")), (3, ("gas", "m³")), (4, ("heat", "GJ")), (7, ("water", "m³")), (0, None)],
)
def test_the_medium_comes_from_the_device_type_and_not_the_channel(device_type, medium):
    assert obis.medium("0-2:24.2.1", {"0-1:24.1.0": (3, 0), "0-2:24.1.0": (device_type, 0)}) == medium
