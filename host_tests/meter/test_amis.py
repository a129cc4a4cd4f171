import json

import pytest

from host_tests.support import shared
from host_tests.support.adapter import Adapter, wait_for
from host_tests.support.oms import NOON, OTHER_KEY, expected_and_shown, holds, make_meter, readings, replay
from meterport.meter.keys import Keyring
from meterport.reading import Reading
from meterport_tools import simulator
from meterport_tools.simulator.amis import SEARCH_FRAME
from meterport_tools.simulator.framing import mbus_long_frame


@pytest.fixture
def amis():
    return simulator.create("netz-ooe")


def talk(amis, meter, seconds, echo=False):
    """The seconds that gave a right reading."""
    good = []
    for second in seconds:
        events = list(meter.feed(amis.push(NOON + second), 1000 * second))
        for reply in (event for event in events if isinstance(event, bytes)):
            amis.hear(reply, NOON + second)
            assert not echo or list(meter.feed(reply, 1000 * second)) == []
        good += [second] * holds(events, amis.truth)
    return good


def test_real_frames_give_their_values_and_times(runtime):
    cases = [shared.capture(name) for name in shared.capture_names("austria/amis-*")]
    results = replay(runtime, [({"meter.key": case["key"]}, [case["wire"]]) for case in cases])
    assert len(cases) == 5
    for case, (document, _) in zip(cases, results, strict=True):
        expected, shown = expected_and_shown(case, json.loads(document))
        assert shown == expected


def test_data_model_4_is_read_whole_with_a_prepayment_debt_and_no_invented_number(amis):
    meter, _ = make_meter(amis.settings)
    amis.prepayment_wh = -1234
    _, reading = meter.feed(amis.push(NOON), 0)
    registers = "1.8.0 2.8.0 3.8.1 4.8.1 1.7.0 2.7.0 3.7.0 4.7.0 1.128.0 16.7.0".split()
    assert set(reading.values) == {f"1-0:{register}" for register in registers}
    assert holds([reading], amis.truth)
    assert (reading.time, reading.values["1-0:1.128.0"]) == (NOON, (-1234, 0))


def test_e5_is_out_before_the_key_is_looked_at(amis, monkeypatch):
    meter, _ = make_meter(amis.settings)
    events = meter.feed(amis.push(NOON), 0)
    with monkeypatch.context() as patch:
        patch.setattr(Keyring, "pairs", property(lambda _: pytest.fail("decrypting came first")), raising=False)
        assert next(events) == b"\xe5"
    assert isinstance(next(events), Reading)


@pytest.mark.parametrize(("key", "state"), [("", "key_missing"), (OTHER_KEY, "wrong_key")])
def test_meter_is_kept_talking_without_the_right_key(amis, key, state):
    meter, settings = make_meter({"meter.key": key})
    assert talk(amis, meter, range(30)) == []
    assert (meter.state, amis.searching) == (state, False)
    settings.update(amis.settings)
    meter.keys_changed()
    assert talk(amis, meter, [30]) == [30]


def test_search_frame_is_answered_and_proves_the_line():
    meter, _ = make_meter({})
    assert list(meter.feed(SEARCH_FRAME, 0)) == [b"\xe5"]
    assert (meter.frames, meter.invalid) == (1, 0)


def test_readings_return_a_second_after_the_meter_restarts(amis):
    meter, _ = make_meter(amis.settings)
    talk(amis, meter, range(5))
    amis.restart()
    assert talk(amis, meter, range(5, 9)) == [6, 7, 8]


@pytest.mark.parametrize(("away", "first_reading"), [(5, 5), (20, 70)])
def test_readings_return_after_the_adapter_restarts(amis, away, first_reading):
    for second in range(away):
        amis.push(NOON + second)
    assert talk(amis, make_meter(amis.settings)[0], range(away, 75)) == list(range(first_reading, 75))


def test_own_echo_is_neither_answered_nor_counted(amis):
    meter, _ = make_meter(amis.settings)
    amis.restart()
    assert talk(amis, meter, range(300), echo=True) == list(range(1, 300))
    assert meter.invalid == 0


def test_repeated_frame_is_acknowledged_but_published_once(amis):
    meter, _ = make_meter(amis.settings)
    frame = amis.push(NOON)
    assert holds(meter.feed(frame, 0), amis.truth)
    assert list(meter.feed(frame, 200)) == [b"\xe5"]


def test_frames_that_are_damaged_or_for_another_slave_get_no_answer(amis):
    meter, _ = make_meter(amis.settings)
    frame = amis.push(NOON)
    for_another = mbus_long_frame(frame[4:5] + b"\x01" + frame[6:-2])
    assert list(meter.feed(for_another + bytes.fromhex("1040014116") + frame[:50] + b"?" + frame[51:], 0)) == []


def test_damage_that_keeps_the_sum_in_the_middle_of_the_frame_gives_no_wrong_value(amis):
    meter, _ = make_meter(amis.settings)
    talk(amis, meter, [0])
    frame = amis.push(NOON)
    for position in range(19, 98):
        for change in (1, 16):
            body = bytearray(frame)
            body[position], body[position + 1] = (body[position] + change) % 256, (body[position + 1] - change) % 256
            for values in readings(meter.feed(bytes(body), 1000)):
                assert all(amis.truth[code] == values[code] for code in amis.truth.keys() & values.keys())


def test_next_key_takes_over_with_no_reading_lost(amis):
    meter, _ = make_meter(amis.settings | {"meter.next_key": OTHER_KEY})
    talk(amis, meter, range(3))
    amis.change_key(OTHER_KEY)
    assert talk(amis, meter, range(3, 6)) == [3, 4, 5]
    assert meter.keys.next_took_over


def test_running_firmware_answers_the_search_and_serves_the_reading(amis, tmp_path):
    with Adapter(tmp_path, amis.settings) as adapter:
        amis.restart()
        for second in range(2):
            adapter.push(amis.push(NOON + second))
            assert wait_for(adapter.sent, what="the acknowledgement") == b"\xe5"
            amis.hear(b"\xe5", NOON + second)
        assert adapter.measurement()["1-0:1.8.0"] == {"value": amis.truth["1-0:1.8.0"], "time": NOON + 1}
