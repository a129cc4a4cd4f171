"""What the board does at power on: main.py, if there is one, and then the prompt."""

import asyncio
import json
import os
import sys

import fake_chip
import fake_machine


async def stop_at_ctrl_c():
    """Not SIGINT: the Unix port raises that at any instruction, and then hangs if it held one of its own locks."""
    await asyncio.StreamReader(sys.stdin.buffer).read(1)
    raise KeyboardInterrupt


def main():
    options = json.loads(os.getenv("FAKE_ESP32"))
    fake_chip.power_on(options)
    fake_machine.reset = lambda: print("\x1breset") or sys.exit()
    if options["runs_main"] and "main.py" in os.listdir():
        sys.modules["fake_scenario"].push_for_ever(options["push"])
        asyncio.create_task(stop_at_ctrl_c())
        try:
            execfile("main.py", {})  # noqa: F821
        except KeyboardInterrupt:
            pass
    print("\x1bprompt")
