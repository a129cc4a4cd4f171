"""The settings as a file, without secrets."""

from micropython import const

from meterport import VERSION
from meterport.web import Refusal, body, borrowed
from meterport.web.client import answer

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from microdot import Response

    from meterport.context import Context
    from meterport.web.client import Request


def _exported() -> "list[str]":
    """Without their secrets, these two would cut the adapter off."""
    return [name for name in borrowed("settings.names")(False) if name not in ("wifi.ssid", "web.certificate")]


async def export(context: "Context", request: "Request") -> "Response":
    values = body.members((name, context.settings[name]) for name in _exported())
    return answer(body.members((("meterport", VERSION), ("settings", values))))


async def restore(context: "Context", request: "Request") -> "Response":
    file = body.take(request)
    values = file.get("settings")
    if "meterport" not in file or not isinstance(values, dict):
        raise Refusal("not_an_export")
    known = _exported()
    skipped = sorted(name for name in values if name not in known)
    values = {name: values[name] for name in known if name in values and values[name] != context.settings[name]}
    del known, file  # checking needs their room
    context.settings.update(values)
    return answer({"skipped": skipped})
