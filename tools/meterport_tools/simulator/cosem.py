"""COSEM data in A-XDR."""

import functools
import struct
from datetime import datetime, timedelta

W, VAR, WH, VARH, AMPERE, VOLT, NO_UNIT = 27, 29, 30, 32, 33, 35, 255
UNSPECIFIED_DEVIATION = -0x8000

uint16 = functools.partial(struct.Struct(">BH").pack, 0x12)
uint32 = functools.partial(struct.Struct(">BI").pack, 0x06)
int8 = functools.partial(struct.Struct(">Bb").pack, 0x0F)
int16 = functools.partial(struct.Struct(">Bh").pack, 0x10)


def length(count: int) -> bytes:
    if count < 0x80:
        return bytes((count,))
    return bytes((0x81, count)) if count < 0x100 else b"\x82" + count.to_bytes(2)


def octets(data: bytes) -> bytes:
    return b"\x09" + length(len(data)) + data


def visible(data: bytes) -> bytes:
    return b"\x0a" + length(len(data)) + data


def array(*elements: bytes) -> bytes:
    return b"\x01" + length(len(elements)) + b"".join(elements)


def structure(*elements: bytes) -> bytes:
    return b"\x02" + length(len(elements)) + b"".join(elements)


@functools.cache
def obis(register: str, a: int = 1, b: int = 0) -> bytes:
    return octets(bytes((a, b, *map(int, register.split(".")), 255)))


@functools.cache
def scaler_unit(exponent: int, unit: int) -> bytes:
    return structure(int8(exponent), bytes((0x16, unit)))


def deviation(local: datetime) -> int:
    """Minutes from local time to UTC."""
    return -(local.utcoffset() or timedelta()) // timedelta(minutes=1)


def date_time(local: datetime, hundredths: int, deviation: int, status: int) -> bytes:
    date = local.year, local.month, local.day, local.isoweekday()
    return struct.pack(">H7BhB", *date, local.hour, local.minute, local.second, hundredths, deviation, status)
