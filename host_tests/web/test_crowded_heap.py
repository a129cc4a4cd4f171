"""The owner and the meter get their way in 192k, whatever has been switched on."""

import contextlib
import itertools
import ssl
import time

import pytest
from cryptography.hazmat.primitives.asymmetric import rsa

from host_tests.support.adapter import TOKEN, wait_for
from host_tests.support.browser import sending
from host_tests.support.mosquitto import Authority, Mosquitto
from host_tests.support.ports import free_port
from host_tests.web.rig import BEARER, HOME, PASSWORD, Browser, HomeAdapter, unverified_tls
from host_tests.web.test_security import certificate_and_key
from meterport_tools import simulator

OUTPUTS = ("modbus", "shelly", "homewizard", "prometheus")
READ_BY_THE_PAGE = ("setup", "schema", "operators", "settings", "status", "registers", "support", "wifi")


@contextlib.contextmanager
def _household(folder, operator, outputs, mqtt=True):
    """On Wi-Fi, with MQTT over TLS, and its owner signed in over HTTPS."""
    meter, authority, clock = simulator.create(operator), Authority(), itertools.count(int(time.time()), 5)
    with Mosquitto(folder, certificates=[authority.issue()]) as broker:
        settings = {"admin.password": PASSWORD, "api.token": TOKEN, "wifi.ssid": "Home"}
        settings |= {"wifi.password": "correct horse", "modbus.port": free_port(), "shelly.udp_port": free_port()}
        if mqtt:
            settings |= {"mqtt.url": f"mqtts://127.0.0.1:{broker.tls_ports[0]}", "mqtt.ca": authority.pem}
        settings |= meter.settings | {f"{output}.enabled": True for output in outputs}
        with (
            HomeAdapter(folder, settings) as adapter,
            sending(adapter, lambda _: meter.push(next(clock)), 0.3),
            Browser(adapter, HOME, unverified_tls()) as owner,
        ):
            _await_service(owner, broker) if mqtt else _status(owner)
            yield owner.sign_in(), broker


def _status(owner):
    """Once there are readings."""
    return wait_for(lambda: (status := owner.get("status", BEARER))["meter"]["state"] == "ok" and status)


def _await_service(owner, broker):
    broker.subscribe("meterport/+/measurement").wait("measurement", 3)
    return _status(owner)


def _use_every_page(owner):
    assert owner.ask("GET", "/").status == 200
    for path in READ_BY_THE_PAGE:
        owner.get(path)
    owner.do("PATCH", "settings", {"name": "Keller"})
    exported = owner.get("settings/export")
    exported["settings"] |= {"name": "Imported", "meter.factors": "1-0:31.7.0=1", "modbus.allow": "127.0.0.0/8"}
    owner.do("POST", "settings/import", exported)
    assert owner.do("POST", "mqtt/test", {}) == {"cause": ""}
    assert owner.ask("POST", "update", bytes(3000)).refusal == (400, "not_updatable")
    assert owner.get("settings")["values"]["name"] == "Imported"


@pytest.mark.parametrize("operator", ["netz-noe", "dsmr5"])
def test_every_page_works_with_mqtt_and_the_largest_output_switched_on(tmp_path, operator):
    with _household(tmp_path, operator, ["modbus"]) as (owner, broker):
        _use_every_page(owner)
        assert _await_service(owner, broker)["name"] == "Imported"


@pytest.mark.parametrize("output", OUTPUTS)
def test_one_more_output_starts_beside_mqtt_after_every_page_has_been_used(tmp_path, output):
    with _household(tmp_path, "netz-noe", []) as (owner, broker):
        _use_every_page(owner)
        owner.do("PATCH", "settings", {f"{output}.enabled": True})
        wait_for(lambda: not _await_service(owner, broker)["system"]["halted"], what="the output")


def test_an_rsa_certificate_that_is_installed_first_stays_beside_mqtt(tmp_path):
    with _household(tmp_path, "netz-noe", [], mqtt=False) as (owner, broker):
        pair = certificate_and_key(rsa.generate_private_key(65537, 2048))
        owner.do("PATCH", "settings", pair)
        owner.connection.close()
        owner.do("PATCH", "settings", {"mqtt.url": broker.url})
        _await_service(owner, broker)
        _use_every_page(owner)
        assert owner.connection.sock.getpeercert(True) == ssl.PEM_cert_to_DER_cert(pair["web.certificate"])


def test_outputs_that_do_not_fit_are_named_and_can_be_switched_off(tmp_path):
    with _household(tmp_path, "netz-noe", OUTPUTS) as (owner, broker):
        halted = _await_service(owner, broker)["system"]["halted"]
        assert halted and halted.items() <= {f"outputs.{output}": "MemoryError" for output in OUTPUTS}.items()
        owner.get("schema")
        owner.do("PATCH", "settings", {f"{output}.enabled": False for output in OUTPUTS})
        assert _await_service(owner, broker)["system"]["halted"] == {}
