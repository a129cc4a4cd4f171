"""Dumps as people save and paste them give back the bytes of the line."""

import base64
import itertools
import textwrap
import tracemalloc

import pytest
from hypothesis import given, strategies as st

from host_tests.support.meter_rig import p1
from meterport_tools import dump, simulator

NOON = 1_750_000_000
FRAME = simulator.create("netz-noe").push(NOON)
TELEGRAM = simulator.create("dsmr5").push(NOON)
RADIO = simulator.create("linz-netz").telegram(NOON)


def rows(data, size=16):
    return [(start, data[start : start + size]) for start in range(0, len(data), size)]


def characters(row):
    return "".join(chr(byte) if 32 <= byte < 127 else "." for byte in row)


HEX_FORMS = {
    "plain": bytes.hex,
    "upper case with spaces": lambda data: data.hex(" ").upper() + "\n",
    "colons": lambda data: data.hex(":"),
    "dashes": lambda data: data.hex("-"),
    "commas": lambda data: data.hex(","),
    "tabs": lambda data: data.hex("\t"),
    "spaces that do not break": lambda data: data.hex(" ").replace(" ", "\xa0"),
    "one 0x": lambda data: "0x" + data.hex(),
    "0x unbroken": lambda data: "".join(f"0x{byte:02X}" for byte in data),
    "0x unpadded": lambda data: ", ".join(map(hex, data)),
    "escapes": lambda data: "".join(f"\\x{byte:02x}" for byte in data),
    "unpadded": lambda data: " ".join(f"{byte:X}" for byte in data),
    "a byte a line": lambda data: data.hex("\n"),
    "wrapped inside a byte": lambda data: "\r\n".join(textwrap.wrap(data.hex(), 75)),
    "folded": lambda data: "\n".join(row for _, row in rows(data.hex(" "), 79)),
    "old Mac line ends": lambda data: "\r".join(row.hex() for _, row in rows(data)),
    "under a title": lambda data: f"Zähler im Keller, 2025-06-15\n\n{data.hex()}\n",
    "C array": lambda data: (
        "const uint8_t frame[] = {\n"
        + "".join(f"  {', '.join(f'0x{byte:02X}' for byte in row)}, // {at}\n" for at, row in rows(data))
        + "};\n"
    ),
    "log": lambda data: "".join(
        f"[12:00:{at % 60:02}][D][uart:114]: <<< {row.hex(':')}\n" for at, row in rows(data, 40)
    ),
    "serial monitor": lambda data: "".join(f"12:00:01.250 -> {row.hex(' ')}\n" for _, row in rows(data)),
    "xxd": lambda data: "".join(f"{at:08x}: {row.hex(' ', -2):40} {characters(row)}\n" for at, row in rows(data)),
    "hexdump -C": lambda data: "".join(f"{at:08x}  {row.hex(' '):49} |{characters(row)}|\n" for at, row in rows(data)),
}


def restored(data, size=1 << 16):
    return b"".join(dump.serial_bytes(row for _, row in rows(data, size)))


@pytest.mark.parametrize("form", HEX_FORMS)
@pytest.mark.parametrize("wire", [FRAME, TELEGRAM], ids=["frame", "telegram"])
def test_hex_in_any_form(form, wire):
    text = HEX_FORMS[form](wire).encode()
    assert restored(text) == restored(text, 7) == wire


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32"])
def test_text_in_any_encoding(encoding):
    assert restored(FRAME.hex(" ").encode(encoding), 5) == FRAME
    assert restored(TELEGRAM.decode().encode(encoding), 5) == TELEGRAM


@pytest.mark.parametrize("line_end", [b"\n", b"\r", b"\r\r\n", b"  \n", b"\n\n", b"\n    "])
@pytest.mark.parametrize("telegram", [TELEGRAM, simulator.create("dsmr22").push(NOON)], ids=["crc", "no crc"])
def test_a_telegram_gets_its_line_ends_back(telegram, line_end):
    pasted = (2 * telegram).replace(b"\r\n", line_end).rstrip()
    assert restored(pasted).count(telegram) == restored(pasted, 3).count(telegram) == 2


def test_spaces_that_the_meter_sent_stay_and_so_do_its_latin_1_bytes():
    telegram = p1("1-0:1.7.0(00.155*kW) ", "0-0:96.13.0(Z\xe4hler)")
    assert restored(telegram.replace(b"\r\n", b"\n")) == telegram
    telegram = p1("0-0:96.13.0(Z\xe4hler)")
    assert restored(telegram.decode("latin-1").encode()) == telegram


@given(st.binary(), st.integers(1, 400))
def test_raw_bytes_pass_unchanged_whatever_comes_before_them(noise, size):
    wire = b"\xff\xfe" + noise[:40] + FRAME + b"\n/\n" + TELEGRAM + FRAME
    assert restored(wire, size) == wire


def test_text_that_is_no_dump_is_not_mistaken_for_hex():
    text = base64.encodebytes(FRAME)
    assert restored(text) == text


@pytest.mark.parametrize(
    "line",
    [
        "{}\n",
        "b{}\r\n",
        "{}9C2F\n",
        "telegram=|{}|+0\n",
        "T1;1;1;2025-06-15 12:00:00.000;97;148;12345678;0x{}\n",
    ],
)
def test_radio_telegrams_as_receivers_print_them(line):
    assert list(dump.radio_telegrams([3 * line.format(RADIO.hex().upper()).encode()])) == 3 * [RADIO]


@pytest.mark.parametrize("form", [bytes, bytes.hex, HEX_FORMS["xxd"]], ids=["raw", "one line", "wrapped"])
def test_radio_telegrams_in_a_row_are_cut_by_their_length(form):
    written = form(3 * RADIO)
    assert list(dump.radio_telegrams([written if form is bytes else written.encode()])) == 3 * [RADIO]


@pytest.mark.parametrize(
    "block",
    [FRAME, FRAME.hex().encode(), FRAME.hex(" ").encode("utf-16-le"), TELEGRAM.replace(b"\r", b""), b"/ABC\n", b"z"],
    ids=["raw", "one line of hex", "UTF-16", "telegrams", "headers", "no dump"],
)
def test_memory_does_not_grow_with_the_dump(block):
    chunk = block * (16_000 // len(block))

    def peak(count):
        tracemalloc.start()
        try:
            assert sum(map(len, dump.serial_bytes(itertools.repeat(chunk, count)))) > count * 1000
            return tracemalloc.get_traced_memory()[1]
        finally:
            tracemalloc.stop()

    assert peak(30) < peak(12) + 100_000
