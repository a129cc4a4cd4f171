"""The three CRCs of meters' frames, written apart from the firmware's so that each checks the other."""

from binascii import crc_hqx

_MIRRORED = bytes(int(f"{byte:08b}"[::-1], 2) for byte in range(256))


def _table(polynomial: int) -> list[int]:
    table = []
    for byte in range(256):
        remainder = byte << 8
        for _ in range(8):
            remainder = (remainder << 1 ^ polynomial * (remainder >> 15)) & 0xFFFF
        table.append(remainder)
    return table


_ARC, _EN_13757 = _table(0x8005), _table(0x3D65)


def _divide(table: list[int], data: bytes) -> int:
    remainder = 0
    for byte in data:
        remainder = table[remainder >> 8 ^ byte] ^ (remainder & 0xFF) << 8
    return remainder


def hdlc(data: bytes) -> bytes:
    """CRC-16/X-25 as it is sent. It is CRC-CCITT in a mirror, and binascii has that one in C."""
    return (crc_hqx(data.translate(_MIRRORED), 0xFFFF) ^ 0xFFFF).to_bytes(2).translate(_MIRRORED)


def dsmr(data: bytes) -> int:
    """CRC-16/ARC."""
    return int.from_bytes(_divide(_ARC, data.translate(_MIRRORED)).to_bytes(2).translate(_MIRRORED), "little")


def wireless_mbus(data: bytes) -> bytes:
    return (_divide(_EN_13757, data) ^ 0xFFFF).to_bytes(2)
