"""What all simulated meters have in common."""

from datetime import datetime
from decimal import Decimal
from zoneinfo import ZoneInfo

from meterport_tools.simulator.household import Household

KEY = "00112233445566778899AABBCCDDEEFF"
AUTH_KEY = "A0A1A2A3A4A5A6A7A8A9AAABACADAEAF"

_ZONE = ZoneInfo("Europe/Vienna")


class Snapshot:
    """The household at one moment. It notes each value that a list takes from it, as the list will carry it."""

    def __init__(self, household: Household, unix_time: float) -> None:
        self.local = datetime.fromtimestamp(int(unix_time), _ZONE)
        self.summer = bool(self.local.dst())
        self.measured = household.measure(self.local)
        self._numbers: list[tuple[str, str, int, int]] = []
        self._texts: dict[str, str] = {}

    def count(self, register: str, exponent: int = 0) -> int:
        """An electricity register like "32.7.0", in whole steps of 10 ** exponent."""
        return self.note("1-0", register, int(self.measured[register] * 10**-exponent), exponent)

    def note(self, group: str, register: str, steps: int, exponent: int = 0) -> int:
        self._numbers.append((group, register, steps, exponent))
        return steps

    def text(self, code: str, text: str) -> bytes:
        self._texts[code] = text
        return text.encode()

    def truth(self) -> dict[str, Decimal | str]:
        numbers = {f"{group}:{name}": Decimal(steps).scaleb(power) for group, name, steps, power in self._numbers}
        return {**numbers, **self._texts}


class SimulatedMeter:
    """Call `push` every `interval` seconds, and give whatever the adapter sends to `hear`."""

    line = ""  # like "2400 8E1"
    inverted = False
    interval: float = 5
    radio = False

    def __init__(self, key: str = KEY, auth_key: str = AUTH_KEY, seed: int = 0, phases: int = 3) -> None:
        self.key, self.auth_key = bytes.fromhex(key), bytes.fromhex(auth_key)
        self.serial = 42 + seed % 99_000  # the last five digits of each of its numbers
        self.household = Household(seed, phases)
        self._snapshot: Snapshot | None = None

    @property
    def settings(self) -> dict[str, str]:
        """What its owner would enter."""
        return {"meter.key": self.key.hex().upper()}

    @property
    def truth(self) -> dict[str, Decimal | str]:
        """What the last push carried, by code and in the units of the standard JSON."""
        return self._snapshot.truth() if self._snapshot else {}

    def change_key(self, key: str, auth_key: str = "") -> None:
        """As the operator would: from the next push on."""
        self.key, self.auth_key = bytes.fromhex(key), bytes.fromhex(auth_key) or self.auth_key

    def measure(self, unix_time: float) -> Snapshot:
        self._snapshot = Snapshot(self.household, unix_time)
        return self._snapshot

    def push(self, unix_time: float) -> bytes:
        """What it puts on the line unasked."""
        return b""

    def hear(self, data: bytes, unix_time: float) -> bytes:
        """Its answer to these bytes."""
        return b""
