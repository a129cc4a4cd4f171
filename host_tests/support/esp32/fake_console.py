"""What the board does at power on: main.py, if there is one, and then the prompt."""

import json
import os
import sys

import fake_chip
import fake_machine


def main():
    options = json.loads(os.getenv("FAKE_ESP32"))
    fake_chip.power_on(options)
    fake_machine.reset = lambda: print("\x1breset") or sys.exit()
    if options["runs_main"] and "main.py" in os.listdir():
        sys.modules["fake_scenario"].push_for_ever(options["push"])
        try:
            execfile("main.py", {})  # noqa: F821
        except KeyboardInterrupt:
            pass
    print("\x1bprompt")
