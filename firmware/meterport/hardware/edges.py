"""Tells which connectors carry a signal, while the one UART listens to only one of them."""

from machine import Pin


class Edges:
    def __init__(self, pins: "dict[str, dict[str, int]]") -> None:
        self._watched = [(name, Pin(roles["rx"])) for name, roles in pins.items() if "rx" in roles]
        self._seen: list[Pin] = []

    def _note(self, pin: Pin) -> None:
        pin.irq(None)  # one edge is enough, and a telegram has thousands
        if pin not in self._seen:
            self._seen.append(pin)

    def take(self) -> "list[str]":
        """Those with an edge since the last call. The first call starts the watch."""
        seen, self._seen = self._seen, []
        for _, pin in self._watched:
            pin.irq(self._note, Pin.IRQ_FALLING | Pin.IRQ_RISING)
        return [name for name, pin in self._watched if pin in seen]
