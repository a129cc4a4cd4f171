"""The targets on the meter's side. Most add the checksums and the encryption, which a fuzzer would never guess."""

import functools
import hashlib
import itertools
import operator
import struct

from cryptography.hazmat.primitives.ciphers import Cipher, algorithms, modes

from host_tests.fuzz.case import SEPARATOR, Case, edited, edits, parts
from host_tests.support import pushes
from host_tests.support.dialogue import Dialogue
from meterport.system.settings import checks, schema
from meterport_tools import simulator
from meterport_tools.simulator import checksums, cosem, dlms, dsmr, framing, iec, oms, radio, sml
from meterport_tools.simulator.meter import KEY

_NOON = pushes.NOON
_KEY_ONLY = {"meter.key": KEY}
_RADIO = _KEY_ONLY | {"meter.protocol": "radio"}
_CHUNKS = (1, 7, 64)
_TITLES = (b"LGZgs\0\0\1", b"KFMgP\0\0\1", b"KAME\1\0\0\1", b"ISKit\0\0\1", bytes(8))


def _pushing_meters():
    meters = [simulator.create(name) for name, entry in simulator.METERS.items() if not entry.polled]
    return [meter for meter in meters if not meter.radio]


def _with_edits(first, second):
    return first + SEPARATOR + (edits(first, second) if len(first) == len(second) else b"")


def _two_telegrams(options, data, seal, remembered=()):
    """What is read with the help of the first telegram's layout must be what the second gives by itself.

    Only the codes in `remembered` may depend on earlier telegrams.
    """
    first, *changes = parts(data)
    messages = [first, *(edited(first, each) for each in changes[:2])]
    case, counts = Case("pushed", options), [0]

    def sealed():
        for number, message in enumerate(messages):
            yield seal(message, number)
            counts.append(len(case.all("telegram")))

    alone = Case("pushed", options).play(case.play(sealed()).inputs[-1:])
    if all(before < after for before, after in itertools.pairwise(counts)):  # a frame may hold several
        learned, fresh = (
            [{code: value for code, value in telegram.items() if code not in remembered} for telegram in telegrams]
            for telegrams in (case.all("telegram")[counts[-2] :], alone.all("telegram"))
        )
        assert learned == fresh, "a learned layout reads other values"
    return case


def _short_readout(unix_time):
    meter = simulator.create("iec")
    meter.past_periods = 1
    return meter.recording(unix_time)


def links_seeds():
    return [meter.push(_NOON) for meter in _pushing_meters()] + [pushes.power(1), _short_readout(_NOON)]


def links(data):
    """Bytes as they come on a wire. Their chunks make no difference."""
    case = Case("pushed", _KEY_ONLY | {"chunk": _CHUNKS[len(data) % len(_CHUNKS)]}).play(parts(data))
    assert case.said == Case("pushed", _KEY_ONLY).play(case.inputs).said, "the chunks' size has changed the result"
    return case


def _mended(frame):
    """With its length and its checksums right, if it begins as an HDLC or an M-Bus frame does."""
    if frame[:1] == b"\x68" and 9 < len(frame) <= 266:
        return framing.mbus_long_frame(frame[4:-2])
    ends = [at for at in range(3, len(frame) - 4) if frame[at] & 1]  # of the addresses
    if frame[:1] != b"\x7e" or len(ends) < 2 or len(frame) > 2049:
        return frame
    body = (frame[1] >> 3 << 11 | len(frame) - 2).to_bytes(2) + frame[3 : ends[1] + 2]
    if len(frame) >= len(body) + 6:
        body += checksums.hdlc(body) + frame[len(body) + 3 : -3]
    return b"\x7e" + body + checksums.hdlc(body) + b"\x7e"


