"""The meter's power failure log and peak history, which the standard JSON has no place for."""

import json

from micropython import const

from meterport.reading import decimal
from meterport.web import body
from meterport.web.client import answer

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from collections.abc import Iterator
    from typing import Any

    from microdot import Response

    from meterport.context import Context
    from meterport.web.client import Request


def _entries(log: "list[dict[str, Any]]") -> "Iterator[bytes]":
    yield b"["
    for index, entry in enumerate(log):
        members = (
            '"%s":%s' % (name, decimal(value) if isinstance(value, tuple) else json.dumps(value))
            for name, value in entry.items()
        )
        yield ("%s{%s}" % ("," if index else "", ",".join(members))).encode()
    yield b"]"


async def logs(context: "Context", request: "Request") -> "Response":
    current = context.meter.meter.logs if context.meter and context.latest.reading else {}
    return answer(body.members((name, _entries(log)) for name, log in current.items()))
