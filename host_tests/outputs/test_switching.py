"""An output that is off costs nothing: no module, no route, no port."""

import os

from host_tests.support.ports import free_port
from host_tests.support.scripts import run_script
from meterport_tools.host import Host

SCRIPT = """
import asyncio
from host import HostBoard
from meterport import app, sockets
from meterport.context import Context
from meterport.runtime import sleep_ms
from meterport.system.settings import Settings

async def settle(context):
    for _ in range(20):
        await sleep_ms(5)
    modules = [name for name in sys.modules if name.startswith("meterport.outputs.") or name == "umqtt"]
    return sorted(name.split(".")[-1] for name in modules), sorted(context.routes)

async def switch():
    board = HostBoard(given["board"])
    context = Context(board, Settings(board))
    asyncio.create_task(app.serve(context))
    for change in given["changes"]:
        context.settings.update(change)
        result.append(await settle(context))
    result.append(context.failures)

result = []
asyncio.run(switch())
"""


def test_output_is_loaded_when_switched_on_and_lets_go_of_routes_and_ports(tmp_path, monkeypatch):
    ends = os.openpty()
    host = Host(os.ttyname(ends[1]), tmp_path, free_port())
    host.prepare({"modbus.port": free_port(), "shelly.udp_port": free_port()})
    monkeypatch.setenv("METERPORT_TERMIOS", host.command()[1]["METERPORT_TERMIOS"])
    switches = ("prometheus", "homewizard", "shelly", "modbus", "modbus")  # twice: its port must be free again
    changes = [{}] + [{f"{name}.enabled": state} for name in switches for state in (True, False)]
    *steps, failures = run_script("micropython", SCRIPT, {"board": host.board_options(), "changes": changes}, "256k")
    for end in ends:
        os.close(end)

    assert steps[0] == [[], []] and failures == {}
    for name, (modules, _) in zip(switches, steps[1::2], strict=True):
        assert set(modules) & {*switches, "mqtt", "umqtt"} == {name}
    assert [len(routes) for _, routes in steps[1::2]] == [1, 2, 6, 0, 0]
    for modules, routes in steps[2::2]:
        assert set(modules) <= {"quantities", "allow_list"} and not routes
