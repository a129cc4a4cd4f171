import pytest

from meterport import operators
from meterport_tools import simulator


@pytest.mark.parametrize("operator", operators.names())
def test_an_operator_lists_the_ports_and_keys_of_its_simulated_meters(operator):
    described = operators.describe(operator)
    meters = [simulator.create(name) for name in simulator.METERS if name.startswith(operator)]
    lines = {"" if meter.radio else meter.line + " inverted" * meter.inverted for meter in meters}
    assert {port["line"] for port in described["ports"] if port["connector"] != "mep"} == lines
    assert described["keys"] == 1 + ("meter.auth_key" in meters[0].settings)
