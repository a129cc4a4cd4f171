"""The Microdot application: the six routes that pollers use, and the way to all others."""

import gc
import json

from microdot import Microdot
from micropython import const

from meterport import VERSION, document
from meterport.runtime import borrow, sleep_ms, uptime_ms
from meterport.web import Refusal, borrowed, gate
from meterport.web.client import answer

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from typing import Any

    from microdot import Response

    from meterport.context import Context
    from meterport.web.client import Request

_MAX_OUTPUT_BODY = const(1024)
_RETRIES = const(4)
_FIRST_RETRY_MS = const(200)
_LENT_HEAP_MS = const(2000)
_LOOK_MS = const(20)
_STOPPING_MS = const(300)  # that the outputs get to give their memory back
_SHORTAGE_MS = const(5000)
_OUT_OF_MEMORY = const(b'{"error":"out_of_memory","message":"The adapter is short of memory. Try again in a moment."}')

# The official adapter's clients read these, so they are there even while the part that knows better is not.
_STATUS = const(
    '{"api_version":"1.0","sma_status_id":0,"sma_module_type":"UART","sma_module_type_id":2,'
    '"meter":{"supplier":"","supplier_id":0,"manufacturer":"","interface":"","name":""},'
    '"meter_valid_package_cnt":0,"meter_invalid_package_cnt":0,"wifi":{"mac":"","ssid":"","ip":"","rssi":0}}'
)


def measurement(context: "Context") -> "Response":
    latest = context.latest
    if latest.reading:
        return answer(document.render(latest.reading, context.settings["name"], uptime_ms()))
    with borrow("meterport.advice") as advice:
        return answer({"error": latest.state, "message": advice.for_state(latest.state)}, 503)


def status_document(context: "Context") -> "dict[str, Any]":
    """All but `sma_time`."""
    state, members = context.latest.state, json.loads(_STATUS)
    members["meter"]["state"] = members["sma_status"] = state
    members["name"] = context.settings["name"]
    members["fw_version"], members["idf_version"] = VERSION, context.board.platform_version
    for section, report in list(context.reports.items()):
        members[section] = report()
    if state == "ok":
        members["sma_status"], members["sma_status_id"] = "running", 2
    if context.meter:
        meter = context.meter.meter
        members["meter_valid_package_cnt"], members["meter_invalid_package_cnt"] = meter.valid, meter.invalid
        if context.meter.connector == "radio":
            members["sma_module_type"], members["sma_module_type_id"] = "", 0
    return members


def with_uptime(members: "dict[str, Any]") -> bytes:
    """As JSON, made member by member so that it needs one large block only."""
    pieces = [b'{"sma_time":%d.%d' % divmod(uptime_ms() // 100, 10)]  # a board's float would lose the tenths in days
    for name, value in members.items():
        pieces.append((',"%s":%s' % (name, json.dumps(value, separators=(",", ":")))).encode())
    pieces.append(b"}")
    return b"".join(pieces)


def status(context: "Context") -> "Response":
    return answer(with_uptime(status_document(context)))


class Rest(Microdot):
    def __init__(self, context: "Context") -> None:
        super().__init__()
        self.context = context
        self.crowded = 0  # listeners with a client that has no place yet
        self.short_until = 0  # uptime; a request has just run out of memory
        self.sessions: dict[str, tuple[int, int]] = {}  # by cookie, as name=value: when last used, and when begun
        self.guesses: dict[bool, tuple[int, int]] = {}  # wrong passwords and the last one's time: on the portal or not
        self.options_handler = None  # type: ignore[assignment]  # no other site is to be told what it may send
        # Microdot makes a regular expression of each path. One for three saves memory.
        self.route(r"/api/(v1/measurement|v1/measurement\.json|data/measurement\.json)")(measurement)
        self.route(r"/api/(v1/status|v1/status\.json|sma/status\.json)")(status)
        for route in self.url_map:
            route[1].compile()
            route[1].segments.clear()  # they describe a path's variables, and ours have none

    async def respond(self, request: "Request") -> "Response":
        """Not `dispatch_request`, which prints an exception's text: that may quote a secret."""
        context = self.context
        handler: Any = self.find_route(request)[0]
        if handler == 405:
            raise Refusal("method_not_allowed")
        if handler != 404:
            gate.check_reader(context, request)
            return handler(context)
        if request.path in context.routes:
            needs_token, handler = context.routes[request.path]
            (gate.check_reader if needs_token else borrowed("browser.check_host"))(context, request)
            await request.client.read_body(request, _MAX_OUTPUT_BODY)
            code, content_type, body = handler(request)
            return answer(body, code, content_type)
        patience_ends = uptime_ms() + _LENT_HEAP_MS
        while context.heap_is_lent and uptime_ms() < patience_ends:  # a streamed answer cannot be begun again
            await sleep_ms(_LOOK_MS)
        was_resting = context.outputs_rest_until
        handler, body_limit = borrowed("routes.admit")(context, request)
        if context.outputs_rest_until and not was_resting:
            await sleep_ms(_STOPPING_MS)
        if body_limit is not None:
            await request.client.read_body(request, body_limit)
        return await borrowed(handler)(context, request)

    async def respond_patiently(self, request: "Request") -> "Response":
        """Another task may just have borrowed the memory. Every route takes being run twice."""
        for retry in range(_RETRIES):
            try:
                return await self.respond(request)
            except MemoryError:
                self.note_shortage()
                if not request.repeatable:
                    raise
            await sleep_ms(_FIRST_RETRY_MS << retry)
        return await self.respond(request)

    def note_shortage(self) -> None:
        self.short_until = uptime_ms() + _SHORTAGE_MS

    def explain(self, error: Exception) -> "Response":
        if not isinstance(error, MemoryError):
            try:
                return borrowed("refusals.explain")(self.context, error)
            except MemoryError as shortage:
                error = shortage
        gc.collect()
        self.context.failed("web.request", error)
        return answer(_OUT_OF_MEMORY, 503)