def frames_seeds():
    long = pushes.notification(*(pushes.register(f"1.8.{tariff}", cosem.uint32(tariff)) for tariff in range(15)))
    segments = framing.mbus_segments(long)
    apdus = [pushes.ciphered(pushes.power(1), 1, security, KEY) for security in (0x10, 0x20, 0x30)]
    pushed = [pushes.hdlc_segments(long, 100), pushes.hdlc_blocks(long), [segments[:256], segments[256:]]]
    pushed += [[pushes.hdlc(apdu)] for apdu in apdus] + [[simulator.create("netz-ooe").push(_NOON)]]
    return [SEPARATOR.join(push) for push in pushed]


def frames(data):
    """Intact frames with anything in them, and then a right push, which must be read."""
    title = b"XYZ" + hashlib.sha1(data).digest()[:5]  # after a frame with the same title, it could be a replay
    right = pushes.hdlc(pushes.ciphered(pushes.power(4711), key=KEY, title=title))
    case = Case("pushed", _KEY_ONLY).play([b"".join(map(_mended, parts(data))), right])
    assert {"1-0:1.7.0": "4711"} in case.all("telegram"), "the push after them is lost"
    return case


def _plaintext(meter, unix_time):
    """Of a DlmsMeter's next push."""
    sealed = []
    meter._ciphered = lambda plaintext: sealed.append(plaintext) or b""
    meter._security = dlms.ENCRYPTED
    meter.push(unix_time)
    return sealed[0]


def _rare_notifications():
    """The types and messages that no simulated meter sends."""
    floats = [b"\x17" + struct.pack(">f", 233.7), b"\x18" + struct.pack(">d", 1e9), b"\x0d\x42", b"\x15" + bytes(8)]
    compact = b"\x13\x02\x02\x09\x12\x09\x06\x01\x00\x01\x07\x00\xff\x00\x05"
    alarm = cosem.obis("97.98.0", 0) + cosem.uint32(4)
    energy = cosem.obis("1.8.0"), cosem.uint32(70_000)
    channel = cosem.obis("96.1.0", 0, 1), cosem.octets(b"\0"), cosem.obis("24.2.1", 0, 1), cosem.uint32(0)
    return [
        pushes.power(1, pushes.clock()) + b"\xe6\xe7\x00" + pushes.power(2, pushes.clock(minute=1)),
        pushes.notification(*energy, cosem.structure(*energy, cosem.octets(pushes.clock(day=1))), time=pushes.clock()),
        pushes.notification(
            *energy, energy[0][:-1] + b"\x65", energy[1], cosem.obis("98.1.0", 0), cosem.array(*energy)
        ),
        pushes.notification(*energy, *channel, cosem.obis("96.14.0", 0), cosem.octets(b"T1")),
        pushes.notification(cosem.octets(b"12345678"), b"\x11\0", energy[1], energy[1]),
        pushes.notification(*(pushes.register(f"{c}1.7.0", value) for c, value in enumerate(floats, 1))),
        pushes.notification(compact, time=pushes.clock()),
        pushes.notification(cosem.obis("97.98.0", 0), cosem.uint32(4), cosem.obis("96.13.0", 0), b"\x0c\x02\xc3\xa4"),
        pushes.notification(b"\x02\x02\x00\x03\x01\x00\x01\x07\x00\xff\x02" + cosem.uint32(5)),
        pushes.notification(pushes.register("24.2.1", cosem.uint32(5), -3, 13, 0, 1), cosem.octets(pushes.clock())),
        pushes.notification(cosem.octets(b"\x30" + bytes(27))),
        b"\xc2\x01\x0c" + pushes.clock() + b"\x00\x01" + alarm[2:8] + b"\x02" + alarm[8:],
    ]


def dlms_seeds():
    meters = [meter for meter in _pushing_meters() if isinstance(meter, dlms.DlmsMeter)]
    seeds = [_with_edits(_plaintext(meter, _NOON), _plaintext(meter, _NOON + 5)) for meter in meters]
    return seeds + [message + SEPARATOR + b"\x00\x04\x02" for message in _rare_notifications()]


def dlms_push(data):
    """The plaintext of a push, and edits that make the next."""
    title = _TITLES[len(parts(data)[0]) % len(_TITLES)]

    def seal(plaintext, number):
        return b"".join(pushes.hdlc_segments(pushes.ciphered(plaintext, number, 0x20, KEY, title=title), 2000))

    return _two_telegrams(_KEY_ONLY, data, seal)


