"""Builds pushes with the simulator's encoders and `cryptography`, and hands them to a Receiver on either runtime."""

import struct
from decimal import Decimal
from pathlib import Path

from cryptography.hazmat.primitives.ciphers.aead import AESGCM

from host_tests.support import shared
from host_tests.support.scripts import run_script
from meterport_tools.simulator import checksums, cosem, framing

KEY, AUTH_KEY, OTHER_KEY = "11" * 16, "22" * 16, "33" * 16
TITLE = b"LGZgs\x00\x00\x01"
ADDRESSES = bytes.fromhex("CEFF03")
NOON = 1_736_938_800  # 15 January 2025, 12:00 in Vienna
DRIVER = {"receiver_driver.py": Path(__file__).with_name("receiver_driver.py")}


def clock(year=2025, month=1, day=15, hour=12, minute=0, second=0, deviation=-0x8000, status=0):
    return struct.pack(">H7BhB", year, month, day, 0xFF, hour, minute, second, 0xFF, deviation, status)


def register(name, value, scaler=0, unit=cosem.W, a=1, b=0):
    return cosem.structure(cosem.obis(name, a, b), value, cosem.scaler_unit(scaler, unit))


def notification(*members, time=b""):
    return b"\x0f\x00\x00\x00\x01" + bytes((len(time),)) + time + cosem.structure(*members)


def power(watts, time=b""):
    return notification(register("1.7.0", cosem.uint32(watts)), time=time)


def ciphered(plaintext, counter=1, security=0x30, key=KEY, auth_key=AUTH_KEY, title=TITLE):
    header = bytes((security,)) + counter.to_bytes(4)
    cipher, nonce, associated = AESGCM(bytes.fromhex(key)), title + header[1:], header[:1] + bytes.fromhex(auth_key)
    if security & 0x20:
        content = cipher.encrypt(nonce, plaintext, associated)[: len(plaintext) + (12 if security & 0x10 else 0)]
    else:
        content = plaintext + cipher.encrypt(nonce, b"", associated + plaintext)[:12]
    return b"\xdb\x08" + title + cosem.length(len(header + content)) + header + content


def hdlc(apdu):
    return framing.hdlc(apdu, ADDRESSES)


def hdlc_segments(apdu, size):
    """A list of frames."""
    information, frames = b"\xe6\xe7\x00" + apdu, []
    for start in range(0, len(information), size):
        piece, more = information[start : start + size], start + size < len(information)
        header = (0xA000 | 0x800 * more | len(piece) + 10).to_bytes(2) + ADDRESSES + b"\x13"
        frame = header + checksums.hdlc(header) + piece
        frames.append(b"\x7e" + frame + checksums.hdlc(frame) + b"\x7e")
    return frames


def hdlc_blocks(apdu):
    """A list of frames."""
    wire, frames = framing.hdlc_blocks(apdu, ADDRESSES), []
    while wire:
        length = (int.from_bytes(wire[1:3]) & 0x7FF) + 2
        frames.append(wire[:length])
        wire = wire[length:]
    return frames


def settings_of(case):
    return {
        "meter.key": case["key"] or "",
        "meter.auth_key": case["auth_key"] or "",
        "meter.timezone": case["timezone"],
    }


def receive(runtime, jobs):
    """For each (settings, chunks), what a new Receiver yields, as receiver_driver.describe words it. No flush."""
    given = [[settings, [chunk.hex() for chunk in chunks]] for settings, chunks in jobs]
    source = "from receiver_driver import receive\nresult = [receive(*job) for job in given]"
    return run_script(runtime, source, given, heap="16m", extra=DRIVER)


def numbers(values):
    return {code: value for code, value in values.items() if isinstance(value, int | Decimal) and code != "0-0:1.0.0"}


def specification(number):
    """The text of one of the specifications in ../shared."""
    shared.read("protocols/mep-vectors.json")  # skips the test where the folder is missing
    return next(shared.FOLDER.glob(f"specs/{number}_*")).read_text(encoding="utf-8")
