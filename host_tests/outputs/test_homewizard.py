"""HomeWizard's local API v1, read with python-homewizard-energy."""

import asyncio
import json
from types import SimpleNamespace

import pytest
from homewizard_energy import HomeWizardEnergy
from homewizard_energy.errors import UnsupportedError

from host_tests.support import outputs
from meterport.outputs import homewizard


def answer(values, client="127.0.0.1", method="GET", **entered):
    request = SimpleNamespace(client_addr=(client, 0), method=method, path="/api/v1/data")
    status, body = homewizard._answer(outputs.context(outputs.reading(values), entered), request)
    return status, json.loads(body)


@pytest.mark.parametrize(
    ("values", "tariffs"),
    [
        ({"1.8.0": 3500}, [3.5]),
        ({"1.8.1": 1000, "1.8.2": 2500}, [1, 2.5]),
        ({"1.8.0": 3500, "1.8.1": 0, "1.8.2": 0}, [3.5]),
        ({f"1.8.{tariff}": 700 for tariff in range(1, 6)}, [3.5]),
    ],
)
def test_tariffs_add_up_to_the_total_and_nothing_unknown_is_sent(values, tariffs):
    wanted = {f"total_power_import_t{tariff}_kwh": energy for tariff, energy in enumerate(tariffs, 1)}
    assert answer(values) == (200, {"wifi_ssid": "", "total_power_import_kwh": 3.5} | wanted)


def test_tariffs_are_not_added_up_while_one_is_withheld():
    reading = outputs.reading({"1.8.1": 1000, "1.8.2": 2500})
    reading.incomplete = True
    assert b"".join(homewizard._data(reading, "")) == b'{"wifi_ssid":""}'


def test_unlisted_address_and_writing_are_refused():
    assert answer({"1.8.0": 1}, **{"homewizard.allow": "127.0.0.2"})[0] == 403
    assert answer({"1.8.0": 1}, method="PUT")[0] == 405


def ask(adapter, call):
    async def session():
        async with HomeWizardEnergy(f"127.0.0.1:{adapter.http_port}", timeout=20) as client:
            return await getattr(client, call)()

    return asyncio.run(session())


def test_client_library_reads_the_firmware_beside_mqtt_and_rest(tmp_path):
    with outputs.installation(tmp_path, "dsmr5", {"homewizard.enabled": "on", "homewizard.allow": "127.0.0.1"}) as home:
        device = ask(home.adapter, "device")
        assert (device.product_type, device.api_version, len(device.serial)) == ("HWE-P1", "v1", 12)
        assert home.adapter.get("/api/v1/data", token=None)[0] == 503
        with pytest.raises(UnsupportedError):  # Home Assistant asks this too, and goes on only after this error
            ask(home.adapter, "system")

        for _ in range(2):
            truth = home.push()
            data = ask(home.adapter, "data")
            assert data.active_power_w == truth["1-0:1.7.0"] - truth["1-0:2.7.0"]
            assert data.active_power_l2_w == truth["1-0:41.7.0"] - truth["1-0:42.7.0"]
            assert (data.active_voltage_l3_v, data.active_current_l1_a) == (truth["1-0:72.7.0"], truth["1-0:31.7.0"])
            assert data.total_energy_import_kwh == (truth["1-0:1.8.1"] + truth["1-0:1.8.2"]) / 1000
            assert data.total_energy_export_t2_kwh == truth["1-0:2.8.2"] / 1000
            assert data.total_gas_m3 == truth["0-1:24.2.1"]
            assert data.active_frequency_hz is None
