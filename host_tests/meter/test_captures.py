"""Every real meter's frame, given the key and nothing else, on both runtimes."""

from decimal import Decimal

import pytest

from host_tests.support import shared
from host_tests.support.meter_rig import MeterRig, values_of


def decode(runtime, case, key):
    entered = {"meter.key": key, "meter.auth_key": case["auth_key"], "meter.timezone": case["timezone"]}
    meter = MeterRig(runtime, entered | {"meter.protocol": "radio" if case["framing"] == "wmbus" else "auto"})
    return meter.feed(case["wire"]) + meter.flush(), meter.report()["state"]


@pytest.mark.parametrize("name", shared.capture_names("austria/*") + shared.capture_names("europe/*"))
def test_a_capture_gives_its_values_and_its_time(runtime, name):
    case = shared.capture(name)
    documents, state = decode(runtime, case, case["key"])
    assert state == "ok"
    values = values_of(documents[-1])
    expected = {code: want if isinstance(want, str) else Decimal(str(want)) for code, want in case["expect"].items()}
    assert {code: values.get(code) for code in expected} == expected
    if case["time"]:
        assert documents[-1]["0-0:1.0.0"]["time"] == case["time"]


@pytest.mark.parametrize("name", shared.capture_names("austria-no-key/*"))
def test_a_capture_without_its_key_names_the_problem(runtime, name):
    case = shared.capture(name)
    assert decode(runtime, case, None) == ([], "key_missing")
    assert decode(runtime, case, "5A" * 16) == ([], "wrong_key")
