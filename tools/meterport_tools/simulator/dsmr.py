"""DSMR text telegrams."""

from datetime import timedelta

from meterport_tools.simulator import checksums
from meterport_tools.simulator.lists import STYRIAN_REGISTERS
from meterport_tools.simulator.meter import SimulatedMeter, Snapshot

_TARIFF_COUNTERS = ("1.8.1", "1.8.2", "2.8.1", "2.8.2")
_PHASE_POWERS = ("21.7.0", "41.7.0", "61.7.0", "22.7.0", "42.7.0", "62.7.0")
_STYRIAN_LINES = [
    (register, ("W" if register < "3" else "var") + "h" * (".8." in register)) for register in STYRIAN_REGISTERS
]


def _telegram(header: str, lines: list[str], with_crc: bool = True) -> bytes:
    text = "\r\n".join((header, "", *lines, "!")).encode()
    return text + (b"%04X\r\n" % checksums.dsmr(text) if with_crc else b"\r\n")


def _fixed(steps: int, digits: int, decimals: int) -> str:
    text = f"{steps:0{digits}}"
    return f"{text[:-decimals]}.{text[-decimals:]}"


def _kilo(now: Snapshot, register: str, digits: int, decimals: int, unit: str) -> str:
    return f"1-0:{register}({_fixed(now.count(register, 3 - decimals), digits, decimals)}*k{unit})"


def _identity(now: Snapshot, code: str, text: str) -> str:
    return f"{code}({now.text(code, text).hex().upper()})"


def _stamp(now: Snapshot) -> str:
    return f"{now.local:%y%m%d%H%M%S}{'S' if now.summer else 'W'}"


def _dutch_tariff(now: Snapshot) -> str:
    return f"0-0:96.14.0({now.measured['96.14.0']:04})"


def styrian_text(now: Snapshot) -> bytes:
    """What the Sagemcom T210-D-r encrypts."""
    lines = [f"1-0:{register}({now.count(register):09}*{unit})" for register, unit in _STYRIAN_LINES]
    return _telegram("/EST5\\253700000_A", ["1-3:0.2.8(50)", f"0-0:1.0.0({_stamp(now)})", *lines])


class _DutchMeter(SimulatedMeter):
    inverted = True
    _gas = (-1, 0.0)  # the period of the gas meter's last report, and its reading then

    @property
    def settings(self) -> dict[str, str]:
        return {}

    def _gas_report(self, now: Snapshot, every: int) -> tuple[str, str]:
        """The time and the reading. A gas meter reports only every so many seconds."""
        period, age = divmod(int(now.local.timestamp()), every)
        if period != self._gas[0]:
            self._gas = period, now.measured["24.2.1"]
        reported = f"{now.local - timedelta(seconds=age):%y%m%d%H%M%S}"
        return reported, _fixed(now.note("0-1", "24.2.1", int(self._gas[1] * 1000), -3), 8, 3)


class Dsmr5Meter(_DutchMeter):
    line = "115200 8N1"
    interval = 1

    def push(self, unix_time: float) -> bytes:
        now = self.measure(unix_time)
        stamp = _stamp(now)
        gas_time, gas = self._gas_report(now, 300)
        lines = [
            "1-3:0.2.8(50)",
            f"0-0:1.0.0({stamp})",
            _identity(now, "0-0:96.1.1", f"E00440070{self.serial:05}024"),
            *(_kilo(now, register, 9, 3, "Wh") for register in _TARIFF_COUNTERS),
            _dutch_tariff(now),
            *(_kilo(now, register, 5, 3, "W") for register in ("1.7.0", "2.7.0")),
            "0-0:96.7.21(00007)",
            "0-0:96.7.9(00002)",
            "1-0:99.97.0(2)(0-0:96.7.19)(230611074210S)(0000000412*s)(240118221503W)(0000003120*s)",
            *(f"1-0:{c}.32.0(00002)" for c in (32, 52, 72)),
            *(f"1-0:{c}.36.0(00000)" for c in (32, 52, 72)),
            "0-0:96.13.0()",
            *(f"1-0:{name}({_fixed(now.count(name, -1), 4, 1)}*V)" for name in ("32.7.0", "52.7.0", "72.7.0")),
            *(f"1-0:{name}({now.count(name):03}*A)" for name in ("31.7.0", "51.7.0", "71.7.0")),
            *(_kilo(now, register, 5, 3, "W") for register in _PHASE_POWERS),
            "0-1:24.1.0(003)",
            _identity(now, "0-1:96.1.0", f"G00390017{self.serial:05}024"),
            f"0-1:24.2.1({gas_time}{stamp[-1]})({gas}*m3)",
        ]
        return _telegram("/ISK5\\2M550T-1012", lines)


class Dsmr22Meter(_DutchMeter):
    """No clock, no CRC, and the gas reading on a line of its own."""

    line = "9600 7E1"
    interval = 10

    def push(self, unix_time: float) -> bytes:
        now = self.measure(unix_time)
        gas_time, gas = self._gas_report(now, 3600)
        lines = [
            _identity(now, "0-0:96.1.1", f"ZBEV0050{self.serial:05}012"),
            *(_kilo(now, register, 8, 3, "Wh") for register in _TARIFF_COUNTERS),
            _dutch_tariff(now),
            *(_kilo(now, register, 6, 2, "W") for register in ("1.7.0", "2.7.0")),
            *("0-0:17.0.0(0999.00*kW)", "0-0:96.3.10(1)", "0-0:96.13.1()", "0-0:96.13.0()", "0-1:24.1.0(3)"),
            _identity(now, "0-1:96.1.0", f"280110011{self.serial:05}012"),
            f"0-1:24.3.0({gas_time})(00)(60)(1)(0-1:24.2.1)(m3)",
            f"({gas})",
            "0-1:24.4.0(1)",
        ]
        return _telegram("/ISk5\\2MT382-1003", lines, with_crc=False)
