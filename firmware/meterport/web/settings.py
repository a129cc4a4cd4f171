"""Reading and changing the settings. Of a secret, only whether it is stored can be read."""

from micropython import const

from meterport.runtime import borrow
from meterport.system import schema
from meterport.system.settings import SettingError
from meterport.web import body
from meterport.web.client import answer

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from collections.abc import Iterator
    from typing import Any

    from microdot import Response

    from meterport.context import Context
    from meterport.web.client import Request


def names(secret: bool) -> "Iterator[str]":
    return (row[0] for row in schema.SETTINGS if (row[1] in schema.SECRET_KINDS) == secret)


def document(context: "Context") -> "Iterator[bytes]":
    settings = context.settings
    values = body.members((name, settings[name]) for name in names(False))
    secrets = body.members((name, bool(settings[name])) for name in names(True))
    return body.members((("values", values), ("secrets", secrets)))


def _check_certificate(context: "Context", entered: "dict[str, Any]") -> None:
    """What is missing or is no PEM at all is left to the settings' own checks, which say more."""
    pair = [entered.get(name, context.settings[name]) for name in ("web.certificate", "web.private_key")]
    if all(isinstance(text, str) and "-----BEGIN " in text for text in pair):
        with borrow("meterport.web.certificate") as certificate:
            if not certificate.owners_context(*pair):
                advice = "Use a whole RSA or P-256 certificate with its own private key, without a passphrase."
                raise SettingError("web.certificate", "unusable_certificate", 0, advice)


async def show(context: "Context", request: "Request") -> "Response":
    return answer(document(context))


async def change(context: "Context", request: "Request") -> "Response":
    entered = body.take(request)
    for name, route in (("admin.password", "password"), ("wifi.ssid", "wifi"), ("wifi.password", "wifi")):
        if name in entered:
            raise SettingError(name, "own_route", 0, "Use /api/v1/%s, which checks it first." % route)
    if "web.certificate" in entered or "web.private_key" in entered:
        _check_certificate(context, entered)
    context.settings.update(entered)
    return answer(document(context))
