"""What a Meter says of itself. Apart from diagnosis.py, as a status request needs none of that."""

from micropython import const

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from typing import Any

    from meterport.meter.meter import Meter
    from meterport.meter.registers import Registers


def withheld_from(registers: "Registers") -> "dict[str, str]":
    """The registers that the current reading lacks because they are implausible, each with its hint."""
    return {code: why for known in registers.lists if known.reading for code, why in known.withheld.items()}


def report(meter: "Meter") -> "dict[str, Any]":
    telegram, withheld = meter.telegram, withheld_from(meter.registers)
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
