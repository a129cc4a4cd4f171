"""The shape of a file in boards/, which flashing copies to the board under this name."""

from typing import Any

NAME: str
CHIP: str
MICROPYTHON: str
TLS_SESSIONS: int
LED: tuple[int, str]
BUTTON: int
SPARE_TX: int
CONNECTORS: dict[str, dict[str, int]]
ETHERNET: dict[str, Any] | None
