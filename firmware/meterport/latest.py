"""The one slot between the meter and the outputs. A slow output skips to the newest reading."""

import asyncio

from meterport.reading import Reading


class Latest:
    def __init__(self) -> None:
        self.state = "waiting"
        self.reading: Reading | None = None  # None unless the state is "ok"
        self.count = 0  # of readings so far: tells a new one from the one already sent
        self.listeners: list[asyncio.Event] = []  # set at each reading and each change of state

    def publish(self, reading: Reading) -> None:
        self.state, self.reading = "ok", reading
        self.count += 1
        self._notify()

    def withdraw(self, state: str) -> None:
        """There is no current reading, and `state` says why."""
        if state != self.state:
            self.state, self.reading = state, None
            self._notify()

    def _notify(self) -> None:
        for listener in self.listeners:
            listener.set()
