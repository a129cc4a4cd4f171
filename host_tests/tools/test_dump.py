"""Dumps as people save and paste them give back the bytes of the line, or say what they have lost."""

import functools
import itertools
import operator
import re

import pytest
from hypothesis import given, strategies as st

from host_tests.support import pastes, pushes, shared
from host_tests.support.meter_rig import p1
from host_tests.support.pastes import rows
from meterport.meter.meter import Meter
from meterport.system.settings import schema
from meterport_tools import dump, simulator
from meterport_tools.dump import losses, search
from meterport_tools.errors import UserError
from meterport_tools.simulator import cosem, sml

NOON = 1_750_000_000
FRAME = simulator.create("netz-noe").push(NOON)
TELEGRAM = simulator.create("dsmr5").push(NOON)
UNCHECKED = simulator.create("dsmr22").push(NOON)
RADIO = simulator.create("linz-netz").telegram(NOON)
SML = simulator.create("sml").push(NOON)
SETTINGS = schema.defaults()


def readout(periods):
    lines = b"".join(b"1-0:1.8.0*%02d(%08d.1*kWh)\r\n" % (period % 99, period) for period in range(periods))
    block = b"1-0:1.8.0*255(00009999.1*kWh)\r\n" + lines + b"!\r\n\x03"
    return b"/ISk5MT174-0001\r\n\x02" + block + bytes([functools.reduce(operator.xor, block)])


def pieces(data, size=1 << 16, settings=SETTINGS):
    return list(dump.read((row for _, row in rows(data, size)), settings))


def restored(data, size=1 << 16):
    """With nothing lost."""
    found = pieces(data, size)
    assert not lost(found)
    return b"".join(found)


def lost(found):
    return [piece for piece in found if isinstance(piece, str)]


def radio_telegrams(data):
    return pieces(data, settings=SETTINGS | {"meter.protocol": "radio"})


@pytest.mark.parametrize("shape", pastes.OF_BYTES)
def test_bytes_in_any_shape(shape):
    """A shape may add a byte to fill its last word, or a title that looks like bytes."""
    assert FRAME in restored(pastes.OF_BYTES[shape](FRAME).encode(), 7)
    assert TELEGRAM in restored(pastes.OF_BYTES[shape](TELEGRAM).encode())


@pytest.mark.parametrize("shape", pastes.OF_TEXT)
def test_a_telegram_in_any_shape(shape):
    assert restored(pastes.OF_TEXT[shape](2 * TELEGRAM.decode()).encode(), 7).count(TELEGRAM) == 2


@pytest.mark.parametrize("shape", ["hexdump -C", "hexdump", "od"])
def test_a_star_stands_for_repeated_rows_where_no_checksum_would_miss_them(shape):
    telegram = UNCHECKED.replace(b"!", b"0-0:96.13.0(" + 40 * b"30" + b")\r\n!")
    pasted = pastes.OF_BYTES[shape](telegram)
    assert "\n*\n" in pasted
    assert telegram in restored(pasted.encode())


@pytest.mark.parametrize("shape", ["mixed punctuation", "xxd", "hexdump -C"])
def test_hex_is_still_read_when_the_search_has_spent_its_effort(shape, monkeypatch):
    monkeypatch.setattr(search, "_MAX_EFFORT", 0)
    assert restored(pastes.OF_BYTES[shape](FRAME).encode()) == FRAME


def test_escaped_asterisks_in_a_telegram_with_no_checksum():
    assert restored(UNCHECKED.replace(b"*", b"\\*")) == UNCHECKED


def test_parity_bits_that_were_kept():
    assert restored(pastes.with_parity(TELEGRAM)) == restored(pastes.with_parity(TELEGRAM).hex().encode()) == TELEGRAM


@pytest.mark.parametrize("name", ["europe/nl-dsmr5-sagemcom-xs210", "austria/noe-kaifa-ma309-operator-example"])
def test_the_pasted_reports_give_their_capture(name):
    wire, paths = shared.capture(name)["wire"], list(shared.FOLDER.glob(f"reports/pasted/{name.partition('/')[2]}/*"))
    assert paths
    assert [path.name for path in paths if wire not in restored(path.read_bytes())] == []


