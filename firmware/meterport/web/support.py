"""The file that an owner sends along with a question."""

from binascii import hexlify

from micropython import const

from meterport.web import body, borrowed, rest
from meterport.web.client import answer

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from collections.abc import Iterator
    from typing import Any

    from microdot import Response

    from meterport.context import Context
    from meterport.web.client import Request

_UNKNOWN_INTERVAL_MS = const(15_000)
_LONGEST_PUSH_MS = const(3000)  # at 2400 baud
_LONGEST_RECORDING_MS = const(30_000)
_PIECE = const(256)


def _hex_text(data: bytes) -> "Iterator[bytes]":
    yield b'"'
    for start in range(0, len(data), _PIECE):
        yield hexlify(data[start : start + _PIECE])
    yield b'"'


def _status(context: "Context", with_telegram: bool) -> "Iterator[bytes]":
    status = rest.status_document(context)
    if not with_telegram:
        status["meter"].pop("raw_values", None)  # they are a telegram's content
    text = rest.with_uptime(status)  # now, before the settings' modules take their memory
    return (text[start : start + _PIECE] for start in range(0, len(text), _PIECE))


async def support_file(context: "Context", request: "Request") -> "Response":
    with_telegram = "telegram=1" in request.args
    members: list[tuple[str, Any]] = [("board", context.board.name), ("status", _status(context, with_telegram))]
    if with_telegram and context.meter:
        duration_ms = (context.meter.meter.interval_ms or _UNKNOWN_INTERVAL_MS) + _LONGEST_PUSH_MS
        members.append(("telegram", _hex_text(await context.meter.record(min(duration_ms, _LONGEST_RECORDING_MS)))))
    members.append(("settings", borrowed("settings.document")(context)))
    return answer(body.members(members))
