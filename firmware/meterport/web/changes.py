"""Changing settings. Apart from settings.py, so that the schema is not loaded twice while they are checked."""

from micropython import const

from meterport.system.settings import SettingError
from meterport.web import body, borrowed

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from typing import Any

    from microdot import Response

    from meterport.context import Context
    from meterport.web.client import Request


def _check_certificate(context: "Context", entered: "dict[str, Any]") -> None:
    """What is missing or is no PEM at all is left to the settings' own checks, which say more."""
    pair = [entered.get(name, context.settings[name]) for name in ("web.certificate", "web.private_key")]
    if all(isinstance(text, str) and "-----BEGIN " in text for text in pair):
        if not borrowed("certificate.owners_context")(*pair):
            advice = "Use a whole RSA or P-256 certificate with its own private key, without a passphrase."
            raise SettingError("web.certificate", "unusable_certificate", 0, advice)


def _store(context: "Context", entered: "dict[str, Any]") -> None:
    for name, route in (("admin.password", "password"), ("wifi.ssid", "wifi"), ("wifi.password", "wifi")):
        if name in entered:
            raise SettingError(name, "own_route", 0, "Use /api/v1/%s, which checks it first." % route)
    if "web.certificate" in entered or "web.private_key" in entered:
        _check_certificate(context, entered)
    context.settings.update(entered)


async def change(context: "Context", request: "Request") -> "Response":
    _store(context, body.take(request))
    return await borrowed("settings.show")(context, request)
