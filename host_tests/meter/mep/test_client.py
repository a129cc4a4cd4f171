import itertools
import random
import struct

import pytest

from host_tests.support import shared
from host_tests.support.dialogue import Dialogue, flipping
from host_tests.support.line_bench import EPOCH
from meterport.meter.mep.tables import Dimensions
from meterport_tools import simulator

WRONG_KEY = {"meter.mep_key": "WRONGKEY0123456789AB"}


def dialogue(settings=None, **configuration):
    meter = simulator.create("mep")
    vars(meter).update(configuration)
    return Dialogue(meter, settings)


@pytest.mark.parametrize("rc4", [False, True])
def test_data_model_9_is_read_in_full(rc4):
    talk = dialogue({"meter.mep_rc4": rc4}).run(12)
    talk.assert_all_true(3)
    energies = {f"1-0:{c}.8.{tariff}" for c in (1, 2, 3, 4, 15) for tariff in range(5)}
    present = {f"1-0:{c}.7.0" for c in (1, 2, 3, 4, 32, 52, 72, 31, 51, 71)}
    reading = talk.readings[-1][0]
    assert set(reading.values) >= energies | present | {"0-0:96.1.0", "1-0:1.6.0", "1-0:15.35.0"}
    assert reading.time == EPOCH + 11
    assert {request[2] == 0x3F for request in talk.requests[:3]} == {not rc4}
    assert talk.meter.report().items() >= {"maker": "NES", "model": "83334-3I", "encrypted": rc4}.items()


@pytest.mark.parametrize(
    "configuration",
    [
        {"firmware": 0x3155, "demands": [], "summations": [*range(8), 26, 27, 28], "present_values": [*range(8, 26)]},
        {"demands": [9, 10, 11, 20, 104, 105, 106, 8], "tariffs": 8},
        {"summations": [6, 4, 3, 2, 1, 0], "present_values": [*range(199, 184, -1), *range(84, 80, -1), 17, 15, 9, 8]},
        {"ratio": 40, "energy_unit": 10},
        {"ratio": 40, "energy_unit": 100, "firmware": 0x38C0},
        {"closed_tables": {15, 20, 2048 + 55}},
        {"sequence": 2**32 - 3},
        {"alerting": True},
    ],
    ids=["old", "demands", "shuffled", "transformer", "transformer-3.70", "closed-tables", "sequence-wrap", "alerts"],
)
def test_values_are_taken_from_where_the_meter_says_they_are(configuration):
    talk = dialogue(**configuration).run(10)
    talk.assert_all_true(2)
    assert talk.meter.invalid == 0


def test_a_real_meters_bt23_is_read_as_its_owner_read_it():
    table = bytes.fromhex(shared.read("protocols/mep-vectors.json")["logs"]["exchanges"][1]["response_start"])[5:]
    places = Dimensions(bytes([3, 0, 0, 11, 0, 0, 0, 4, 0, 55])).energies(bytes([*range(8), 26, 27, 28]), 0)
    read = {code: struct.unpack_from("<i", table, offset)[0] for offset, code, _ in places[:3]}
    assert read == {"1-0:1.8.0": 63961870, "1-0:2.8.0": 66, "1-0:3.8.0": 7486642}


def test_a_transformer_meter_that_hides_its_energy_unit_gives_no_energy():
    reading, truth = dialogue(ratio=40, energy_unit=10, closed_tables={2048 + 55}).run(5).readings[0]
    assert reading.values["1-0:3.7.0"] == (truth["1-0:3.7.0"], 0)
    assert not [code for code in reading.values if ".8." in code]


def test_a_new_table_layout_is_followed_with_no_wrong_value():
    talk = dialogue(demands=[]).run(6)
    talk.simulated.reconfigure(demands=[8, 9, 10])
    talk.run(6).assert_all_true(2)
    assert "1-0:1.6.0" in talk.readings[-1][0].values


def test_an_alert_before_an_answer_is_passed_over_even_in_part():
    talk, alerts = dialogue(), itertools.cycle([b"\0\0", b"\0", b"\0\0\0\0"])
    talk.to_client = lambda answer: next(alerts) + answer
    talk.run(5).assert_all_true()
    assert talk.meter.invalid == 0


@pytest.mark.parametrize("rc4", [False, True])
def test_damage_in_either_direction_gives_no_wrong_value_and_is_no_refusal(rc4):
    talk = dialogue({"meter.mep_rc4": rc4}).run(2)
    talk.to_meter, talk.to_client = flipping(random.Random(1), 0.03), flipping(random.Random(2), 0.05)
    talk.run(300).assert_all_true(20)
    assert talk.simulated.refusals > 0 and talk.meter.invalid > 5 and talk.others == []


def test_a_replayed_answer_is_not_taken():
    talk = dialogue().run(5)
    recorded, readings = itertools.cycle(talk.answers[-4:]), len(talk.readings)
    talk.to_client = lambda answer: next(recorded)
    assert len(talk.run(30).readings) == readings
    assert talk.verdict == ("bad_checksum", "bad_digest")


def test_a_meter_that_was_away_is_picked_up_again():
    talk = dialogue().run(3)
    talk.to_meter = lambda request: b""
    assert talk.run(200).verdict == ("no_signal", "no_answer")
    talk.to_meter = lambda request: request
    assert talk.run(20).verdict == ("ok", "")


def test_it_only_reads_and_keeps_to_the_meters_pace():
    talk = dialogue().run(60)
    assert {body[0] for body in talk.simulated.requests} == {0x3F}
    assert min(later - earlier for earlier, later in itertools.pairwise(talk.times)) >= 100
    assert len(talk.requests) < 75


@pytest.mark.parametrize("rc4", [False, True])
def test_a_wrong_key_is_sent_once(rc4):
    talk = dialogue(WRONG_KEY | {"meter.mep_rc4": rc4}).run(100)
    assert (len(talk.requests), talk.others, talk.verdict) == (1, ["refused"], ("wrong_key", "password_refused"))


def test_a_key_that_the_operator_has_withdrawn_is_sent_three_times():
    talk = dialogue().run(3)
    talk.simulated.change_key("11" * 16)
    assert (talk.run(100).simulated.refusals, talk.others) == (3, ["refused"])


def test_nothing_is_sent_without_a_key():
    talk = dialogue({"meter.mep_key": ""}).run(30)
    assert (talk.requests, talk.verdict) == ([], ("key_missing", "mep_key_missing"))


def test_a_closed_table_is_named_as_the_cause():
    assert dialogue(closed_tables={28}).run(5).verdict == ("unknown_layout", "table_refused")