def dsmr_seeds():
    meters = [simulator.create(name) for name in ("dsmr5", "dsmr22")]
    texts = [[meter.push(_NOON + later) for later in (0, 10)] for meter in meters]
    texts.append([dsmr.styrian_text(meters[0].measure(_NOON + later)) for later in (20, 30)])
    rare = (
        b"1-0:0.9.1(120000)\r\n1-0:0.9.2(250115)\r\n1-0:1.6.0(250115114500W)(02.351*kW)\r\n1-0:16.7.0*255(-12.5*W)\r\n"
        b"0-0:98.1.0(1)(1-0:1.6.0)(1-0:1.6.0)(250101000000W)(241224180000W)(04.329*kW)\r\n1-0:3.7.0(00.155)\r\n"
        b"7-0:23.1.0(250115110000)(00123.456*m3)\r\n0-0:96.13.0(C3A4)\r\n0-0:96.50.68(ON)\r\n!"
    )
    quirks = (
        b"0-0:1.0.0(07EA080B0208151900007880)\r\n0-0:96.14.0(5431)\r\n0-0:96.3.10(ON)\r\n1-0:1.7.0(-5*W)\r\n"
        b"1-0:1.8.0(1*kWh)\r\n1-0:1.8.0(260811080000S)(2*kWh)\r\n0-1:96.1.0()\r\n0-1:24.2.1(260811080000S)(0*m3)\r\n"
        b"0-0:98.1.0\r\n(\r\n1-0:1.8.0(3*kWh)\r\n)\r\n!"
    )
    day_first = b"/ABC5\r\n\r\n0.9.1(120000)\r\n0.9.2(150125)\r\n98.1.0(01)\r\n1.8.0(1501251145)(1*kWh)\r\n!"
    texts += [[day_first] * 2, [day_first.replace(b"(01)", b"(1)")] * 2]
    texts += [[b"/XMP5 rare\r\n\r\n" + rare] * 2, [b"/HLY5/D545\r\n\r\n" + quirks] * 2]
    return [_with_edits(*(text[: text.rindex(b"\r\n!")] for text in pair)) for pair in texts]


def dsmr_text(data):
    """A telegram up to its last line, and edits that make the next."""

    def seal(text, _):
        text = text.replace(b"\n!", b"\n ") + b"\r\n!"
        return text + b"%04X\r\n" % checksums.dsmr(text)

    return _two_telegrams({"time": _NOON * (len(data) % 2)}, data, seal)


def _envelope(plaintext):
    """Poland's: no title, and a counter of 0."""
    return b"\0" + pushes.ciphered(plaintext, 0, key=KEY, title=bytes(8))[10:]


def p1_seeds():
    lines = b"1-0:1.7.0(5*W)\r\n"
    headers = (b"/HLY5/D545\r\n\r\n", b"/KF/KFM5\r\n\r\n")
    return [header + SEPARATOR + body for header in headers for body in (lines, _envelope(lines), lines + SEPARATOR)]


def p1_frame(data):
    """A header and lines: with either check, with none, or in Poland's envelope. The next right push is read."""
    header, lines, *rest = *parts(data), b""
    text = header + lines + b"!"
    forms = [text + b"%04X" % checksums.dsmr(text), text + checksums.hdlc(text)[::-1].hex().encode(), text]
    wire = header + _envelope(lines or b" ") + b"!0000" if len(rest) > 1 else forms[len(data) % 3]
    right = b"/ABC5\r\n\r\n" + _envelope(b"1-0:1.7.0(4711*W)\r\n") + b"!0000\r\n"
    case = Case("pushed", _KEY_ONLY | {"chunk": _CHUNKS[1 + len(data) % 2]}).play([wire + b"\r\n", right])
    assert case.said == Case("pushed", _KEY_ONLY).play(case.inputs).said, "the chunks' size has changed the result"
    assert {"1-0:1.7.0": "4711"} in case.all("telegram"), "the push after it is lost"
    return case


