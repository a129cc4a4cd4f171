import json
import random
from decimal import Decimal

import pytest

from host_tests.support import shared
from host_tests.support.oms import NOON, OTHER_KEY, expected_and_shown, holds, make_meter, readings, replay
from meterport_tools.simulator import checksums, oms
from meterport_tools.simulator.meter import KEY
from meterport_tools.simulator.radio import RadioMeter

RADIO = {"meter.protocol": "radio"}
SECURITIES = ["mode5", "mode7", "ell"]


def hear(meter, sender, second):
    return list(meter.feed(sender.telegram(NOON + second), 1000 * second))


def street(key=OTHER_KEY):
    return [RadioMeter(key, seed=seed, security=security) for seed, security in enumerate([*SECURITIES, "none"], 1)]


def test_real_telegrams_give_their_values_and_times(runtime):
    cases = [shared.capture(name) for name in shared.capture_names("*/wmbus-*")]
    sessions = [
        (RADIO | ({"meter.key": case["key"]} if case["key"] else {"meter.number": "18046178"}), [case["wire"]])
        for case in cases
    ]
    for case, (document, authenticated) in zip(cases, replay(runtime, sessions), strict=True):
        expected, shown = expected_and_shown(case, json.loads(document))
        assert (shown, authenticated) == (expected, "mode7" in case["id"])


@pytest.mark.parametrize("version", [1, 3])
def test_linz_data_model_is_read_whole_under_the_number_on_the_meter(version):
    ours = RadioMeter(version=version)
    meter, _ = make_meter(ours.settings)
    [reading] = hear(meter, ours, 0)
    assert holds([reading], ours.truth)
    assert {"1-0:1.8.0", "1-0:2.8.0", "1-0:1.7.0", "1-0:2.7.0", "0-0:96.1.0"} == set(ours.truth)
    assert (reading.time, meter.report()["maker"]) == (NOON, "DEV")


@pytest.mark.parametrize("security", SECURITIES)
def test_neighbours_are_never_published_and_do_not_count_once_bound(security):
    ours, neighbours = RadioMeter(security=security), street()
    meter, _ = make_meter(ours.settings)
    assert [hear(meter, neighbour, 0) for neighbour in neighbours] == [[]] * 4
    assert (meter.state, meter.report()["detail"]) == ("wrong_key", "no_sender_decrypts")
    invalid = meter.invalid
    for second in range(5, 60, 5):
        assert holds(hear(meter, ours, second), ours.truth)
        assert [hear(meter, neighbour, second) for neighbour in neighbours] == [[]] * 4
    for second in range(60, 900, 20):
        assert [hear(meter, neighbour, second) for neighbour in neighbours] == [[]] * 4
    assert (meter.state, meter.invalid) == ("stale", invalid)


def test_own_meter_with_a_new_key_is_a_wrong_key_until_that_is_entered():
    ours = RadioMeter()
    meter, settings = make_meter(ours.settings)
    hear(meter, ours, 0)
    ours.change_key(OTHER_KEY)
    assert [hear(meter, ours, second) for second in range(5, 30, 5)] == [[]] * 5
    assert meter.state == "wrong_key"
    settings.update(ours.settings)
    meter.keys_changed()
    assert holds(hear(meter, ours, 30), ours.truth)


def test_next_key_may_be_that_of_the_replacement_meter():
    old, new = RadioMeter(), RadioMeter(OTHER_KEY, seed=9)
    meter, _ = make_meter(old.settings | {"meter.next_key": OTHER_KEY})
    assert holds(hear(meter, old, 0), old.truth)
    assert holds(hear(meter, new, 5), new.truth)
    assert hear(meter, old, 10) == []


def test_replacement_with_the_same_key_is_followed_after_five_minutes():
    old, new = RadioMeter(), RadioMeter(seed=9)
    meter, _ = make_meter(old.settings)
    hear(meter, old, 0)
    assert [second for second in range(60, 400, 60) if holds(hear(meter, new, second), new.truth)] == [300, 360]


def test_neighbour_with_the_same_key_never_takes_the_place_of_a_silent_meter():
    ours, neighbour = RadioMeter(), RadioMeter(seed=9)
    meter, _ = make_meter(ours.settings)
    for second in (0, 5):
        assert holds(hear(meter, ours, second), ours.truth)
        assert hear(meter, neighbour, second) == []
    assert hear(meter, neighbour, 86_400) == []


