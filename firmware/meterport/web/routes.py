"""Every route but the pollers' and the outputs'. docs/openapi.yaml describes them."""

from micropython import const

from meterport.runtime import lacks, uptime_ms
from meterport.web import Refusal, browser, gate

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from meterport.context import Context
    from meterport.web.client import Request

_PREFIX = const("/api/v1/")
_ROOM_TO_READ = const(16_000)  # for a route's code, and the schema
_ROOM_TO_CHANGE = const(26_000)  # and for checking and storing
_COPIES_OF_A_BODY = const(5)
_ROOM_FOR_ANYTHING = const(80_000)  # an update is streamed
_CHECKS = {"anyone": browser.check_same_site, "reader": gate.check_reader, "admin": browser.check_session}

# Path, method, who may ask, module and function, the body's limit in KB. One text takes less memory than a tuple.
ROUTES = """
setup           GET    anyone wizard.state              0
setup/password  POST   anyone passwords.choose          1
session         POST   anyone passwords.sign_in         1
registers       GET    reader registers.names           0
logs            GET    reader logs.logs                 0
setup/finish    POST   admin  wizard.finish             1
session         DELETE admin  passwords.sign_out        1
password        PUT    admin  passwords.change          1
token           POST   admin  keys.new_token            1
key             POST   admin  keys.unwrap_key           1
schema          GET    admin  forms.describe_settings   0
operators       GET    admin  forms.describe_operators  0
settings        GET    admin  settings.show             0
settings        PATCH  admin  changes.change            10
settings/export GET    admin  backup.export             0
settings/import POST   admin  backup.restore            10
wifi            GET    admin  connections.scan          0
wifi            POST   admin  connections.try_wifi      1
mqtt/test       POST   admin  connections.try_broker    10
support         GET    admin  support.support_file      0
update          POST   admin  maintenance.upload        stream
update/fetch    POST   admin  maintenance.fetch         1
restart         POST   admin  maintenance.restart       1
factory-reset   POST   admin  maintenance.factory_reset 1
"""


def _row(path: str, method: str) -> "list[str]":
    start, refusal = 0, "not_found"
    while path.startswith(_PREFIX) and (start := ROUTES.find("\n%s " % path[len(_PREFIX) :], start) + 1):
        row = ROUTES[start : ROUTES.index("\n", start)].split()
        if row[1] == method:
            return row
        refusal = "method_not_allowed"
    raise Refusal(refusal)


def _is_short_of_memory(request: "Request") -> bool:
    """Better known beforehand: neither a streamed answer nor a long body can be begun again."""
    needed = _ROOM_TO_READ if request.method == "GET" else _ROOM_TO_CHANGE + _COPIES_OF_A_BODY * request.client.unread
    return lacks(min(needed, _ROOM_FOR_ANYTHING)) or uptime_ms() < request.app.short_until


def admit(context: "Context", request: "Request") -> "tuple[str, int | None]":
    """What answers this request, and its body's limit: None if the body is not to be read first."""
    method = "GET" if request.method == "HEAD" else request.method
    if request.path == "/" and method == "GET":
        return "page.page", 0
    if not request.path.startswith("/api") and gate.on_portal(context, request.client_addr[0]):
        return "page.to_portal", None
    _, _, who, handler, kilobytes = _row(request.path, method)
    gate.check_channel(context, request)
    _CHECKS[who](context, request)
    # Signing in must never be crowded out. But only the owner's requests count for more than the least.
    if _is_short_of_memory(request) if who == "admin" else who == "anyone" and lacks(_ROOM_TO_READ):
        context.make_room()
    return handler, None if kilobytes == "stream" else int(kilobytes) * 1024
