"""The wired link layers: each function turns one APDU into the bytes on the line."""

import struct

from meterport_tools.simulator import checksums

_LLC = b"\xe6\xe7\x00"
_FIRST_BLOCK, _LATER_BLOCKS = 119, 122


def bare(apdu: bytes) -> bytes:
    return apdu


def mbus_long_frame(body: bytes) -> bytes:
    length = len(body) & 0xFF  # the Sagemcom of 2021 lets it overflow
    return bytes((0x68, length, length, 0x68)) + body + bytes((sum(body) & 0xFF, 0x16))


def mbus_segments(apdu: bytes, piece_size: int = 245) -> bytes:
    pieces = [apdu[start : start + piece_size] for start in range(0, len(apdu), piece_size)]
    return b"".join(
        mbus_long_frame(bytes((0x53, 0xFF, number | 0x10 * (number == len(pieces) - 1), 0x01, 0x67)) + piece)
        for number, piece in enumerate(pieces)
    )


def _hdlc_frame(addresses: bytes, information: bytes) -> bytes:
    header = (0xA000 | len(addresses) + len(information) + 7).to_bytes(2) + addresses + b"\x13"
    frame = header + checksums.hdlc(header) + information
    return b"\x7e" + frame + checksums.hdlc(frame) + b"\x7e"


def hdlc(apdu: bytes, addresses: bytes) -> bytes:
    return _hdlc_frame(addresses, _LLC + apdu)


def hdlc_blocks(apdu: bytes, addresses: bytes) -> bytes:
    """General block transfer, as the E450 sends a long list."""
    starts = range(_FIRST_BLOCK, len(apdu), _LATER_BLOCKS)
    pieces = [apdu[:_FIRST_BLOCK], *(apdu[start : start + _LATER_BLOCKS] for start in starts)]
    frames = []
    for number, piece in enumerate(pieces, 1):
        block = struct.pack(">BBHHB", 0xE0, 0xC0 if number == len(pieces) else 0x40, number, 0, len(piece)) + piece
        frames.append(_hdlc_frame(addresses, _LLC + block if number == 1 else block))
    return b"".join(frames)