@pytest.mark.parametrize("shape", ["Tasmota", "ESPHome, quoted", "ESPHome, decimal", "hexdump", "base64, wrapped"])
def test_sml_and_readouts_in_a_log(shape):
    for wire in (SML, readout(20)):
        assert wire in restored(pastes.OF_BYTES[shape](wire).encode())


@pytest.mark.parametrize("shape", ["journal", "cat -A", "named controls", "JSON"])
def test_a_readout_as_text_keeps_its_check(shape):
    assert readout(3) in restored(pastes.OF_TEXT[shape](readout(3).decode()).encode())


def test_a_readout_of_ten_times_the_usual_size():
    wire = readout(3600)
    assert len(wire) > 100_000
    assert restored(pastes.OF_BYTES["ESPHome"](wire).encode()) == wire


@pytest.mark.parametrize("shape", ["Tasmota", "base64, wrapped"])
def test_sml_messages_without_their_frame_are_read_by_their_own_crc(shape):
    def watts(messages):
        found, meter = pieces(pastes.OF_BYTES[shape](messages).encode(), 7), Meter(SETTINGS, 0)
        wire = b"".join(piece for piece in found if isinstance(piece, bytes))
        return [reading.values["1-0:16.7.0"][0] for reading in meter.feed(wire, 0)]

    def push(number):
        return sml.messages(sml.server_id("ISK", 1), [sml.entry("16.7.0", sml.integer(number, True), sml.W)])

    damaged = push(0x1234).replace(b"\x12\x34", b"\x12\x35")
    assert watts(push(500) + damaged + push(-70)) == [500, -70]


@pytest.mark.parametrize("head", [b"", b"\xe6\xe7\x00\x0f\x00\x00\x00\x01\x00"])
def test_a_dlms_message_without_its_frame_is_not_blamed_on_the_line(head):
    body = cosem.structure(*[cosem.uint32(1000 + number) for number in range(8)])
    assert lost(pieces(pastes.OF_BYTES["Tasmota"](head + body).encode())) == [losses.NO_FRAME_ROUND_IT]


def test_a_damaged_frame_does_not_lose_its_header_as_an_offset():
    frame = pushes.hdlc(pushes.power(0x1234)).replace(b"\x12\x34", b"\x12\x35")
    header, mark, content = frame.partition(b"\xe6\xe7")
    found = pieces(f"{header.hex(' ')}\n{(mark + content).hex(' ')}\n".encode())
    assert lost(found)
    assert b"".join(piece for piece in found if isinstance(piece, bytes)) == frame


@pytest.mark.parametrize("shape", ["cat -A", "named controls", "JSON", "JSON in JSON", "list of lines"])
@pytest.mark.parametrize(
    "harm", [lambda wire: wire.replace("9999", "9998"), lambda wire: wire[:-2]], ids=["edit", "cut"]
)
def test_an_escaped_readout_does_not_get_round_its_check(shape, harm):
    found = pieces(pastes.OF_TEXT[shape](harm(readout(3).decode())).encode())
    meter = Meter(SETTINGS, 0)
    assert lost(found)
    assert not [*meter.feed(b"".join(piece for piece in found if isinstance(piece, bytes)), 0), *meter.flush(0)]


def test_markdown_escapes_the_asterisk_of_a_code_too():
    telegram = p1("1-0:1.8.0*255(000012.5*kWh)", "1-0:16.7.0*255(000150*W)", crc=False)
    assert restored(telegram.replace(b"*", b"\\*")) == telegram
    assert readout(2) in restored(readout(2).replace(b"*", b"\\*"))  # its check is blind to an even number of them


def without_line(text, number):
    lines = text.splitlines(keepends=True)
    return b"".join(lines[:number] + lines[number + 1 :])


