"""A broker that takes its messages slowly must still get each one whole, and so must one whose adapter is slow."""

import json

import pytest

from host_tests.support import outputs
from host_tests.support.mosquitto import Mosquitto
from host_tests.support.scripts import run_script

CODES = [f"1-0:1.8.{tariff}" for tariff in range(20)]

# The standard JSON is sent from one reused buffer.
# Whenever a writer waits, the buffer gets a reading that has a new number in every place.
SCRIPT = """
import asyncio
from meterport import document, sockets
from meterport.context import Context
from meterport.outputs import mqtt
from meterport.reading import Reading
from meterport.runtime import sleep_ms

class Board:
    device_id, small, max_sockets = "0123456789ab", False, 10

def write_some(connection, data, real=sockets.Connection.write_some):
    return real(connection, memoryview(data)[: given["bytes_a_write"]])

async def meter():
    number = 0
    while True:
        number += 1
        context.latest.publish(Reading({code: (number, 0) for code in given["codes"]}, number))
        document.render(context.latest.reading, context.settings["name"], 0)
        await sleep_ms(0)

async def scenario():
    asyncio.create_task(meter())
    asyncio.create_task(mqtt.run(context))
    while context.reports.get("mqtt", dict)().get("state") != "connected":
        await sleep_ms(5)
    until = context.latest.count + 500
    while context.latest.count < until:
        await sleep_ms(5)

sockets.Connection.write_some = write_some
context, result = Context(Board(), given["settings"]), ""
asyncio.run(scenario())
"""


def is_of_one_reading(text):
    members = json.loads(text)
    return len({number for code in CODES for number in members[code].values()}) == 1


@pytest.mark.parametrize("bytes_a_write", [20, 180], ids=["the head waits", "only the document waits"])
def test_each_message_is_of_one_reading(runtime, bytes_a_write, tmp_path):
    with Mosquitto(tmp_path) as broker:
        subscriber = broker.subscribe()
        settings = outputs.settings({"mqtt.url": broker.url, "mqtt.home_assistant": "off"})
        run_script(runtime, SCRIPT, {"settings": settings, "codes": CODES, "bytes_a_write": bytes_a_write}, timeout=60)
        subscriber.wait("/measurement", 5)
        assert all(map(is_of_one_reading, subscriber.payloads("/measurement")))


# Pings fall due every few turns of the loop, so the discovery outlasts many. Readings come meanwhile.
LONG_DISCOVERY = """
import asyncio
from meterport.context import Context
from meterport.outputs import mqtt
from meterport.outputs.mqtt import discovery, publisher
from meterport.reading import Reading
from meterport.runtime import sleep_ms

class Board:
    device_id, name, small, max_sockets = "0123456789ab", "host", False, 10
    bind_address, http_port, https_port, wifi = "127.0.0.1", 80, 0, None

async def five_turns(_):
    for _ in range(5):
        await sleep_ms(0)

def publish(number):
    context.latest.publish(Reading({code: (number, 0) for code in given["codes"]}, number))

async def meter():
    for number in 2, 3, 4:
        await five_turns(0)
        publish(number)

async def announce(*arguments, real=discovery.announce):
    asyncio.create_task(meter())
    try:
        await real(*arguments)
        result.append("whole")
    finally:
        ended.set()

async def scenario():
    publish(1)
    asyncio.create_task(mqtt.run(context))
    await ended.wait()
    await five_turns(0)

publisher.sleep_ms, discovery.announce = five_turns, announce
context, ended, result = Context(Board(), given["settings"]), asyncio.Event(), []
asyncio.run(scenario())
"""


def test_a_discovery_that_outlasts_a_ping_costs_neither_the_connection_nor_a_reading(runtime, tmp_path):
    with Mosquitto(tmp_path) as broker:
        subscriber = broker.subscribe()
        settings = outputs.settings({"mqtt.url": broker.url})
        assert run_script(runtime, LONG_DISCOVERY, {"settings": settings, "codes": CODES}) == ["whole"]
        subscriber.wait("/measurement", 4)
        assert [json.loads(text)[CODES[0]]["value"] for text in subscriber.payloads("/measurement")] == [1, 2, 3, 4]
