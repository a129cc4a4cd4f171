"""Every route but the pollers' and the outputs'. docs/openapi.yaml describes them."""

from micropython import const

from meterport.web import Refusal, browser, gate

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from meterport.context import Context
    from meterport.web.client import Request

_CHECKS = (browser.check_same_site, gate.check_reader, browser.check_session)
_PUBLIC = const(0)
_READER = const(1)
_ADMIN = const(2)

_SMALL = const(1024)
_LARGE = const(10_240)  # a certificate with its key

# Method, path under /api/v1/, who may ask, module and function, and the body's limit (None: the handler streams it).
ROUTES = (
    ("GET", "setup", _PUBLIC, "wizard.state", 0),
    ("POST", "setup/password", _PUBLIC, "passwords.choose", _SMALL),
    ("POST", "session", _PUBLIC, "passwords.sign_in", _SMALL),
    ("GET", "registers", _READER, "registers.names", 0),
    ("GET", "logs", _READER, "logs.logs", 0),
    ("POST", "setup/finish", _ADMIN, "wizard.finish", _SMALL),
    ("DELETE", "session", _ADMIN, "passwords.sign_out", _SMALL),
    ("PUT", "password", _ADMIN, "passwords.change", _SMALL),
    ("POST", "token", _ADMIN, "keys.new_token", _SMALL),
    ("POST", "key", _ADMIN, "keys.unwrap_key", _SMALL),
    ("GET", "schema", _ADMIN, "forms.describe_settings", 0),
    ("GET", "operators", _ADMIN, "forms.describe_operators", 0),
    ("GET", "settings", _ADMIN, "settings.show", 0),
    ("PATCH", "settings", _ADMIN, "settings.change", _LARGE),
    ("GET", "settings/export", _ADMIN, "backup.export", 0),
    ("POST", "settings/import", _ADMIN, "backup.restore", _LARGE),
    ("GET", "wifi", _ADMIN, "connections.scan", 0),
    ("POST", "wifi", _ADMIN, "connections.try_wifi", _SMALL),
    ("POST", "mqtt/test", _ADMIN, "connections.try_broker", _LARGE),
    ("GET", "support", _ADMIN, "support.support_file", 0),
    ("POST", "update", _ADMIN, "maintenance.upload", None),
    ("POST", "update/fetch", _ADMIN, "maintenance.fetch", _SMALL),
    ("POST", "restart", _ADMIN, "maintenance.restart", _SMALL),
    ("POST", "factory-reset", _ADMIN, "maintenance.factory_reset", _SMALL),
)


def admit(context: "Context", request: "Request") -> "tuple[str, str, int | None]":
    """The module and function that answer this request, and its body's limit."""
    asked = "GET" if request.method == "HEAD" else request.method
    if request.path == "/" and asked == "GET":
        return "page", "page", 0
    if not request.path.startswith("/api") and gate.on_portal(context, request.client_addr[0]):
        return "page", "to_portal", None
    refusal = "not_found"
    for method, path, who, handler, body_limit in ROUTES:
        if request.path != "/api/v1/" + path:
            continue
        if method != asked:
            refusal = "method_not_allowed"
            continue
        gate.check_channel(context, request)
        _CHECKS[who](context, request)
        module, function = handler.split(".")
        return module, function, body_limit
    raise Refusal(refusal)