LOSSES = {
    "header": (without_line(TELEGRAM, 0), losses.NO_HEADER),
    "end": (TELEGRAM.partition(b"!")[0], losses.NO_END),
    "checksum": (TELEGRAM.partition(b"!")[0] + b"!\n", losses.CHECK_NOT_COPIED),
    "line": (without_line(TELEGRAM, 5), losses.EDITED),
    "serial masked": (re.sub(rb"96\.1\.1\(\w+", b"96.1.1(xxxxxxxx", TELEGRAM), losses.MASKED),
    "serial masked, no checksum": (re.sub(rb"96\.1\.1\(\w+", b"96.1.1(xxxxxxxx", UNCHECKED), losses.MASKED_UNCHECKED),
    "zeros masked in a readout": (readout(3).replace(b"(0000", b"(xxxx", 1), losses.MASKED_UNCHECKED),
    "asterisks": (TELEGRAM.replace(b"*", b""), losses.ASTERISKS_RESTORED),
    "asterisks and a line": (without_line(TELEGRAM, 5).replace(b"*", b""), losses.ASTERISKS_AND_MORE),
    "a broken line, no checksum": (UNCHECKED.replace(b"1.8.2(", b"1.8.2["), "a part that is no data line"),
    "broken lines, no checksum": (UNCHECKED.replace(b"*kW", b"\n*kW"), losses.MANGLED),
    "a line that the next has": (without_line(UNCHECKED, 4) + UNCHECKED, "lacks the line 1-0:1.8.2"),
    "a line that the last had": (UNCHECKED + without_line(UNCHECKED, 4), "lacks the line 1-0:1.8.2"),
    "a sub-meter's time": (re.sub(rb"0-1:24\.3\.0.*\n", b"", UNCHECKED), losses.HALF_A_PAIR),
    "a sub-meter's value": (re.sub(rb"\n\(.*", b"", UNCHECKED), losses.HALF_A_PAIR),
    "a readout's check": (readout(3)[:-2], losses.NO_READOUT_CHECK),
    "bytes masked": (FRAME[:10].hex(" ").encode() + b" XX XX " + FRAME[12:].hex(" ").encode(), losses.MASKED),
    "bytes left out": (FRAME[:40].hex(" ").encode() + b" ... " + FRAME[-9:].hex(" ").encode(), losses.SHORTENED),
    "a row": (without_line(pastes.OF_BYTES["xxd"](FRAME).encode(), 3), "after the offset 00000020"),
    "a row of od": (without_line(pastes.OF_BYTES["od"](FRAME).encode(), 3), "after the offset 0000040"),
    "the rest of the hex": (FRAME[:100].hex().encode(), "Read as hex, the dump gives 100 bytes"),
    "bytes saved as text": (FRAME.decode(errors="replace").encode(), losses.REPLACED),
    "prose": (b"It's my meter's 2nd day, and \"nothing\" comes.", losses.NO_DUMP),
}


@pytest.mark.parametrize("what", LOSSES)
def test_what_was_lost_is_said(what):
    pasted, words = LOSSES[what]
    assert words in " ".join(lost(pieces(pasted)))


def test_lists_that_take_turns_have_lost_no_line():
    lists = p1("1-0:1.7.0(5*W)", crc=False) + p1("1-0:1.8.0(7*kWh)", crc=False)
    assert restored(2 * lists) == 2 * lists


@pytest.mark.parametrize("width", [20, 33])
def test_a_wrapped_telegram_with_a_block_of_last_month(width):
    counter = "1-0:1.8.0(00003630.000*kWh)"
    telegram = p1(counter, "0-0:98.1.0", "(", "0-0:1.0.0(220201000000W)", counter, ")")
    assert restored(b"\n".join(row for line in telegram.splitlines() for _, row in rows(line, width))) == telegram
    assert restored(telegram.replace(b"\r\n", b" ")).startswith(telegram)


def test_a_time_that_runs_into_a_short_code_is_no_part_of_it():
    telegram = p1("1.8.0(7*kWh)", "1-0:2.8.0(5*kWh)", crc=False)
    assert restored(pastes.OF_TEXT["glued Unix time"](telegram.decode()).encode()) == telegram


