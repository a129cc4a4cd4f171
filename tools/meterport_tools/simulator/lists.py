"""What each operator's meters put into a data-notification. A list takes a snapshot, the clock and the serial."""

from collections.abc import Callable

from meterport_tools.simulator.cosem import (
    AMPERE,
    NO_UNIT,
    VAR,
    VARH,
    VOLT,
    WH,
    W,
    array,
    int8,
    int16,
    obis,
    octets,
    scaler_unit,
    structure,
    uint16,
    uint32,
    visible,
)
from meterport_tools.simulator.meter import Snapshot

PushList = Callable[[Snapshot, bytes, int], bytes]
_Encoder = Callable[[int], bytes]
_Row = tuple[str, _Encoder, int, int]  # register, type, power of ten, unit

_NUMBER, _DEVICE_NAME = "0-0:96.1.0", "0-0:42.0.0"
_CLOCK = obis("1.0.0", 0)


def _rows(registers: str, encode: _Encoder, exponent: int, unit: int) -> list[_Row]:
    return [(register, encode, exponent, unit) for register in registers.split()]


_ENERGY = _rows("1.8.0 2.8.0", uint32, 0, WH)
_POWER = _rows("1.7.0 2.7.0", uint32, 0, W)
_REACTIVE_ENERGY = _rows("3.8.0 4.8.0", uint32, 0, VARH)
_REACTIVE_POWER = _rows("3.7.0 4.7.0", uint32, 0, VAR)
_DECIVOLTS = _rows("32.7.0 52.7.0 72.7.0", uint16, -1, VOLT)
_VOLTS = _rows("32.7.0 52.7.0 72.7.0", uint16, 0, VOLT)
_CURRENTS = _rows("31.7.0 51.7.0 71.7.0", uint16, -2, AMPERE)
_ANGLES = _rows("81.7.40 81.7.51 81.7.62", uint16, 0, NO_UNIT)
STYRIAN_REGISTERS = [f"{c}.{rest}" for c in (1, 2, 3, 4) for rest in ("8.0", "8.1", "8.2", "7.0")]
_STYRIAN = _rows(" ".join(STYRIAN_REGISTERS), uint32, 0, NO_UNIT)
_KAMSTRUP_ENERGY = _rows("1.8.0 2.8.0 3.8.0 4.8.0", uint32, 1, NO_UNIT)
_KAMSTRUP_PHASES = [
    *_VOLTS,
    *_rows("31.7.0 51.7.0 71.7.0", uint32, -2, AMPERE),
    *_rows("21.7.0 41.7.0 61.7.0", uint32, 0, W),
    *_rows("33.7.0 53.7.0 73.7.0 13.7.0", uint16, -2, NO_UNIT),
    *_rows("22.7.0 42.7.0 62.7.0", uint32, 0, W),
    *_rows("22.8.0 42.8.0 62.8.0 21.8.0 41.8.0 61.8.0", uint32, 1, WH),
]
_AIDON_PRESENT = _POWER + _REACTIVE_POWER + _rows("31.7.0 51.7.0 71.7.0", int16, -1, AMPERE) + _DECIVOLTS
_AIDON_HOURLY = _rows("1.8.0 2.8.0", uint32, 1, WH) + _rows("3.8.0 4.8.0", uint32, 1, VARH)


def _values(now: Snapshot, rows: list[_Row]) -> list[bytes]:
    return [encode(now.count(register, exponent)) for register, encode, exponent, _ in rows]


def _pairs(now: Snapshot, rows: list[_Row], channel: int = 0) -> list[bytes]:
    return [
        element
        for register, encode, exponent, _ in rows
        for element in (obis(register, 1, channel), encode(now.count(register, exponent)))
    ]


def _triples(now: Snapshot, rows: list[_Row]) -> list[tuple[bytes, bytes, bytes]]:
    return [
        (obis(register), encode(now.count(register, exponent)), scaler_unit(exponent, unit))
        for register, encode, exponent, unit in rows
    ]


def lower_austria(
    now: Snapshot, clock: bytes, serial: int, phases: int = 3, reactive: bool = False, factor_type: _Encoder = uint16
) -> bytes:
    rows = _ENERGY + _POWER + (_REACTIVE_POWER if reactive else []) + _DECIVOLTS[:phases] + _CURRENTS[:phases]
    rows += _rows("13.7.0", factor_type, -3, NO_UNIT)
    loose = [element for triple in _triples(now, rows) for element in triple]
    return structure(octets(clock), *loose, octets(now.text(_NUMBER, f"1812200{serial:05}")))


