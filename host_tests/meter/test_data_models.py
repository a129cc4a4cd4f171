"""The data models of the adapter requirements (section B.5) that come as DLMS or DSMR.

The registers are the requirements' own; the values are what the simulator says that it sent.
Models 4 (AMIS) and 9 (NES) are tested with their protocols.
"""

import pytest

from host_tests.support import pushes
from host_tests.support.meter_rig import MeterRig, values_of
from meterport_tools import simulator

ENERGIES, POWERS = "1.8.0 2.8.0 3.8.0 4.8.0 ", "1.7.0 2.7.0 3.7.0 4.7.0 "
ACTIVE, PHASES = "1.8.0 2.8.0 1.7.0 2.7.0 ", "32.7.0 52.7.0 72.7.0 31.7.0 51.7.0 71.7.0 "
ACTIVE_TARIFFS = ACTIVE + "1.8.1 1.8.2 2.8.1 2.8.2 "
ALL_TARIFFS = ACTIVE_TARIFFS + "3.8.0 3.8.1 3.8.2 3.7.0 4.8.0 4.8.1 4.8.2 4.7.0"
MODELS = [
    (1, "kaernten-netz", "96.1.1 96.13.0 96.13.1 " + ENERGIES + ACTIVE),
    (2, "tinetz", "96.1.0 42.0.0 " + PHASES + ENERGIES + ACTIVE),
    (3, "wiener-netze", ENERGIES + POWERS),
    (5, "energie-klagenfurt", "96.1.0 " + ENERGIES + ACTIVE),
    (6, "netz-burgenland", "96.1.0 81.7.40 81.7.51 81.7.62 " + PHASES + ACTIVE),
    (7, "netz-noe", "96.1.0 13.7.0 " + PHASES + ACTIVE),
    (7, "netz-noe-transformer", "96.1.0 13.7.0 " + PHASES + ACTIVE + POWERS),
    (7, "netz-noe-single-phase", "96.1.0 13.7.0 32.7.0 31.7.0 " + ACTIVE),
    (8, "energienetze-steiermark", ALL_TARIFFS),
    (8, "energienetze-steiermark-sagemcom", ALL_TARIFFS),
    (8, "energienetze-steiermark-single-phase", ACTIVE_TARIFFS),
    (10, "energy-services", "0.0.1 96.1.0 " + ENERGIES + POWERS + PHASES),
]


@pytest.mark.parametrize("name, registers", [model[1:] for model in MODELS], ids=[f"{m[0]}-{m[1]}" for m in MODELS])
def test_a_data_model_comes_out_whole_and_follows_the_meter(runtime, name, registers):
    simulated = simulator.create(name)
    meter = MeterRig(runtime, simulated.settings)
    for seconds in (0, 10, 20):
        document = meter.document(simulated.push(pushes.NOON + seconds), at=seconds)
        values = values_of(document)
        assert set(registers.split()) <= {code.partition(":")[2] for code in values}
        assert {code: values.get(code) for code in simulated.truth} == simulated.truth
        assert document["0-0:1.0.0"]["time"] == pushes.NOON + seconds
