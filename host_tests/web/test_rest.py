import gzip
import json
import time
from decimal import Decimal

import pytest

from host_tests.support.adapter import TOKEN
from host_tests.web.rig import BEARER, HOME, Browser, HomeAdapter, connect, read_all, read_answer
from meterport_tools import build, simulator

MEASUREMENT = ("/api/v1/measurement", "/api/v1/measurement.json", "/api/data/measurement.json")
STATUS = ("/api/v1/status", "/api/v1/status.json", "/api/sma/status.json")
POLL = f"GET /api/v1/status HTTP/1.1\r\nAuthorization: TOKEN {TOKEN}\r\n\r\n".encode()


def test_six_routes_give_the_state_and_then_the_meters_values(tmp_path, runtime):
    meter = simulator.create("dsmr5")
    name = 'Keller "ü" <b>'
    settings = {"api.token": TOKEN, "web.plain_http": True, "name": name}
    with HomeAdapter(tmp_path, settings, runtime, wifi=False) as adapter, Browser(adapter) as poller:
        assert [poller.ask("GET", path, None, BEARER).refusal for path in MEASUREMENT] == [(503, "waiting")] * 3
        assert poller.get("logs", BEARER) == poller.get("registers", BEARER) == {}
        adapter.push(meter.push(time.time()))
        adapter.measurement()
        for path in MEASUREMENT:
            document = json.loads(poller.ask("GET", path, None, BEARER).body, parse_float=Decimal)
            assert {code: document[code]["value"] for code in meter.truth} == meter.truth
            assert document["name"] == name
        for path in STATUS:
            status = poller.get(path, BEARER)
            assert (status["sma_status"], status["sma_status_id"], status["name"]) == ("running", 2, name)
            assert (status["meter_valid_package_cnt"], status["meter_invalid_package_cnt"]) == (1, 0)
        registers = poller.get("registers", BEARER)
        assert (registers["1-0:32.7.0"]["unit"], registers["0-1:24.2.1"]["medium"]) == ("V", "gas")


def test_failure_log_and_peak_history_have_a_route_of_their_own(adapter, visitor):
    adapter.push(
        b"/ISK5\\2M550T-1012\r\n\r\n1-0:1.8.1(000001.000*kWh)\r\n"
        b"1-0:99.97.0(1)(0-0:96.7.19)(240101010000W)(0000000240*s)\r\n"
        b"0-0:98.1.0(1)(1-0:1.6.0)(1-0:1.6.0)(240201000000W)(240102010000W)(03.695*kW)\r\n!\r\n"
    )
    adapter.measurement()
    logs = visitor.get("logs", BEARER)
    new_year = 1704067200
    assert logs["power_failures"] == [{"time": new_year, "seconds": 240}]
    assert [(peak["time"], peak["value"]) for peak in logs["peak_history"]] == [(new_year + 86400, 3695)]


@pytest.mark.parametrize("scheme", ["TOKEN", "Bearer", "bearer"])
def test_token_is_taken_in_both_schemes(visitor, scheme):
    assert visitor.get("status", {"Authorization": f"{scheme} {TOKEN}"})["api_version"] == "1.0"


@pytest.mark.parametrize("value", [None, "", "Bearer", f"Bearer {TOKEN}x", f"Bearer {TOKEN[:-1]}", f"Basic {TOKEN}"])
def test_anything_but_the_token_gives_401(visitor, value):
    for path in MEASUREMENT + STATUS:
        assert visitor.ask("GET", path, None, {"Authorization": value}).refusal == (401, "unauthorized")


def test_unknown_routes_and_methods_are_named(adapter):
    with Browser(adapter, HOME) as poller:
        assert poller.ask("GET", "/nothing", None, BEARER).refusal == (404, "not_found")
        for method, path in (("POST", "status"), ("OPTIONS", "status"), ("OPTIONS", "settings"), ("GET", "restart")):
            assert poller.ask(method, path, None, BEARER).refusal == (405, "method_not_allowed")


def test_one_connection_serves_poll_after_poll(adapter):
    with connect(adapter) as stream:
        for _ in range(20):
            stream.sendall(POLL)
            assert read_answer(stream).status == 200


def test_pipelined_requests_are_answered_in_order(adapter):
    with connect(adapter) as stream:
        stream.sendall(POLL * 8 + b"GET /api/v1/status HTTP/1.1\r\nConnection: close\r\n\r\n")
        statuses = [answer[:3] for answer in read_all(stream).split(b"HTTP/1.1 ")[1:]]
    assert statuses == [b"200"] * 8 + [b"401"]


def test_http_1_0_gets_no_chunks_and_is_closed(adapter):
    with connect(adapter) as stream:
        stream.sendall(f"GET /api/v1/logs HTTP/1.0\nAuthorization: TOKEN {TOKEN}\n\n".encode())
        assert isinstance(json.loads(read_all(stream).partition(b"\r\n\r\n")[2]), dict)


def test_head_has_no_body(adapter):
    with connect(adapter) as stream:
        stream.sendall(b"HEAD / HTTP/1.1\r\nHost: 127.0.0.1\r\nConnection: close\r\n\r\n")
        answer = read_all(stream)
    assert answer.startswith(b"HTTP/1.1 200") and answer.endswith(b"\r\n\r\n")


def test_page_is_the_built_file_and_is_sent_only_when_changed(visitor):
    page = visitor.ask("GET", "/")
    assert page.body == build.page().read_bytes() and b"<html" in gzip.decompress(page.body)
    assert page.headers["Content-Encoding"] == "gzip"
    assert "frame-ancestors 'none'" in page.headers["Content-Security-Policy"]
    assert visitor.ask("GET", "/", None, {"If-None-Match": page.headers["ETag"]}).status == 304
    assert visitor.ask("GET", "/", None, {"If-None-Match": '"older"'}).body == page.body
