import asyncio
from unittest import mock

import pytest

from host_tests.support.line_bench import EPOCH, Bench
from host_tests.support.uart import setting_of
from meterport.system.settings import store
from meterport_tools import simulator

NEW_KEY = "0F0E0D0C0B0A09080706050403020100"


def test_a_key_entered_in_mid_push_decrypts_that_push(tmp_path):
    meter = simulator.create("netz-noe")

    async def scenario(bench):
        bench.plug(meter, "mbus")
        await bench.until(lambda: bench.latest.state == "key_missing")
        await bench.until(lambda: bench.now > bench.wires["mbus"].busy_until)
        await bench.until(lambda: 0 < bench.wires["mbus"].busy_until - bench.now < 0.6)
        pushes = bench.pushes
        bench.settings.update(meter.settings)
        assert (await bench.reading()).items() >= meter.truth.items()
        assert bench.pushes == pushes

    Bench(tmp_path, {"meter.operator": "netz-noe"}).run(scenario)


def test_an_output_gets_each_telegram_that_came_while_the_loop_stood_still(tmp_path):
    meter = simulator.create("kaernten-netz")

    async def output(latest, times):
        latest.listeners.append(wake := asyncio.Event())
        while await wake.wait():
            wake.clear()
            times.append(latest.reading.time)

    async def scenario(bench):
        playing = bench.plug(meter, "p1")
        await bench.reading()
        playing.cancel()
        bench.tasks.append(asyncio.create_task(output(bench.latest, times := [])))
        await asyncio.sleep(1)
        sent = [bench.latest.reading.time + second for second in range(1, 5)]
        bench.send("p1", b"".join(map(meter.push, sent)), setting_of(meter.line, meter.inverted))
        bench.stall(4)
        await asyncio.sleep(2)
        assert times == sent

    Bench(tmp_path, meter.settings).run(scenario)


def test_the_next_key_takes_over_with_no_reading_lost_and_is_stored(tmp_path):
    meter = simulator.create("kaernten-netz")

    async def scenario(bench):
        bench.plug(meter, "p1")
        await bench.reading()
        with mock.patch.object(bench.latest, "withdraw") as withdraw:
            bench.settings.update({"meter.next_key": NEW_KEY})
            await bench.reading()
            meter.change_key(NEW_KEY)
            for _ in range(3):
                await bench.reading()
        assert (bench.latest.count, withdraw.call_count) == (bench.pushes, 0)

    Bench(tmp_path, meter.settings).run(scenario)
    restarted = Bench(tmp_path).settings
    assert (restarted["meter.key"], restarted["meter.next_key"]) == (NEW_KEY, "")


@pytest.mark.parametrize(("interval", "first_key"), [(1, None), (60, None), (60, NEW_KEY), (900, NEW_KEY)])
def test_after_a_change_of_key_the_verdict_is_that_of_the_next_frame(tmp_path, interval, first_key):
    meter = simulator.create("kaernten-netz")
    meter.interval = interval

    async def scenario(bench):
        bench.plug(meter, "p1")
        await bench.until(lambda: bench.latest.state == ("wrong_key" if first_key else "ok"))
        for key, verdict in (("5A" * 16, "wrong_key"), (meter.settings["meter.key"], "ok"), ("", "key_missing")):
            pushes = bench.pushes
            bench.settings.update({"meter.key": key})
            assert (bench.report["state"], bench.report["detail"], bench.latest.reading) == ("waiting", "new_key", None)
            await bench.until(lambda: bench.latest.state != "waiting", 1000)
            assert (bench.latest.state, bench.pushes) == (verdict, pushes + 1)

    entered = {"meter.key": first_key or meter.settings["meter.key"], "meter.line": "115200 8N1 inverted"}
    Bench(tmp_path, entered, connectors=("p1",)).run(scenario)


