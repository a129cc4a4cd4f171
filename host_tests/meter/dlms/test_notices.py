"""Alarms and events show in the status, and are no errors."""

import pytest

from host_tests.support import pushes
from host_tests.support.meter_rig import MeterRig
from meterport_tools.simulator import cosem

NAME = cosem.obis("42.0.0", 0), cosem.octets(b"ISK1030700000001")
EVENT = bytes.fromhex("0001 0000600B00FF 02 11 28")  # class 1, 0-0:96.11.0, attribute 2, code 40


def alarm_register(value):
    return cosem.obis("97.98.0", 0), cosem.uint32(value)


@pytest.mark.parametrize(
    "frame", [pushes.hdlc, lambda apdu: pushes.hdlc(pushes.ciphered(apdu))], ids=["clear", "ciphered"]
)
@pytest.mark.parametrize(
    "apdu, kind, text, time",
    [
        (b"\xc2\x00" + EVENT, "event", "0-0:96.11.0 = 40", 0),
        (b"\xc2\x01\x0c" + pushes.clock() + EVENT, "event", "0-0:96.11.0 = 40", pushes.NOON),
        (pushes.notification(*NAME, *alarm_register(4), time=pushes.clock()), "alarm", "0-0:97.98.0 = 4", pushes.NOON),
        (pushes.notification(*NAME, *alarm_register(0)), "alarm_cleared", "", 0),
        (pushes.notification(b"\x04\x08\x81"), "alarm", "81", 0),
    ],
)
def test_a_notification_between_readings_is_shown_and_the_state_stays_ok(runtime, frame, apdu, kind, text, time):
    meter = MeterRig(runtime, {"meter.key": pushes.KEY})
    assert len(meter.feed(pushes.hdlc(pushes.power(1)) + frame(apdu))) == 1
    report = meter.report()
    assert (report["state"], report["invalid"]) == ("ok", 0)
    assert report["notices"] == [{"kind": kind, "text": text, "time": time}]


def test_an_alarm_register_among_the_readings_is_shown_each_time_it_is_raised(runtime):
    meter = MeterRig(runtime)
    for alarm in (0, 4, 4, 0, 4):
        apdu = pushes.notification(*alarm_register(alarm), cosem.obis("1.7.0"), cosem.uint32(5))
        assert pushes.numbers(meter.values(pushes.hdlc(apdu))) == {"1-0:1.7.0": 5}
    assert [notice["text"] for notice in meter.report()["notices"]] == ["0-0:97.98.0 = 4"] * 2