def western_austria(now: Snapshot, clock: bytes, serial: int, phases: int = 3) -> bytes:
    rows = _DECIVOLTS[:phases] + _CURRENTS[:phases] + _POWER + _ENERGY + _REACTIVE_ENERGY
    return structure(
        _CLOCK,
        octets(clock),
        structure(obis("96.1.0", 0), octets(now.text(_NUMBER, f"1KFM02001{serial:05}"))),
        structure(obis("42.0.0", 0), octets(now.text(_DEVICE_NAME, f"KFM12002001{serial:05}"))),
        *(structure(*triple) for triple in _triples(now, rows)),
    )


def vienna(now: Snapshot, clock: bytes, serial: int, named: bool = False) -> bytes:
    name = [octets(now.text(_DEVICE_NAME, f"SMS10307001{serial:05}"))] if named else []
    return structure(*name, octets(clock), *_values(now, _ENERGY + _REACTIVE_ENERGY + _POWER + _REACTIVE_POWER))


def _carinthian_elements(now: Snapshot, clock: bytes, number: str) -> list[bytes]:
    head = [obis("25.9.0", 0, 6), octets(now.text("0-0:96.1.1", number)), octets(clock[5:9]), octets(clock[:5])]
    return head + _values(now, _ENERGY + _REACTIVE_ENERGY + _POWER)


def carinthia(now: Snapshot, clock: bytes, serial: int) -> bytes:
    return structure(*_carinthian_elements(now, clock, f"11212700{serial:05}"), octets(b""), octets(b""))


def wels(now: Snapshot, clock: bytes, serial: int) -> bytes:
    return structure(*_carinthian_elements(now, clock, f"181{serial:05}"))


def burgenland(now: Snapshot, clock: bytes, serial: int, angles: bool = True) -> bytes:
    rows = _VOLTS + _CURRENTS + _POWER + _ENERGY + (_ANGLES if angles else [])
    return structure(*_values(now, rows), octets(now.text(_NUMBER, f"302{serial:05}")))


def styria(now: Snapshot, clock: bytes, serial: int, reactive: bool = True) -> bytes:
    return structure(octets(clock), *_pairs(now, _STYRIAN if reactive else _STYRIAN[:8]))


_KLAGENFURT_ROWS = _POWER + _ENERGY + _REACTIVE_POWER + _REACTIVE_ENERGY + _CURRENTS + _VOLTS
_PUSH_SETUP = obis("25.9.0", 0, 8)
_KLAGENFURT_OBJECTS = array(
    *(
        structure(uint16(class_id), name, int8(attribute), uint16(0))
        for class_id, name, attribute in (
            *((40, _PUSH_SETUP, 2), (40, _PUSH_SETUP, 1), (1, obis("96.1.0", 0), 2), (8, _CLOCK, 2)),
            *((3, obis(row[0]), 2) for row in _KLAGENFURT_ROWS),
        )
    )
)


def klagenfurt(now: Snapshot, clock: bytes, serial: int) -> bytes:
    number = octets(now.text(_NUMBER, f"569{serial:05}"))
    return structure(_KLAGENFURT_OBJECTS, _PUSH_SETUP, number, octets(clock), *_values(now, _KLAGENFURT_ROWS))


def kamstrup(now: Snapshot, clock: bytes, serial: int) -> bytes:
    return structure(
        visible(b"Kamstrup_V0001"),
        *_pairs(now, _KAMSTRUP_ENERGY, 1),
        *(obis("0.0.1", 1, 1), uint32(int(now.text(_NUMBER, f"213{serial:05}")))),
        *_pairs(now, _POWER + _REACTIVE_POWER, 1),
        *(obis("1.0.0", 0, 1), octets(clock)),
        *_pairs(now, _KAMSTRUP_PHASES, 1),
    )


def aidon(now: Snapshot, clock: bytes, serial: int) -> bytes:
    """The Norwegian list 2; list 3, with the clock and the counters, in the first ten seconds of an hour."""
    elements = [
        structure(obis("0.2.129", 1, 1), visible(b"AIDON_V0001")),
        structure(obis("96.1.0", 0), visible(now.text(_NUMBER, f"73599928900{serial:05}"))),
        structure(obis("96.1.7", 0), visible(b"6534")),
        *(structure(*triple) for triple in _triples(now, _AIDON_PRESENT)),
    ]
    if now.local.minute == 0 and now.local.second < 10:
        elements.append(structure(_CLOCK, octets(clock)))
        elements += [structure(*triple) for triple in _triples(now, _AIDON_HOURLY)]
    return array(*elements)
