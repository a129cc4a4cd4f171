"""The `meter` section of the status."""

from micropython import const

from meterport import operators
from meterport.line.setting import as_text

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from typing import Any

    from meterport.line.pump import Pump

_NETZ_OOE_ID = const(7)  # the only one of the official adapter's ids that is published

# The official adapter's clients show these, and it calls the read head so.
_INTERFACES = {
    "p1": "P1",
    "mbus": "M-Bus",
    "infrared": "IR-Lesekopf",
    "mep": "MEP",
    "ccc": "CCC",
    "rs485": "RS-485",
    "radio": "wM-Bus",
}
_MAKERS = {
    "DEV": "Develco",
    "ELS": "Elster",
    "ISK": "Iskraemeco",
    "KAM": "Kamstrup",
    "KFM": "Kaifa",
    "LGZ": "Landis+Gyr",
    "NES": "NES",
    "SAG": "Sagemcom",
    "SAM": "Siemens",
    "SMS": "Siemens",
}


def section(pump: "Pump") -> "dict[str, Any]":
    operator = pump.context.settings["meter.operator"]
    report = dict(pump.meter.report())
    maker = report.get("maker") or ""
    report.update(
        state=pump.context.latest.state,
        supplier=operators.describe(operator)["name"] if operator else "",
        supplier_id=_NETZ_OOE_ID if operator == "netz-ooe" else 0,
        manufacturer=_MAKERS.get(maker, maker),
        interface=_INTERFACES.get(pump.connector, ""),
        name=report.get("model") or "",
        connector=pump.connector,
        line=as_text(pump.setting) if pump.connector not in ("", "radio") else "",
        searching=bool(pump.search),
    )
    if pump.trouble:
        report["detail"] = pump.trouble
    return report
