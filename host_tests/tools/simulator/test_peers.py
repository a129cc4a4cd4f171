"""Other people's decoders read the simulator's frames, and find the shape that they find in the real meters'."""

from datetime import datetime
from decimal import Decimal
from xml.etree import ElementTree

import pytest
from cryptography.hazmat.primitives.ciphers import Cipher, algorithms, modes
from dsmr_parser import telegram_specifications
from dsmr_parser.parsers import TelegramParser
from gurux_dlms import GXByteBuffer, GXDLMSTranslator
from gurux_dlms.enums import Security
from han.autodecoder import AutoDecoder
from han.hdlc import HdlcFrameReader

from host_tests.support import shared
from meterport_tools import simulator
from meterport_tools.simulator import radio

SUMMER, WINTER = 1_750_000_000, 1_736_000_000

# A capture that has a key, and so shows the plaintext's shape too.
LIKE = {
    "netz-noe": "noe-kaifa-ma309-export",
    "netz-noe-sagemcom": "noe-sagemcom-t210d-2024",
    "netz-noe-sagemcom-2021": "noe-sagemcom-t210d-len0101",
    "wiener-netze": "wien-iskra-am550",
    "wiener-netze-e450": "wien-lg-e450-bench-1",
    "wiener-netze-im350": "wien-siemens-im350",
    "netz-burgenland": "burgenland-lg-e450-14",
    "kaernten-netz": "kaernten-iskra-am550-shrdzm",
    "kaernten-netz-im350": "kaernten-siemens-im350-1",
    "wels-strom": "wels-siemens-im350-1",
    "energienetze-steiermark": "steiermark-lg-e450-1",
    "stromnetz-graz": "graz-lg-e450",
    "energie-klagenfurt": "klagenfurt-lg-e450-1",
    "salzburg-netz": "salzburg-kaifa-ma309m",
    "tinetz": "vorarlberg-kaifa-ma309m",
    "tinetz-single-phase": "tinetz-kaifa-ma110m-single-phase",
    "ikb": "vorarlberg-kaifa-ma309m",
    "vorarlberg-netz": "vorarlberg-kaifa-ma309m",
    "energy-services": "kamstrup-omnipower-2",
}
FRAMED_LIKE = {name: f"austria/{capture}" for name, capture in LIKE.items()} | {
    "wiener-netze-im151": "austria-no-key/wien-siemens-im151-107",
    "netz-burgenland-infrared": "austria-no-key/burgenland-e450-111",
    "energienetze-steiermark-single-phase": "austria-no-key/steiermark-e450-single-phase",
    "energienetze-steiermark-sagemcom": "austria/steiermark-sagemcom-t210dr-3-tag",
    "stromnetz-graz-sagemcom": "austria/graz-sagemcom-t210dr",
}
REPORTED_ONLY = ["netz-noe-single-phase", "netz-noe-transformer", "netz-burgenland-infrared", "wiener-netze-im151"]


def apdu_of(wire):
    """amshan checks the HDLC frames. No peer reads M-Bus segments."""
    pieces = []
    if wire[0] == 0x68:
        while wire:
            end = 4 + (wire[1] if wire[1] > 4 else 256 + wire[1])
            assert wire[end : end + 2] == bytes((sum(wire[4:end]) % 256, 0x16))
            pieces.append(wire[9:end])
            wire = wire[end + 2 :]
    for frame in HdlcFrameReader(use_octet_stuffing=False).read(wire):
        assert frame.is_good_ffc and frame.is_expected_length
        payload = frame.payload.removeprefix(b"\xe6\xe7\x00")
        pieces.append(payload[7:] if payload[0] == 0xE0 else payload)
    return b"".join(pieces)


def gurux_elements(wire, key):
    """The notification's body, flat, as (type, value) pairs."""
    translator = GXDLMSTranslator()
    translator.comments, translator.security = True, Security.ENCRYPTION
    translator.blockCipherKey, translator.authenticationKey = bytearray(key), bytearray(16)
    xml = translator.pduToXml(GXByteBuffer(bytearray(apdu_of(wire))))
    body = xml[xml.index("<DataValue>") : xml.index("</DataValue>")] + "</DataValue>"
    return [(node.tag, node.get("Value", node.get("Qty"))) for node in ElementTree.fromstring(body).iter()]


def shape(elements):
    """All but the measured values, the clocks and the identities."""
    return [
        (kind, value if kind in ("Structure", "Array", "Int8", "Enum") or len(value or "") == 12 else len(value or ""))
        for kind, value in elements
    ]


@pytest.mark.parametrize("name", FRAMED_LIKE)
def test_push_has_the_size_and_the_headers_of_the_real_one(name):
    real, ours = shared.capture(FRAMED_LIKE[name])["wire"], simulator.create(name).push(SUMMER)
    title = real.index(b"\xdb\x08") + 2
    counter = title + 10 + (real[title + 8] & 3 if real[title + 8] > 0x80 else 0)
    assert len(ours) == len(real)
    assert (ours[:title], ours[title + 8 : counter]) == (real[:title], real[title + 8 : counter])


@pytest.mark.parametrize("name", LIKE)
def test_gurux_finds_the_types_codes_and_scalers_of_the_real_list(name):
    real, meter = shared.capture(f"austria/{LIKE[name]}"), simulator.create(name)
    ours = gurux_elements(meter.push(SUMMER), meter.key)
    assert shape(ours) == shape(gurux_elements(real["wire"], bytes.fromhex(real["key"])))


