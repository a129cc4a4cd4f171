"""What the running parts share. A part is a module with `async def run(context)`, listed in app.py."""

import asyncio

from micropython import const

from meterport.latest import Latest
from meterport.log import log
from meterport.runtime import uptime_ms

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from collections.abc import Callable, Iterable
    from typing import Any

    from meterport.board import Board
    from meterport.system.settings import Settings

    # Takes Microdot's request; gives the status, the content type and the body, whole or in pieces.
    Handler = Callable[[Any], tuple[int, str, bytes | Iterable[bytes]]]

_REST_MS = const(5000)


class Context:
    def __init__(self, board: "Board", settings: "Settings") -> None:
        self.board = board
        self.settings = settings
        self.latest = Latest()

        # Each part's section of the status document, by the section's name.
        self.reports: dict[str, Callable[[], dict[str, Any]]] = {}
        # Routes of the outputs, by path: (needs the token, handler). One without the token guards itself.
        self.routes: dict[str, tuple[bool, Handler]] = {}
        # Set by the parts that own them, for the web routes.
        self.meter: Any = None
        self.network: Any = None
        self.broker_tls: dict[str, Any] = {}  # by the CA's text; it outlasts the part that uses it

        self.portal_open = False
        self.updating = False
        self.heap_is_lent = False  # a task keeps much borrowed code while it waits, so what can wait does
        self.outputs_rest_until = 0  # uptime. On a small heap, the meter and the owner come first
        self.review = asyncio.Event()  # set it when something has changed which parts should run

        self.deadlines: dict[str, int] = {}  # by part: the uptime by which it must show progress again
        self.failures: dict[str, int] = {}  # by part
        self.halted: dict[str, str] = {}  # by part: the error after which it waits to be started again
        self.last_error = ""

    def make_room(self) -> None:
        """Stop the outputs for a few seconds, for their memory."""
        self.outputs_rest_until = uptime_ms() + _REST_MS
        self.review.set()

    def progress(self, part: str, next_within_ms: int) -> None:
        """The watchdog is fed only while no part is past its deadline."""
        self.deadlines[part] = uptime_ms() + next_within_ms

    def failed(self, part: str, error: BaseException) -> str:
        """An error's text may quote a secret, so only its type and number are kept, and given back."""
        number = error.args[0] if error.args and isinstance(error.args[0], int) else ""
        summary = ("%s %s" % (type(error).__name__, number)).rstrip()
        self.failures[part] = self.failures.get(part, 0) + 1
        self.last_error = "%s: %s" % (part, summary)
        log(part, "failed with " + summary)
        self.board.trace(error)
        return summary
