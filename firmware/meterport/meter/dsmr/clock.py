"""The times of a text telegram."""

from binascii import unhexlify

from meterport.meter.dlms import clock as dlms_clock
from meterport.zones import Zone


class DayFirst(Zone):
    """For a meter that writes DDMMYY, whose day is then given as the year and its year as the day."""

    def __init__(self, zone: Zone) -> None:
        super().__init__("UTC")
        self._zone = zone

    def _start_of(
        self, year: int, month: int, day: int, hour: int, deviation: int, letter: str, summer_bit: "bool | int | None"
    ) -> int:
        return self._zone.to_utc(2000 + day, month, year - 2000, hour, 0, 0, deviation, letter, summer_bit)


def to_utc(zone: "Zone", date: int, time: int, letter: str) -> int:
    """From YYMMDD or YYYYMMDD, and hhmmss. Meters write "no time" as 1970 or as a 25th month."""
    year = date // 10_000
    if year < 70:
        year += 2000
    return zone.to_utc(year, date // 100 % 100, date % 100, time // 10_000, time // 100 % 100, time % 100, 0, letter)


def hex_to_utc(zone: "Zone", digits: bytes) -> int:
    """MetCom writes the twelve bytes of a DLMS date-time."""
    try:
        return dlms_clock.to_utc(zone, unhexlify(digits))
    except ValueError:
        return 0
