"""The console. Give it names and counts, never a setting's value or a meter's bytes."""

from meterport.runtime import uptime_ms


def log(part: str, message: str) -> None:
    print("%7d %s: %s" % (uptime_ms() // 1000, part, message))