@pytest.mark.parametrize("beside", [{"meter.timezone": "Europe/Berlin"}, {"meter.operator": "wels-strom"}])
def test_a_key_that_is_saved_with_other_settings_never_blames_the_cable(tmp_path, beside):
    meter = simulator.create("kaernten-netz")
    meter.interval = 60

    async def scenario(bench):
        bench.plug(meter, "p1")
        await bench.reading()
        bench.settings.update({"meter.key": NEW_KEY} | beside)
        await asyncio.sleep(50)
        assert (bench.report["state"], bench.report["detail"]) == ("waiting", "new_key")
        await bench.until(lambda: bench.latest.state != "waiting")
        assert (bench.latest.state, bench.pushes) == ("wrong_key", 2)

    Bench(tmp_path, meter.settings | {"meter.operator": "kaernten-netz"}).run(scenario)


def test_a_polled_meters_new_key_withdraws_the_reading_at_once(tmp_path):
    meter = simulator.create("mep")

    async def scenario(bench):
        bench.plug(meter, "mep")
        await bench.reading()
        for key, verdict in ((NEW_KEY, "wrong_key"), (meter.settings["meter.mep_key"], "ok")):
            bench.settings.update({"meter.mep_key": key})
            assert (bench.report["state"], bench.report["detail"], bench.latest.reading) == ("waiting", "new_key", None)
            await bench.until(lambda: bench.latest.state != "waiting")
            assert bench.latest.state == verdict

    Bench(tmp_path, meter.settings).run(scenario)


def test_what_was_learnt_of_the_counters_scale_outlives_a_restart(tmp_path):
    async def learning(bench):
        await asyncio.sleep(1)
        bench.context.meter.meter.registers.scales = "0badcafe-1"
        await asyncio.sleep(1)

    async def restarted(bench):
        await asyncio.sleep(1)
        first = bench.context.meter.meter
        bench.settings.update({"meter.timezone": "Europe/Oslo"})
        await asyncio.sleep(1)
        assert bench.context.meter.meter is not first
        return first.registers.scales, bench.context.meter.meter.registers.scales

    Bench(tmp_path).run(learning)
    assert Bench(tmp_path).run(restarted) == ("0badcafe-1", "0badcafe-1")


@pytest.mark.parametrize("name", ["sml", "netz-ooe"])
def test_bytes_that_come_one_by_one_are_gathered(tmp_path, name):
    meter = simulator.create(name)

    async def scenario(bench):
        bench.plug(meter, "infrared")
        bench.wires["infrared"].fifo_bytes = 1
        await bench.reading()
        decoder = bench.context.meter.meter
        before = decoder.bytes_seen
        with mock.patch.object(decoder, "feed", wraps=decoder.feed) as feed:
            assert (await bench.reading(2)).items() >= meter.truth.items()
        assert 0 < feed.call_count < (decoder.bytes_seen - before) / 10

    Bench(tmp_path, meter.settings | {"meter.line": meter.line}, connectors=("infrared",)).run(scenario)


def test_a_new_key_hides_a_silent_line_for_three_minutes_at_most(tmp_path):
    meter = simulator.create("kaernten-netz")

    async def scenario(bench):
        playing = bench.plug(meter, "p1")
        await bench.reading()
        await bench.reading()
        playing.cancel()
        bench.settings.update({"meter.key": NEW_KEY})
        await asyncio.sleep(170)
        assert bench.latest.state == "waiting"
        await asyncio.sleep(80)
        assert bench.latest.state == "stale"

    Bench(tmp_path, meter.settings).run(scenario)


@pytest.mark.parametrize(
    ("name", "connector", "unrelated"),
    [
        ("kaernten-netz", "p1", {"meter.poll_seconds": 9, "meter.password": "x", "meter.radio_khz": 868_300}),
        ("mep", "mep", {"meter.key": NEW_KEY, "meter.operator": "tinetz", "meter.layout": "1.8.0"}),
    ],
)
def test_saving_what_does_not_concern_the_meter_loses_no_reading(tmp_path, name, connector, unrelated):
    meter = simulator.create(name)

    async def scenario(bench):
        bench.plug(meter, connector)
        await bench.reading()
        before = bench.context.meter.meter, len(bench.opened), len(bench.configured)
        with mock.patch.object(bench.latest, "withdraw") as withdraw:
            bench.settings.update(unrelated | {"name": "Keller", "meter.quarter_hour": True})
            await bench.reading(6)
            await bench.reading(6)
        assert (bench.context.meter.meter, len(bench.opened), len(bench.configured)) == before
        assert not withdraw.called

    Bench(tmp_path, meter.settings).run(scenario)


