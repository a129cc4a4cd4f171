"""docs/measurement.schema.json holds what the official adapter's clients rely on."""

import json
from pathlib import Path

import pytest
from jsonschema import Draft202012Validator

from host_tests.support import outputs
from meterport import document

SCHEMA = json.loads((Path(__file__).parents[2] / "docs/measurement.schema.json").read_text(encoding="utf-8"))
VALIDATOR = Draft202012Validator(SCHEMA)
OFFICIAL = {
    "0-0:96.1.0": {"value": "181220000009"},
    "0-0:1.0.0": {"value": 0, "time": 1632728835},
    "1-0:1.8.0": {"value": 12937, "time": 1632728835},
    "1-0:32.7.0": {"value": 233.7, "time": 1632728835},
    "api_version": "v1",
    "name": "Keller",
    "sma_time": 2435.7,
}


def test_every_capture_passes():
    for name, _, reading in outputs.captures():
        errors = VALIDATOR.iter_errors(json.loads(bytes(document.render(reading, 'Keller "1"', 1234))))
        assert [f"{error.json_path}: {error.message}" for error in errors] == [], name


def test_official_adapters_message_passes():
    Draft202012Validator.check_schema(SCHEMA)
    VALIDATOR.validate(OFFICIAL)


@pytest.mark.parametrize(
    "change",
    [
        {"state": "ok"},
        {"name": 7},
        {"api_version": "v2"},
        {"1-0:1.8.0": {"value": 1, "time": 1, "unit": "Wh"}},
        {"1-0:1.8.0": {"value": 1}},
        {"1-0:1.8.0": {"value": None, "time": 1}},
        {"1-0:1.8.0": {"value": "1"}},
        {"1-0:1.8.0": {"value": 1, "time": 1.5}},
        {"1-1:1.8.0": {"value": 1, "time": 1}},
        {"1-0:1.8.0.255": {"value": 1, "time": 1}},
        {"0-1:24.2.3": {"value": 1, "time": 1}},
        {"0-0:C.1.0": {"value": "1"}},
        {"0-0:96.1.0": {"value": 1, "time": 1}},
        {"0-0:96.1.0": {"value": "1", "time": 1}},
        {"0-0:1.0.0": {"value": 1, "time": 1}},
    ],
    ids=json.dumps,
)
def test_breach_of_a_rule_fails(change):
    assert not VALIDATOR.is_valid(OFFICIAL | change)
