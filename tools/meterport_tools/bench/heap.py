"""The smallest heap in which the firmware does its everyday work."""

import contextlib
import http.client

from meterport_tools.bench import rig

_STEP_KB = 2
_LEAST_KB, _MOST_KB = 96, 256
_TELEGRAMS = 20


def runs_in(meter_name: str, kilobytes: int) -> bool:
    """MQTT with Home Assistant's discovery, and a REST client that asks for both documents after each telegram."""
    try:
        with rig.running(meter_name, f"{kilobytes}k") as adapter, contextlib.closing(adapter.connect()) as client:
            for _ in range(_TELEGRAMS):
                adapter.push()
                rig.get(client, "measurement")
                rig.get(client, "status")
            adapter.wait_for(lambda: "config" in adapter.sink.topics)
            adapter.wait_for(lambda: not rig.get(client, "status")["meter"]["searching"])
            adapter.push()
            return not rig.get(client, "status")["system"]["failures"]
    except (rig.Failed, OSError, http.client.HTTPException):
        return False


def smallest(meter_name: str) -> int | None:
    """In KB. Fragmentation lets a size work by luck, so one counts only if the next two work as well."""
    low, high = _LEAST_KB // _STEP_KB, _MOST_KB // _STEP_KB
    while low < high:
        middle = (low + high) // 2
        if all(runs_in(meter_name, _STEP_KB * (middle + more)) for more in range(3)):
            high = middle
        else:
            low = middle + 1
    return low * _STEP_KB if low * _STEP_KB < _MOST_KB else None