def test_a_factor_applies_at_once_and_the_old_reading_is_withdrawn(tmp_path):
    meter = simulator.create("netz-noe")

    async def scenario(bench):
        bench.plug(meter, "mbus")
        await bench.reading()
        bench.settings.update({"meter.current_ratio": 40})
        await asyncio.sleep(0.3)
        assert bench.latest.reading is None
        assert (await bench.reading(5))["1-0:1.8.0"] == 40 * meter.truth["1-0:1.8.0"]

    Bench(tmp_path, meter.settings | {"meter.operator": "netz-noe"}).run(scenario)


def test_choosing_an_operator_leaves_a_working_line_alone(tmp_path):
    meter = simulator.create("kaernten-netz")

    async def scenario(bench):
        bench.plug(meter, "p1")
        await bench.reading()
        await bench.reading()
        bench.settings.update({"meter.operator": "netz-ooe"})
        await bench.reading()
        await bench.reading()
        assert (len(bench.configured), bench.latest.count) == (1, bench.pushes)
        assert bench.settings.learned("line") == ["netz-ooe", "p1", "115200 8N1 inverted"]

    Bench(tmp_path, meter.settings).run(scenario)


def test_choosing_linz_netz_opens_the_radio_and_another_operator_closes_it(tmp_path):
    async def scenario(bench):
        for operator in ("linz-netz", "tinetz"):
            bench.settings.update({"meter.operator": operator})
            await asyncio.sleep(0.5)
        assert bench.opened == ["radio", "mbus"]

    Bench(tmp_path, connectors=("p1", "mbus", "radio")).run(scenario)


def test_the_status_has_the_official_adapters_members_and_the_line(tmp_path):
    meter = simulator.create("netz-ooe")

    async def scenario(bench):
        bench.plug(meter, "infrared")
        await bench.reading()
        return bench.report

    report = Bench(tmp_path, meter.settings | {"meter.operator": "netz-ooe"}).run(scenario)
    official = {"supplier": "Netz Oberösterreich", "supplier_id": 7, "manufacturer": "Siemens", "name": "TD351x"}
    assert report.items() >= (official | {"state": "ok", "interface": "IR-Lesekopf", "line": "9600 8E1"}).items()


def test_a_meter_that_falls_silent_goes_stale_after_fifteen_seconds(tmp_path):
    meter = simulator.create("kaernten-netz")

    async def scenario(bench):
        playing = bench.plug(meter, "p1")
        await bench.reading()
        playing.cancel()
        await asyncio.sleep(14.5)
        assert bench.latest.reading
        await asyncio.sleep(1)
        assert (bench.latest.state, bench.latest.reading) == ("stale", None)

    Bench(tmp_path, meter.settings).run(scenario)


def test_an_unplugged_device_withdraws_the_reading_at_once_and_is_reopened(tmp_path):
    meter = simulator.create("kaernten-netz")

    async def scenario(bench):
        bench.plug(meter, "p1")
        await bench.reading()
        bench.unplug()
        await asyncio.sleep(0.001)
        assert bench.latest.reading is None
        await asyncio.sleep(60)
        assert (bench.report["state"], bench.report["detail"]) == ("no_signal", "line_lost")
        bench.unplugged = False
        await bench.reading(3)
        assert (bench.report["detail"], bench.context.failures) == ("", {})

    Bench(tmp_path, meter.settings).run(scenario)


@pytest.mark.parametrize("step", ["feed", "tick"])
def test_a_failing_pump_leaves_no_reading_published(tmp_path, step):
    meter = simulator.create("kaernten-netz")
    meter.interval = 12

    async def scenario(bench):
        bench.plug(meter, "p1")
        await bench.reading()
        with mock.patch.object(bench.context.meter.meter, step, side_effect=KeyError), pytest.raises(KeyError):
            await bench.pump_task
        assert (bench.latest.state, bench.latest.reading) == ("waiting", None)

    Bench(tmp_path, meter.settings).run(scenario)


