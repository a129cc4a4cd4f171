import pytest
from hypothesis import given, strategies

from host_tests.support import shared
from host_tests.support.scripts import run_script
from meterport.meter.link import wmbus
from meterport_tools import simulator
from meterport_tools.simulator.radio import format_a, format_b, on_air

LINZ = simulator.create("linz-netz").telegram(1_750_000_000)
FROM_AIR = """
    from meterport.meter.link.wmbus import from_air
    result = [(from_air(bytes.fromhex(air)) or b"").hex().upper() for air in given]
"""


@pytest.mark.parametrize("no_viper", ["", "1"])
def test_published_frames_come_out_of_t1_and_c1(runtime, no_viper, monkeypatch):
    monkeypatch.setenv("METERPORT_NO_VIPER", no_viper)
    vectors = [vector for vector in shared.read("protocols/wmbus-vectors.json") if vector["with_crcs"]]
    cases = [({"A": "54CD", "B": "543D"}[v["format"]] + v["with_crcs"], v["without_crcs"]) for v in vectors]
    cases += [(v["t1_coded_generated"], v["without_crcs"]) for v in vectors if v["format"] == "A"]
    assert len(cases) == 10
    assert run_script(runtime, FROM_AIR, [air for air, _ in cases]) == [telegram for _, telegram in cases]


@pytest.mark.parametrize(("mode", "longest"), [("T1", 255), ("C1A", 255), ("C1B", 251)])
def test_every_length_is_told_from_three_bytes_and_decoded(mode, longest):
    for length in range(10, longest + 1):
        telegram = bytes((length, *range(length)))
        air = on_air(telegram, mode)
        assert wmbus.air_size(air[:3]) == len(air) <= wmbus.MAX_AIR_SIZE
        assert wmbus.from_air(air + b"noise") == telegram
        assert wmbus.from_air(air[:-1]) is None


@pytest.mark.parametrize("mode", ["T1", "C1A", "C1B"])
def test_no_flipped_bit_gives_another_telegram(mode):
    air = on_air(LINZ, mode)
    flipped = [(int.from_bytes(air) ^ 1 << bit).to_bytes(len(air)) for bit in range(8 * len(air))]
    postamble_bits = 4 if mode == "T1" else 0
    assert [wmbus.from_air(damaged) for damaged in flipped if wmbus.from_air(damaged)] == [LINZ] * postamble_bits


@given(strategies.sampled_from([b"", b"\x54\xcd", b"\x54\x3d", b"\x5a\x97"]), strategies.binary(max_size=440))
def test_noise_is_no_telegram(start, noise):
    assert wmbus.from_air(start + noise) is None


@pytest.mark.parametrize("form", [bytes, format_a, format_b])
@pytest.mark.parametrize("signal_quality", [b"", b"\xc8", b"\xc8\x2f"])
def test_receivers_may_leave_crcs_and_signal_quality_in(form, signal_quality):
    assert wmbus.from_receiver(form(LINZ) + signal_quality) == LINZ


def test_printed_telegram_that_is_cut_off_or_fails_its_crc_is_refused():
    assert wmbus.from_receiver(LINZ[:-1]) is None
    assert wmbus.from_receiver(format_a(LINZ)[:-1] + b"?") is None
