"""The LED and the button, on the fake ESP32."""

import re

import pytest

from host_tests.support.esp32 import HOME, Esp32

BOARDS = {"esp32s3": ("esp32s3", 38, "1"), "esp32": ("esp32", 2, "1"), "esp32_poe": ("esp32", 13, "0")}
WATCH = """
    from meterport.reading import Reading
    latest, seen = context.latest, {}
    latest.withdraw = lambda state: None

    async def look(name):
        await sleep(4)
        seen[name] = await watch(given, 9)

    await look("starting")
    for latest.state in "no_signal", "stale", "wrong_key", "key_missing", "unknown_layout", "ok":
        await look(latest.state)

    async def meter():
        for _ in range(3):
            await sleep(2)
            latest.publish(Reading({}))

    asyncio.create_task(meter())
    seen["three readings"] = await watch(given, 9)
    context.reports["mqtt"] = lambda: {"state": "failed"}
    await look("no broker")
    del context.reports["mqtt"]
    network.networks.clear()
    await look("no router")
    context.network.open_portal()
    await look("portal")
    context.updating = True
    await look("updating")
    return seen
"""


@pytest.fixture(scope="module", params=BOARDS)
def led(request, tmp_path_factory):
    """For each situation, nine seconds of # for light and . for dark."""
    chip, pin, lit = BOARDS[request.param]
    seen = Esp32(tmp_path_factory.mktemp("led"), chip).install(request.param, HOME).run(WATCH, pin)
    return {name: "".join("#" if level == lit else "." for level in levels) for name, levels in seen.items()}


def test_the_led_counts_out_each_problem(led):
    def flashes(name):
        return len(re.findall("#+", re.split(r"\.{70,}", led[name])[1]))

    counts = {"no_signal": 2, "stale": 2, "wrong_key": 3, "key_missing": 3, "no router": 4, "no broker": 4}
    assert {name: flashes(name) for name in counts} == counts
    assert flashes("unknown_layout") == 5


def test_the_led_is_steady_at_the_start_slow_for_the_portal_and_fast_for_an_update(led):
    assert "." not in led["starting"]
    assert re.search(r"\.#{80,130}\.{80,130}#", led["portal"])
    assert len(re.findall("#+", led["updating"])) > 20


def test_the_led_blinks_once_for_each_reading(led):
    assert "#" not in led["ok"]
    assert len(re.findall("#+", led["three readings"])) == 3


def test_a_short_press_opens_the_portal(tmp_path):
    scenario = """
    await sleep(10)
    before = context.portal_open
    await press(0, 120)
    return before, context.portal_open, network.access_point.is_active, context.network.online
    """
    assert Esp32(tmp_path).install(settings=HOME).run(scenario) == [False, True, True, True]


def test_ten_seconds_erase_the_owners_settings_and_keep_what_was_provisioned(tmp_path):
    adapter = Esp32(tmp_path).install(settings=HOME | {"meter.key": "00" * 16})
    look = "await sleep(2); return context.settings['wifi.ssid'], bool(context.settings['meter.key'])"
    assert adapter.run("await sleep(1); await press(0, 9500); " + look) == ["Home", True]
    assert adapter.run("await sleep(1); await press(0, 10_200); " + look)["reset"] == "restart"
    assert adapter.run(look + ", network.access_point.settings[1]") == ["", False, "label-password"]


@pytest.mark.parametrize(("held_low", "milliseconds"), [([], 70_000), ([0], 15_000)])
def test_a_button_that_is_jammed_or_down_at_the_start_does_nothing(tmp_path, held_low, milliseconds):
    scenario = "await sleep(1); await press(0, given); return context.settings['wifi.ssid'], context.portal_open"
    assert Esp32(tmp_path).install(settings=HOME).run(scenario, milliseconds, held_low=held_low) == ["Home", False]