def test_flash_is_written_once_for_a_line_and_a_full_flash_costs_no_reading(tmp_path):
    async def scenario(bench):
        bench.plug(simulator.create("kaernten-netz"), "p1")
        await asyncio.sleep(30)
        assert bench.latest.count == bench.pushes

    settings = simulator.create("kaernten-netz").settings
    for failure, writes in ((OSError(28), 1), (None, 1), (None, 0)):
        bench = Bench(tmp_path, settings)
        with mock.patch.object(store, "save", side_effect=failure, wraps=store.save) as save:
            bench.run(scenario)
        assert save.call_count == writes


def test_a_recording_holds_the_raw_input_up_to_a_limit(tmp_path):
    async def scenario(bench):
        await asyncio.sleep(0.1)
        for sent in (b"hello", bytes(range(256)) * 20):
            bench.send("p1", sent, setting_of("115200 8N1"))
            assert await bench.context.meter.record(1000) == sent[:3072]

    Bench(tmp_path, {"meter.line": "115200 8N1 inverted"}).run(scenario)


POLLED = [("mep", "mep"), ("dlms-rs485", "rs485"), ("dlms-optical", "infrared")]


@pytest.mark.parametrize(("name", "connector"), [*POLLED, ("iec", "infrared")])
def test_a_polled_meter_is_asked_only_once_the_owner_has_chosen_it(tmp_path, name, connector):
    meter = simulator.create(name)

    async def scenario(bench):
        bench.plug(meter, connector)
        bench.settings.update({name: value for name, value in meter.settings.items() if name != "meter.protocol"})
        await asyncio.sleep(30)
        assert bench.written == []
        bench.settings.update(meter.settings)
        assert (await bench.reading(20)).items() >= meter.truth.items()
        assert {entry[1] for entry in bench.written} == {connector}
        bench.settings.update({"meter.protocol": "auto"})
        bench.written.clear()
        await asyncio.sleep(30)
        assert (bench.written, bench.latest.reading) == ([], None)

    Bench(tmp_path).run(scenario)


@pytest.mark.parametrize(("name", "connector"), POLLED)
def test_a_refused_password_stays_off_the_line_across_restarts_until_it_is_changed(tmp_path, name, connector):
    meter = simulator.create(name)

    async def refused(bench):
        bench.plug(meter, connector)
        await asyncio.sleep(60)
        bench.settings.update({"meter.poll_seconds": 7 + len(bench.written)})
        await asyncio.sleep(60)
        assert (bench.report["state"], bench.report["detail"]) == ("wrong_key", "password_refused")
        return bench.written

    async def corrected(bench):
        await refused(bench)
        bench.settings.update(meter.settings)
        await bench.reading(15)

    wrong = meter.settings | {"meter.password": "guess", "meter.mep_key": NEW_KEY}
    assert Bench(tmp_path, wrong).run(refused)
    assert not Bench(tmp_path).run(refused)
    meter.hear(b"", EPOCH + 1000)  # an optical port goes back to 300 baud
    Bench(tmp_path).run(corrected)
    assert meter.refusals == 1


def test_a_refused_password_may_be_tried_again_once_another_has_been_stored(tmp_path):
    meter = simulator.create("dlms-rs485")
    entered, meter.password = meter.settings, "not yet set up"

    async def scenario(bench):
        bench.plug(meter, "rs485")
        await bench.until(lambda: bench.latest.state == "wrong_key")
        meter.password = entered["meter.password"]
        bench.settings.update({"meter.protocol": "auto", "meter.password": "another"})
        await asyncio.sleep(2)
        bench.settings.update(entered)
        await bench.reading(15)

    Bench(tmp_path, entered).run(scenario)


def test_a_board_without_the_protocols_connector_says_so_and_sends_nothing(tmp_path):
    async def scenario(bench):
        await asyncio.sleep(30)
        assert (bench.report["state"], bench.report["detail"], bench.opened) == ("no_signal", "no_connector", [])

    Bench(tmp_path, simulator.create("mep").settings, connectors=("p1", "mbus")).run(scenario)
