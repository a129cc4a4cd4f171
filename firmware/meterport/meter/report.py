"""What a Meter says of itself. Apart from diagnosis.py, as a status request needs none of that."""

from micropython import const

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from typing import Any

    from meterport.meter.meter import Meter


def report(meter: "Meter") -> "dict[str, Any]":
    telegram, withheld = meter.telegram, meter.registers.withheld()
    fault = meter.diagnosis.fault if meter.diagnosis and meter.state != "ok" else None
    return {
        "state": meter.state,
        "detail": ("replayed" if fault.state == "replayed" else fault.detail) if fault else "",
        "hints": sorted(set(withheld.values())),
        "withheld": withheld,
        "maker": telegram.maker,
        "model": telegram.model,
        "protocol": telegram.protocol,
        "encrypted": telegram.encrypted,
        "authenticated": telegram.authenticated,
        "interval": (meter.interval_ms + 500) // 1000,
        "notices": [{"kind": notice.kind, "text": notice.text, "time": notice.time} for notice in meter.notices],
        "raw_values": fault and fault.raw_values or [],
    }
