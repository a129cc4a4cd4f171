"""Security suite 0: keys, tags and frame counters. `cryptography` makes the frames."""

import pytest

from host_tests.support import pushes
from host_tests.support.meter_rig import MeterRig, p1, values_of
from host_tests.support.pushes import AUTH_KEY, KEY, OTHER_KEY

ONE_KEY = {"meter.key": KEY}
TWO_KEYS = ONE_KEY | {"meter.auth_key": AUTH_KEY}


def push(counter=1, second=None, **options):
    """Its power is its counter, modulo 1000."""
    time = b"" if second is None else pushes.clock(second=second)
    return pushes.hdlc(pushes.ciphered(pushes.power(counter % 1000, time), counter, **options))


def read(meter, *wire):
    return [values_of(document)["1-0:1.7.0"] for document in meter.feed(b"".join(wire))]


def verdict(runtime, entered, wire):
    meter = MeterRig(runtime, entered)
    assert meter.feed(wire) == []
    return meter.report()["state"], meter.report()["detail"]


@pytest.mark.parametrize(
    "security, entered, encrypted, authenticated",
    [
        (0x20, ONE_KEY, True, False),
        (0x21, ONE_KEY, True, False),
        (0x30, ONE_KEY, True, False),
        (0x30, TWO_KEYS, True, True),
        (0x31, TWO_KEYS, True, True),
        (0x10, TWO_KEYS, False, True),
        (0x10, {}, False, False),
    ],
)
def test_each_security_byte_is_read_and_reported_for_what_it_is(runtime, security, entered, encrypted, authenticated):
    meter = MeterRig(runtime, entered)
    assert read(meter, push(security=security)) == [1]
    assert (meter.report()["encrypted"], meter.report()["authenticated"]) == (encrypted, authenticated)


def test_sixteen_zero_bytes_are_a_key(runtime):
    meter = MeterRig(runtime, {"meter.key": "00" * 16, "meter.auth_key": "00" * 16})
    assert read(meter, push(key="00" * 16, auth_key="00" * 16)) == [1]
    assert meter.report()["authenticated"]


@pytest.mark.parametrize("plaintext", [pushes.power(1), p1("1-0:1.7.0(1*W)")], ids=["dlms", "text"])
@pytest.mark.parametrize(
    "key, auth_key, expected",
    [
        ("", "", ("key_missing", "")),
        (OTHER_KEY, "", ("wrong_key", "")),
        (OTHER_KEY, AUTH_KEY, ("wrong_key", "")),
        (KEY, OTHER_KEY, ("wrong_auth_key", "")),
        (AUTH_KEY, KEY, ("wrong_key", "keys_swapped")),
    ],
)
def test_each_mistake_with_the_keys_has_its_own_name(runtime, plaintext, key, auth_key, expected):
    assert verdict(runtime, {"meter.key": key, "meter.auth_key": auth_key}, pushes.ciphered(plaintext)) == expected


@pytest.mark.parametrize("wire", [push(security=0x20), pushes.hdlc(pushes.power(1)), p1("1-0:1.7.0(1*W)")])
def test_with_a_second_key_a_frame_cannot_get_by_without_a_tag(runtime, wire):
    assert verdict(runtime, TWO_KEYS, wire) == ("wrong_auth_key", "no_tag")


def test_a_change_to_any_byte_of_the_tag_is_noticed(runtime):
    apdu = pushes.ciphered(pushes.power(1))
    forged = [apdu[:at] + bytes((apdu[at] ^ 1,)) + apdu[at + 1 :] for at in range(len(apdu) - 12, len(apdu))]
    assert verdict(runtime, TWO_KEYS, b"".join(map(pushes.hdlc, forged))) == ("wrong_auth_key", "")


@pytest.mark.parametrize("entered", [ONE_KEY, TWO_KEYS])
def test_damage_to_a_bare_apdu_is_not_blamed_on_the_keys(runtime, entered):
    apdu = bytearray(pushes.ciphered(p1("1-0:1.7.0(1234*W)")))
    apdu[48] ^= 1
    assert verdict(runtime, entered, apdu) == ("bad_checksum", "")


def test_another_suite_is_not_blamed_on_the_keys(runtime):
    assert verdict(runtime, ONE_KEY, push(security=0x32)) == ("unknown_layout", "unsupported_security")


def test_a_repeated_or_lower_frame_counter_is_dropped(runtime):
    counters = [255, 256, 256, 200, 255, 257, 2**31 + 352, 258]
    assert read(MeterRig(runtime, TWO_KEYS), *map(push, counters)) == [255, 256, 257, 0]


def test_one_frame_repeated_for_ever_is_never_taken_again(runtime):
    assert read(MeterRig(runtime, TWO_KEYS), push(9, 0), *[push(9, 0)] * 15, *[push(5, 1)] * 15) == [9]


def test_a_restarted_counter_is_followed_at_its_third_frame_if_the_clock_has_gone_on(runtime):
    restarted = [push(counter, 10 + counter) for counter in (1, 2, 3, 4)]
    assert read(MeterRig(runtime, TWO_KEYS), push(900, 0), *restarted) == [900, 3, 4]


@pytest.mark.parametrize("second", [None, 0], ids=["no clock", "earlier clock"])
def test_without_that_proof_it_is_followed_at_its_tenth(runtime, second):
    restarted = [push(counter, second) for counter in range(1, 12)]
    assert read(MeterRig(runtime, TWO_KEYS), push(900, 30), *restarted) == [900, 10, 11]


def test_a_recording_is_never_followed_while_the_meter_is_heard(runtime):
    mixed = [wire for counter in range(1, 13) for wire in (push(900 + counter), push(counter))]
    assert read(MeterRig(runtime, TWO_KEYS), *mixed) == list(range(901, 913))


def test_a_frame_that_does_not_decrypt_does_not_move_the_counter(runtime):
    assert read(MeterRig(runtime, ONE_KEY), push(1), push(900, key=OTHER_KEY), push(2)) == [1, 2]


def test_a_replaced_meter_is_followed_at_once(runtime):
    assert read(MeterRig(runtime, TWO_KEYS), push(900), push(1, title=b"LGZgs\0\0\2")) == [900, 1]


@pytest.mark.parametrize("entered", [ONE_KEY, TWO_KEYS])
def test_the_next_key_takes_over_with_no_reading_lost_and_retires_the_old(runtime, entered):
    meter = MeterRig(runtime, entered | {"meter.next_key": OTHER_KEY})
    wire = push(900), push(901), push(1, key=OTHER_KEY), push(902), push(2, key=OTHER_KEY)
    assert read(meter, *wire) == [900, 901, 1, 2]


def test_the_second_key_can_change_with_the_first(runtime):
    meter = MeterRig(runtime, TWO_KEYS | {"meter.next_key": OTHER_KEY, "meter.next_auth_key": "44" * 16})
    assert read(meter, push(1), push(2, key=OTHER_KEY, auth_key="44" * 16)) == [1, 2]


def test_a_key_that_is_typed_in_counts_from_the_frame_in_hand(runtime):
    meter = MeterRig(runtime, {"meter.key": OTHER_KEY})
    assert read(meter, push(1), push(2)[:30]) == []
    meter.change_keys(ONE_KEY)
    assert read(meter, push(2)[30:]) == [2]
