"""Turns whatever a route raises into an answer."""

from micropython import const

from meterport.system.settings import SettingError
from meterport.web import Refusal
from meterport.web.client import answer

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from typing import Any

    from microdot import Response

    from meterport.context import Context

# Name, status, advice. One text takes a third of the memory of a tuple.
REFUSALS = """
bad_request 400 The request cannot be read. Compare it with docs/openapi.yaml.
not_an_export 400 Choose a file that was exported from a meterport's settings.
unauthorized 401 Send the header Authorization: Bearer <API token>, or sign in. Settings need signing in.
wrong_password 403 This is not the admin password.
cross_site 403 Use the adapter's own page, or send the header X-Requested-With: meterport.
unknown_host 403 Use the adapter's IP address or its .local name.
https_required 403 Use HTTPS, or switch on the setting web.plain_http.
portal_only 403 Press the adapter's button and join its own Wi-Fi. On a computer, --set admin.password.
not_found 404 There is no such route.
method_not_allowed 405 This route takes another method.
password_exists 409 An admin password has been chosen already. Sign in with it.
no_password 409 No admin password has been chosen yet.
no_wifi 409 This adapter has no Wi-Fi of its own to set up.
length_required 411 Send the body with a Content-Length.
too_large 413 The body is too large for this route.
throttled 429 Too many wrong passwords. Wait, then try again.
head_too_large 431 The address or the headers are too long. In a browser, delete this address's cookies.
internal_error 500 The adapter failed at this request. If it does so again, send the support file.
"""


def _document(context: "Context", error: Exception) -> "tuple[dict[str, Any], int]":
    if isinstance(error, SettingError):
        document = dict(zip(("setting", "problem", "position", "message"), error.args))
        document["error"] = "invalid_setting"
        return document, 400
    if not isinstance(error, Refusal):
        context.failed("web.request", error)
        error = Refusal("internal_error")
    start = REFUSALS.index("\n%s " % error.args[0]) + 1
    name, status, message = REFUSALS[start : REFUSALS.index("\n", start)].split(" ", 2)
    return dict(error.args[1] if error.args[1:] else {}, error=name, message=message), int(status)


def explain(context: "Context", error: Exception) -> "Response":
    document, status = _document(context, error)
    response = answer(document, status)
    if status == 401:
        response.headers["WWW-Authenticate"] = "Bearer"
    if status == 429:
        response.headers["Retry-After"] = str(document["retry_after"])
    return response
