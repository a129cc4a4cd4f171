"""Starts the firmware of slot a or b. An update never replaces this file, so it stays this small.

The file `slot` holds one of:

    a            run a
    a try b      an update lies in b: run it once
    a tried b    b did not prove healthy, for it would have written "b": run a
"""

import os
import sys
import time

import machine

_TRIAL_WATCHDOG_MS = 60_000  # new firmware may hang before it starts its own


def choose_slot() -> str:
    with open("slot") as file:
        words = file.read().split()
    if words[1:2] == ["try"]:
        try:
            with open("slot.new", "w") as file:
                file.write("%s tried %s" % (words[0], words[2]))
            os.rename("slot.new", "slot")
        except OSError:  # a trial that cannot be noted could not be ended either
            return words[0]
        machine.WDT(timeout=_TRIAL_WATCHDOG_MS)
        return words[2]
    return words[0]


try:
    if "slot" in os.listdir():  # firmware that is frozen into the image has none
        sys.path.insert(0, choose_slot())
    from meterport.hardware.boot import start

    start()
except (Exception, SystemExit) as error:  # Ctrl-C still reaches the prompt, which mpremote needs
    print("meterport stopped:", type(error).__name__)
time.sleep(2)
machine.reset()
