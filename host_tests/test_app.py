"""The supervisor, with parts of the test's own in place of the real ones."""

from host_tests.support.scripts import run_script
from meterport_tools.host import Host

SCRIPT = """
import asyncio, host
from meterport import app
from meterport.context import Context
from meterport.runtime import sleep_ms
from meterport.system.settings import Settings

events = []

class Part:
    def __init__(self, name):
        self.name, self.failures = name, 2 if name == "flaky" else 0

    async def run(self, context):
        events.append("start " + self.name)
        try:
            if self.failures:
                self.failures -= 1
                raise ValueError("the key is 0123")
            await asyncio.Event().wait()
        finally:
            events.append("stop " + self.name)

async def until(event, count):
    while events.count(event) < count:
        await sleep_ms(10)

parts = {"meterport.flaky": Part("flaky"), "meterport.outputs.modbus": Part("optional")}
app.load, app.lacks = parts.get, lambda _: False
app._PARTS = ("flaky", "outputs.modbus")
board = host.HostBoard(given)
context = Context(board, Settings(board))

async def scenario():
    global result
    asyncio.create_task(app.serve(context))
    await until("start flaky", 3)
    context.settings.update({"modbus.enabled": True})
    await until("start optional", 1)
    context.settings.update({"name": "concerns no part"})
    await sleep_ms(50)
    context.settings.update({"modbus.port": 1502})
    await until("start optional", 2)
    context.settings.update({"modbus.enabled": False})
    await until("stop optional", 2)
    result = [list(events), context.failures, context.last_error]

asyncio.run(scenario())
"""


def test_parts_follow_their_settings_and_a_failing_one_is_restarted_and_counted(runtime, tmp_path):
    events, failures, last_error = run_script(runtime, SCRIPT, Host("", tmp_path, 0).board_options())
    assert events == ["start flaky", "stop flaky"] * 2 + ["start flaky"] + ["start optional", "stop optional"] * 2
    assert failures == {"flaky": 2}
    assert last_error == "flaky: ValueError"


STARVING = """
import asyncio, host
from meterport import app, runtime
from meterport.context import Context
from meterport.system.settings import Settings

now = [0]

async def skip(duration):
    now[0] += duration
    await runtime.sleep_ms(0)

class Starving:
    async def run(self, context):
        raise MemoryError

board = host.HostBoard(given["board"])
context, result = Context(board, Settings(board)), []
app.load, app.sleep_ms, app.uptime_ms, app.lacks = lambda _: Starving(), skip, lambda: now[0], lambda _: False
app._PARTS, app._wanted = (given["part"],), lambda *_: True
board.restart = lambda: result.append(now[0] // 1000)

async def scenario():
    asyncio.create_task(app.serve(context))
    while not result and now[0] < 3_600_000:
        await runtime.sleep_ms(0)

asyncio.run(scenario())
"""


def test_mqtt_that_never_gets_its_memory_restarts_the_board_after_ten_minutes_and_other_outputs_do_not(tmp_path):
    def restarts(part):
        return run_script("micropython", STARVING, {"board": Host("", tmp_path, 0).board_options(), "part": part})

    assert 600 < restarts("outputs.mqtt")[0] <= 616
    assert restarts("outputs.modbus") == []