def test_lost_asterisks_are_put_back_where_the_checksum_agrees():
    assert TELEGRAM in pieces(TELEGRAM.replace(b"*", b""))


def test_garbage_that_parses_without_a_check_does_not_beat_the_frame_that_has_one():
    wire = shared.capture("europe/ch-landis-e360-vse2026")["wire"]
    assert restored(pastes.OF_BYTES["line numbers"](wire).encode()) == wire


@pytest.mark.parametrize("before", [dump.WINDOW - 400, dump.WINDOW - 1, 2 * dump.MAX_SEARCHED])
def test_a_frame_is_found_after_a_long_log(before):
    log = (before // 20 * b"systemd: it is running\n")[:before]
    assert restored(log + b"\n" + pastes.OF_BYTES["journal"](FRAME).encode()) == FRAME


@pytest.mark.parametrize(
    ("line", "limit"),
    [(b"all is well\n", "MAX_PASSED"), (80 * b"z" + b"\n", "MAX_SEARCHED")],
    ids=["log", "like base64"],
)
def test_endless_text_is_refused_at_its_limit(line, limit, monkeypatch):
    monkeypatch.setattr(dump, limit, 4 * dump.WINDOW)
    taken = itertools.count()
    with pytest.raises(UserError, match="hold no frame"):
        list(dump.read((line for _ in taken), SETTINGS))
    assert next(taken) * len(line) < 7 * dump.WINDOW


@pytest.mark.parametrize("form", [bytes, lambda data: data.hex(" ").encode() + b"\n"], ids=["raw", "hex"])
def test_a_noisy_recording_has_no_limit(form, monkeypatch):
    monkeypatch.setattr(dump, "MAX_SEARCHED", dump.WINDOW)
    assert FRAME in restored(500 * form(b"\x00\xf8\xfe\x80" * 25) + form(FRAME))


def test_a_live_line_is_read_when_it_pauses():
    def line():
        yield from (FRAME.hex(" ").encode() + b"\n", b"")
        raise AssertionError("it waits for more")

    assert next(dump.read(line(), SETTINGS)) == FRAME


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32"])
def test_text_in_any_encoding(encoding):
    assert restored(FRAME.hex(" ").encode(encoding), 5) == FRAME
    assert restored(TELEGRAM.decode().encode(encoding), 5).removeprefix("\ufeff".encode()) == TELEGRAM


@pytest.mark.parametrize("size", [1, 70])
def test_the_encoding_is_not_told_from_whatever_has_come_first(size):
    pasted = ("Мой счётчик\n" + FRAME.hex(" ")).encode("utf-16-le")
    assert restored(pasted, size) == FRAME


@pytest.mark.parametrize("line_end", [b"\n", b"\r", b"\r\r\n", b"  \n", b"\n\n", b"\n    "])
@pytest.mark.parametrize("telegram", [TELEGRAM, UNCHECKED], ids=["crc", "no crc"])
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
    assert radio_telegrams(3 * line.format(RADIO.hex().upper()).encode()) == 3 * [RADIO]


@pytest.mark.parametrize("form", [bytes, bytes.hex, pastes.OF_BYTES["xxd"]], ids=["raw", "one line", "wrapped"])
def test_radio_telegrams_in_a_row_are_cut_by_their_length(form):
    written = form(3 * RADIO)
    assert radio_telegrams(written if form is bytes else written.encode()) == 3 * [RADIO]


@pytest.mark.parametrize(
    "block", [FRAME, FRAME.hex().encode(), FRAME.hex(" ").encode("utf-16-le"), TELEGRAM.replace(b"\r", b"")]
)
def test_an_endless_dump_streams(block):
    taken = itertools.count()
    found = dump.read((block for _ in taken), SETTINGS)
    sizes = itertools.accumulate(map(len, found))
    assert any(size > 100_000 for size in sizes)
    assert next(taken) * len(block) < 1_000_000