def sml_seeds():
    def content(maker, number, status, *entries):
        counter = sml.entry("1.8.0", sml.integer(70_000, False), sml.WH, -1, status)
        return sml.messages(sml.server_id(maker, number), [counter, *entries])

    meters = [simulator.create(name) for name in ("sml", "sml-no-pin")]
    seeds = [_with_edits(*(meter.push(_NOON + later)[8:-8] for later in (0, 1))) for meter in meters]
    power = sml.integer(-400, True)
    rare = [
        content("DZG", 42_000_001, sml.IMPORTING, sml.entry("16.7.0", power, sml.W)),
        content("EMH", 1, 0x1A2, sml.entry("15.7.0", power, sml.W), sml.entry("1.8.0", power, sml.WH, period=96)),
        content("HAG", 1, 0, sml.entry("1.7.1", power, sml.W), sml.entry("0.0.9", sml.octets(b"\x1b" * 20))),
    ]
    return seeds + [message + SEPARATOR + b"\x00\x50\x02" for message in rare]


def sml_push(data):
    """A frame's messages, and edits that make the next. A meter that has shown a sign is not corrected again."""
    powers = [f"1-0:{group}.7.0" for group in (1, 15, 16, 21, 36, 41, 56, 61, 76)]
    return _two_telegrams({}, data, lambda content, _: sml.frame(content), powers)


def readout_seeds():
    pair = [_short_readout(_NOON + later) for later in (0, 10)]
    rare = b"C.1(  42)\r\n1.8.0&12(1*kWh)1.8(024562 kWh)\r\n0.9.1(23:16:43)\r\n0.9.2(21-01-04)\r\nP.01(1)\r\n(2)!"
    return [_with_edits(*(wire[wire.index(b"\x02") + 1 : -2] for wire in pair)), rare + SEPARATOR + b"\x00\x24\x37"]


def readout(data):
    """What stands between STX and ETX, and edits that make the next. Its chunks make no difference."""

    def seal(lines, _):
        return b"/ABC5\r\n\x02" + lines + bytes((3, functools.reduce(operator.xor, lines, 3)))

    case = _two_telegrams({"chunk": _CHUNKS[1 + len(data) % 2]}, data, seal)
    assert case.said == Case("pushed", {}).play(case.inputs).said, "the chunks' size has changed the result"
    return case


def iec_client_seeds():
    block = iec.data_block(["1.8.0(7*kWh)", "1.8.0*01(6*kWh)"])
    return [b"/?!\r\n/ISk5MT174\r\n" + SEPARATOR + b"\x06050\r\n" + block, b"/ABCD\r\n" + block, b"/ABC:\r\n" + block]


def iec_client(data):
    """What an optical port answers. Whatever that is, the adapter only ever asks for the readout."""
    case = Case("polled", _settings("iec")).play(parts(data))
    assert set(case.sent()) <= {b"/?!\r\n", *(b"\x060%d0\r\n" % digit for digit in range(7))}
    return case


def compact_seeds():
    records = [b"\x04\x04", bytes(4), b"\x44\x04", bytes(4), b"\x0d\xfd\x11", b"\x02ab", b"\x02\x2b", b"\1\0"]
    return [SEPARATOR.join(records), SEPARATOR.join(records[:2])]


def compact_frames(data):
    """Records' headers and values in turn. A compact frame gives what its full frame gave, or nothing."""
    pieces = [part[:20] for part in parts(data)[:10]]
    records = list(zip(pieces[::2], pieces[1::2], strict=False))
    payloads = [b"\x78" + b"".join(map(b"".join, records)), b"\x79" + oms.compact(records)]
    address = bytes.fromhex("2D2C 42000000 30 02")
    options = {"meter.protocol": "radio", "meter.number": "42"}
    case = Case("pushed", options).play(bytes((9 + len(payload), 0x44)) + address + payload for payload in payloads)
    assert all(telegram == case.all("telegram")[0] for telegram in case.all("telegram"))
    return case


