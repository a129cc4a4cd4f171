"""The target for dumps as people paste them. What the reader makes of one is played to the firmware."""

import functools
import operator

from host_tests.fuzz.case import Case
from host_tests.support import pastes
from host_tests.support.meter_rig import p1
from meterport.system.settings import schema
from meterport_tools import dump

_OF_BYTES = ("xxd", "od", "journal", "ESPHome, quoted", "Java", "base64, wrapped", "percent", "unpadded")
_OF_TEXT = ("Tasmota", "one line", "JSON", "cat -A", "HTML", "glued time")


def seeds():
    telegram = p1("1-0:1.8.1(000051.775*kWh)", "1-0:1.7.0(00.335*kW)")
    unchecked = telegram.partition(b"!")[0] + b"!\r\n"
    readout = b"/ISk5MT174-0001\r\n\x021.8.0(0012.3*kWh)\r\n!\r\n\x03"
    readout += bytes([functools.reduce(operator.xor, readout.partition(b"\x02")[2])])
    texts = [pastes.OF_BYTES[shape](telegram) for shape in _OF_BYTES]
    texts += [pastes.OF_TEXT[shape](sent.decode()) for shape in _OF_TEXT for sent in (telegram, unchecked, readout)]
    return [*map(str.encode, texts), pastes.with_parity(telegram), telegram.decode().encode("utf-16")]


def _played(chunks, protocol):
    pieces = list(dump.read(chunks, schema.defaults() | {"meter.protocol": protocol}))
    assert all(piece.isascii() and piece.isprintable() for piece in pieces if isinstance(piece, str)), "a message"
    return [piece for piece in pieces if isinstance(piece, bytes)]


def pasted(data):
    """Its chunks make no difference. One input in eight is also read as the radio's."""
    if not len(data) % 8:
        _played([data], "radio")
    line = b"".join(_played([data], "auto"))
    chunks = [row for _, row in pastes.rows(data, 7)]
    assert line == b"".join(_played(chunks, "auto")), "the chunks' size matters"
    return Case("pushed", {}).play([line])