@pytest.mark.parametrize("number", ["90300042", "300042"], ids=["on the meter", "radio id"])
@pytest.mark.parametrize(("key", "security"), [(KEY, "mode5"), ("", "none")])
def test_meter_number_picks_the_sender_where_no_key_does(number, key, security):
    ours = RadioMeter(security=security)
    meter, _ = make_meter(RADIO | {"meter.key": key, "meter.number": number})
    assert hear(meter, RadioMeter(seed=9, security=security), 0) == []
    assert meter.report()["detail"] == "other_meter_number"
    assert holds(hear(meter, ours, 1), ours.truth)


def test_unencrypted_neighbour_is_not_published_before_a_key_is_entered():
    meter, _ = make_meter(RADIO)
    assert [hear(meter, neighbour, 0) for neighbour in street()] == [[]] * 4
    assert (meter.state, meter.report()["detail"]) == ("key_missing", "sender_not_chosen")


def test_unencrypted_telegram_with_our_meters_address_is_not_published():
    ours = RadioMeter()
    meter, _ = make_meter(ours.settings)
    hear(meter, ours, 0)
    assert hear(meter, RadioMeter(security="none"), 5) == []


def test_plaintext_that_could_be_a_wrong_keys_noise_is_believed_only_when_its_layout_comes_again():
    meter, _ = make_meter(RADIO | {"meter.key": KEY})
    address = bytes.fromhex("B610 01020304 01 02")

    def heard(records):
        body = b"\x44" + address + b"\x7a" + oms.mode_5(bytes.fromhex(KEY), address, 0, bytes.fromhex(records))
        return [values["1-0:1.8.0"] for values in readings(meter.feed(bytes((len(body),)) + body, 0))]

    assert heard("0203 9A3C 0F 5D81C4E2077A6B19F0") == []
    assert heard("0403 07000000 0F 11223344556677") == []
    assert heard("0403 08000000 0F 11223344556677") == [8]


def test_no_changed_byte_behind_the_link_header_gets_another_value_past_the_mac():
    ours = RadioMeter(security="mode7")
    telegram = ours.telegram(NOON)
    for position in range(10, len(telegram)):
        meter, _ = make_meter(ours.settings)
        damaged = telegram[:position] + bytes((telegram[position] ^ 1,)) + telegram[position + 1 :]
        found = readings(meter.feed(damaged, 0))
        assert all(ours.truth.items() <= values.items() for values in found)
        assert position < 17 or not found  # the MAC covers all from the AFL's control byte on


def test_mutated_and_cut_off_telegrams_never_raise(runtime):
    chance, sessions = random.Random(2), []
    for security in [*SECURITIES, "none"]:
        ours = RadioMeter(security=security)
        telegram = ours.telegram(NOON)
        inputs = [b"", b"\0", *(bytes((size - 1,)) + telegram[1:size] for size in range(1, len(telegram)))]
        for _ in range(120):
            position = chance.randrange(10, 30)
            inputs.append(telegram[:position] + chance.randbytes(1) + telegram[position + 1 :])
        settings = RADIO | {"meter.number": "300042"} if security == "none" else ours.settings
        sessions.append((settings, [*inputs, telegram, telegram]))
    for document, _ in replay(runtime, sessions):
        assert json.loads(document, parse_float=Decimal)["1-0:1.8.0"]["value"] == ours.truth["1-0:1.8.0"]


@pytest.mark.parametrize("settings", [{}, {"meter.key": KEY}])
@pytest.mark.parametrize("security", ["mode5", "ell"])
def test_a_telegram_that_a_log_shows_decrypted_is_read_from_a_dump_and_never_off_the_air(settings, security):
    body, record = bytes.fromhex("44 B610 01020304 01 02"), bytes.fromhex("0403 07000000")
    if security == "ell":
        body += bytes.fromhex("8D 20 01 00000020") + checksums.wireless_mbus(b"\x78" + record)[::-1] + b"\x78" + record
    else:
        body += bytes.fromhex("7A 01001005") + oms.padded(record)
    for is_dump, expected in ((True, [7]), (False, [])):
        meter, _ = make_meter(RADIO | settings)
        meter.source.any_sender = is_dump
        assert [values["1-0:1.8.0"] for values in readings(meter.feed(bytes((len(body),)) + body, 0))] == expected


@pytest.mark.parametrize("stray", ["DE47", "9C", "2F04"])
def test_a_receivers_bytes_that_the_length_counts_are_no_record(stray):
    sender = RadioMeter(security="mode5")
    body = sender.telegram(NOON)[1:] + bytes.fromhex(stray)
    meter, _ = make_meter(RADIO | {"meter.key": KEY})
    assert holds(meter.feed(bytes((len(body),)) + body, 0), sender.truth)