def _decrypted(iv, ciphertext):
    return Cipher(algorithms.AES(bytes.fromhex(KEY)), modes.CBC(iv)).decryptor().update(ciphertext)[2:]


def oms_seeds():
    amis, clear = simulator.create("netz-ooe"), radio.RadioMeter(security="none")
    pairs = [[telegram[2:10] + telegram[11:] for telegram in (clear.telegram(_NOON), clear.telegram(_NOON + 5))], []]
    for frame in (amis.push(_NOON), amis.push(_NOON + 1)):
        address = frame[11:13] + frame[7:11] + frame[13:15]
        pairs[1].append(address + _decrypted(address + frame[15:16] * 8, frame[19:-2]))
    return [_with_edits(*pair) for pair in pairs]


def oms_records(data):
    """An address and data records, and edits that make the next. By their length, they come by radio or from AMIS."""
    by_radio = len(parts(data)[0]) % 2

    def seal(message, number):
        address = message[:8].ljust(8, b"\0")
        payload = oms.mode_5(bytes.fromhex(KEY), address, number, message[8:230])
        if by_radio:
            return bytes((10 + len(payload), 0x44)) + address + b"\x7a" + payload
        return framing.mbus_long_frame(b"\x53\xf0\x5b" + address[2:6] + address[:2] + address[6:] + payload)

    first, *changes = parts(data)
    messages = [first, *(edited(first, each) for each in changes[:3])]
    return Case("pushed", _RADIO if by_radio else _KEY_ONLY).play(map(seal, messages, range(len(messages))))


def _radio_telegrams():
    return [radio.RadioMeter(security=security).telegram(_NOON) for security in ("mode5", "mode7", "ell", "none")]


def radio_seeds():
    return [telegram[1:] for telegram in _radio_telegrams()]


def radio_layers(data):
    """Telegrams after their L field."""
    return Case("pushed", _RADIO).play(bytes((len(part[:255]),)) + part[:255] for part in parts(data))


def air_seeds():
    telegram = _radio_telegrams()[0]
    return [telegram, radio.format_a(telegram), *(radio.on_air(telegram, mode) for mode in ("T1", "C1A", "C1B"))]


def air(data):
    """What a radio chip or a receiver stick gives."""
    return Case("air", {}).play(parts(data))


@functools.cache
def _settings(name):
    return checks.check(simulator.create(name).settings, schema.defaults())


def _answer_seeds(name):
    """What the simulated meter answers during the first polls, without framing and checks."""
    meter, answers = simulator.create(name), []
    serve = meter._serve
    meter._serve = lambda *request: answers.append(serve(*request)) or answers[-1]
    Dialogue(meter).run(8)
    return [SEPARATOR.join(answers)]


def _answers(name, data):
    """The simulated meter frames and signs each part as its answer to the next request."""
    meter, contents = simulator.create(name), parts(data)
    meter._serve = lambda *_: contents.pop(0)[:240]
    case = Case("polled", _settings(name))

    def answers():
        for _ in range(2 * len(contents)):
            if contents:
                yield meter.hear(bytes.fromhex(case.all("sent")[-1]), _NOON)

    return case.play(answers())


dlms_client_seeds = functools.partial(_answer_seeds, "dlms-rs485")
mep_seeds = functools.partial(_answer_seeds, "mep")


def dlms_client(data):
    """The APDUs that a polled meter answers with."""
    return _answers("dlms-rs485", data)


def mep(data):
    """The codes and tables that a MEP port answers with."""
    return _answers("mep", data)


_POLLED = ("dlms-rs485", "dlms-optical", "mep")


def polled_link_seeds():
    dialogues = [Dialogue(simulator.create(name)).run(5) for name in _POLLED]
    return [bytes((number,)) + SEPARATOR.join(each.answers[:8]) for number, each in enumerate(dialogues)]


def polled_link(data):
    """A byte that chooses the client, and then its answers as they come on the wire, with HDLC's checksums right."""
    return Case("polled", _settings(_POLLED[sum(data[:1]) % len(_POLLED)])).play(map(_mended, parts(data[1:])))
