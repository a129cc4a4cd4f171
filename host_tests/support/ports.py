"""Ports for the servers that tests start."""

import itertools
import os

from meterport_tools import host

# Below the ports that the system hands out, and apart for each worker: a port that is only free now may soon be taken.
_WORKER = int(os.environ.get("PYTEST_XDIST_WORKER", "gw0")[2:])
_candidates = itertools.cycle(range(10_000 + _WORKER % 20 * 1000, 11_000 + _WORKER % 20 * 1000))


def free_port():
    return next(port for port in _candidates if host.free_port(port) == port)
