"""Names and units for the table of values."""

from micropython import const

from meterport import obis, obis_names
from meterport.web import body
from meterport.web.client import answer

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from microdot import Response

    from meterport.context import Context
    from meterport.reading import Value
    from meterport.web.client import Request


def _describe(code: str, values: "dict[str, Value]") -> "dict[str, str]":
    unit, kind = obis.lookup(code) or ("", "")
    medium, unit = obis.medium(code, values) or ("", unit)
    return {"name": obis_names.name(code), "unit": unit, "kind": kind, "medium": medium}


async def names(context: "Context", request: "Request") -> "Response":
    values = context.latest.reading.values if context.latest.reading else {}
    return answer(body.members((code, _describe(code, values)) for code in values))