@pytest.mark.parametrize("name", LIKE)
def test_registers_stand_where_the_real_meter_has_them(name):
    """For lists without codes, nothing else tells 1.8.0 from 2.8.0."""
    real, meter = shared.capture(f"austria/{LIKE[name]}"), simulator.create(name)
    meter.push(SUMMER)
    integers = [
        int(value, 16)
        for kind, value in gurux_elements(real["wire"], bytes.fromhex(real["key"]))
        if kind in ("UInt16", "UInt32", "Int16")
    ]
    if name == "energy-services":
        integers.remove(int(real["expect"]["0-0:96.1.0"]))
    numbers = {code: value for code, value in meter.truth.items() if isinstance(value, Decimal)}
    for (code, value), integer in zip(numbers.items(), integers[-len(numbers) :], strict=True):
        if code in real["expect"]:
            assert Decimal(integer).scaleb(value.as_tuple().exponent) == Decimal(str(real["expect"][code])), code


@pytest.mark.parametrize("name", [*LIKE, *REPORTED_ONLY, "energienetze-steiermark-single-phase"])
def test_gurux_reads_the_truth_before_and_after_a_change_of_key(name):
    meter = simulator.create(name, key=bytes(16))
    for key in (bytes(16), b"another 16 bytes"):
        meter.change_key(key.hex())
        read = iter(value for _, value in gurux_elements(meter.push(SUMMER), key))
        numbers = [value for value in meter.truth.values() if isinstance(value, Decimal)]
        integers = (int(value, 16) for value in read if value and len(value) in (4, 8))
        assert all(number.scaleb(-number.as_tuple().exponent) in integers for number in numbers)
        assert len(numbers) >= 6


@pytest.mark.parametrize(
    ("name", "specification"), [("dsmr5", "V5"), ("dsmr22", "V2_2"), ("stromnetz-graz-sagemcom", "SAGEMCOM_T210_D_R")]
)
@pytest.mark.parametrize("moment", [SUMMER, WINTER])
def test_dsmr_parser_reads_the_truth(name, specification, moment):
    meter = simulator.create(name)
    wire, parser = meter.push(moment), TelegramParser(getattr(telegram_specifications, specification))
    if meter.settings:  # it checks the tag too
        telegram = parser.parse(wire.hex(), meter.key.hex(), meter.auth_key.hex(), throw_ex=True)
    else:
        telegram = parser.parse(wire.decode(), throw_ex=True)
    for code, member in {
        "1-0:1.8.1": telegram.ELECTRICITY_USED_TARIFF_1,
        "1-0:2.8.2": telegram.ELECTRICITY_DELIVERED_TARIFF_2,
        "1-0:1.7.0": telegram.CURRENT_ELECTRICITY_USAGE,
        "1-0:2.7.0": telegram.CURRENT_ELECTRICITY_DELIVERY,
    }.items():
        assert member.value * (1000 if member.unit.startswith("k") else 1) == meter.truth[code]
    if name == "dsmr22":
        assert telegram.GAS_METER_READING.value == meter.truth["0-1:24.2.1"]
    else:
        assert telegram.P1_MESSAGE_TIMESTAMP.value.timestamp() == moment


def test_amshan_reads_both_aidon_lists_and_they_have_the_real_sizes():
    meter = simulator.create("aidon")
    for time, capture in (("12:59:50", "no-aidon-list2"), ("13:00:00", "no-aidon-list3")):
        wire = meter.push(datetime.fromisoformat(f"2025-01-04T{time}+01:00").timestamp())
        [frame] = HdlcFrameReader(use_octet_stuffing=False).read(wire)
        read = AutoDecoder().decode_message(frame)
        assert frame.is_good_ffc
        assert read["active_power_export"] == meter.truth["1-0:2.7.0"]
        assert read.get("active_power_import_total") == meter.truth.get("1-0:1.8.0")
        assert len(wire) == len(shared.capture(f"europe/{capture}")["wire"])


@pytest.mark.parametrize(
    ("name", "capture", "fixed"), [("netz-ooe", "amis-vzlogger-0", 19), ("linz-netz", "wmbus-linznetz-dev01", 4)]
)
def test_oms_records_have_the_headers_of_the_real_ones(name, capture, fixed):
    def headers(wire, key):
        if name == "netz-ooe":
            iv, data = wire[11:13] + wire[7:11] + wire[13:15] + wire[15:16] * 8, wire[19:-2]
        else:
            iv, data = wire[2:10] + wire[11:12] * 8, wire[15:]
        plaintext = Cipher(algorithms.AES(key), modes.CBC(iv)).decryptor().update(data)
        found, position = [], 2
        while plaintext[position] != 0x2F:
            start = position
            for _ in ("DIF", "VIF"):
                position += next(count for count, byte in enumerate(plaintext[position:], 1) if byte < 0x80)
            found.append(plaintext[start:position])
            position += plaintext[start] & 7
        return wire[:fixed], len(wire), found

    real, meter = shared.capture(f"austria/{capture}"), simulator.create(name)
    ours = meter.telegram(SUMMER) if meter.radio else meter.push(SUMMER)
    assert headers(ours, meter.key) == headers(real["wire"], bytes.fromhex(real["key"]))


def test_crcs_and_chips_are_those_of_the_published_radio_frames():
    vectors = [vector for vector in shared.read("protocols/wmbus-vectors.json") if vector["format"]]
    for vector in vectors:
        telegram = bytes.fromhex(vector["without_crcs"])
        assert radio.on_air(telegram, "C1" + vector["format"])[2:].hex().upper() == vector["with_crcs"]
        if vector["format"] == "A":
            assert radio.on_air(telegram).hex().upper() == vector["t1_coded_generated"]
    assert len(vectors) == 6
