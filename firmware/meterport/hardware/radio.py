"""Wires the CC1101's driver to its pins."""

from machine import SPI, Pin
from micropython import const

from meterport.line.cc1101 import Cc1101

_SPI_HZ = const(4_000_000)


def open_radio(pins: "dict[str, int]", radio_khz: int) -> Cc1101:
    spi = SPI(1, _SPI_HZ, polarity=0, phase=0, sck=Pin(pins["sck"]), mosi=Pin(pins["mosi"]), miso=Pin(pins["miso"]))
    return Cc1101(spi, Pin(pins["cs"], Pin.OUT, value=1), radio_khz, Pin(pins["gdo2"], Pin.IN))
