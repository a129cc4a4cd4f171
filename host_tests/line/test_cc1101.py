from pathlib import Path

import pytest

from host_tests.support import fake_cc1101
from host_tests.support.fake_cc1101 import IDLE, FakeCc1101
from host_tests.support.scripts import run_script
from meterport.line import cc1101
from meterport_tools import simulator
from meterport_tools.simulator.radio import on_air

LINZ = simulator.create("linz-netz").telegram(1_750_000_000)
NEIGHBOUR = simulator.create("linz-netz", seed=1).telegram(1_750_000_000)
LONGEST = bytes(range(255, -1, -1))
START_US = 50_000


class TimeIsUp(Exception):
    pass


@pytest.fixture
def listen(monkeypatch):
    """The telegrams that the driver reads until the fake's clock says so."""

    def listen(chip, until_us, radio=None):
        async def sleep_ms(duration):
            if chip.now_us > until_us:
                raise TimeIsUp
            await chip.sleep_ms(duration)

        monkeypatch.setattr(cc1101, "sleep_ms", sleep_ms)
        monkeypatch.setattr(cc1101, "ticks_ms", chip.ticks_ms)
        radio, buffer, heard = radio or driver(chip), bytearray(512), []
        while True:
            try:
                radio.read_into(buffer).send(None)
            except StopIteration as done:
                heard.append(bytes(buffer[: done.value]))
            except TimeIsUp:
                return heard

    return listen


def driver(chip, khz=868_950):
    return cc1101.Cc1101(chip, chip.chip_select, khz, chip.sync_pin)


def test_every_mode_is_received_on_both_runtimes(runtime):
    script = """
        from binascii import hexlify, unhexlify
        from fake_cc1101 import FakeCc1101
        from meterport.line import cc1101
        chip, buffer, result = FakeCc1101(), memoryview(bytearray(512)), []
        cc1101.sleep_ms, cc1101.ticks_ms = chip.sleep_ms, chip.ticks_ms
        radio = cc1101.Cc1101(chip, chip.chip_select, 868_950, chip.sync_pin)
        for air in given:
            chip.transmit(chip.now_us + 50_000, unhexlify(air))
            try:
                radio.read_into(buffer).send(None)
            except StopIteration as done:
                result.append(hexlify(buffer[: done.value]).decode())
    """
    given = [on_air(LINZ, mode).hex() for mode in ("T1", "C1A", "C1B")] + [on_air(LONGEST).hex()]
    heard = run_script(runtime, script, given, extra={"fake_cc1101.py": Path(fake_cc1101.__file__)}, timeout=30)
    assert heard == [LINZ.hex()] * 3 + [LONGEST.hex()]


@pytest.mark.parametrize("byte_us", [71, 80, 91])
def test_longest_telegram_is_drained_within_50_ms_from_a_sender_12_percent_off(listen, byte_us):
    chip = FakeCc1101()
    chip.transmit(START_US, on_air(LONGEST), byte_us=byte_us)
    assert listen(chip, 150_000) == [LONGEST]
    assert chip.overflows == 0
    assert 25_000 < chip.longest_block_us < 50_000


def test_only_a_sync_word_that_falls_into_the_tasks_own_look_at_the_chip_is_lost(listen):
    heard = 0
    for offset in range(0, 20_000, 200):
        chip = FakeCc1101()
        chip.transmit(START_US + offset, on_air(LINZ))
        heard += listen(chip, 110_000) == [LINZ]
    assert heard >= 99


def test_stall_longer_than_the_fifo_loses_that_telegram_only(listen):
    chip = FakeCc1101(latency_us=6000)
    radio = driver(chip)
    chip.transmit(START_US + 5000, on_air(NEIGHBOUR))
    assert listen(chip, 100_000, radio) == []
    assert chip.overflows == 1
    chip.latency_us = 3000
    chip.transmit(150_000, on_air(LINZ))
    assert listen(chip, 200_000, radio) == [LINZ]


def test_telegram_5_ms_after_a_neighbours_is_received_too(listen):
    chip = FakeCc1101()
    chip.transmit(START_US, on_air(NEIGHBOUR))
    chip.transmit(START_US + 110 * 80 + 5000, on_air(LINZ))
    assert listen(chip, 120_000) == [NEIGHBOUR, LINZ]


def test_false_sync_is_given_up_within_3_ms(listen):
    chip = FakeCc1101()
    chip.transmit(START_US, b"\xff\x00\xff")
    assert listen(chip, 100_000) == []
    assert 0 < chip.longest_block_us < 3000


def test_damaged_and_cut_off_telegrams_are_dropped(listen):
    chip, air = FakeCc1101(), on_air(LINZ, "C1A")
    for number, sent in enumerate((air[:40] + bytes((air[40] ^ 1,)) + air[41:], air[:30], air), 1):
        chip.transmit(number * START_US, sent)
    assert listen(chip, 200_000) == [LINZ]


def test_frequency_can_be_set(listen):
    chip = FakeCc1101()
    chip.transmit(START_US, on_air(NEIGHBOUR))
    chip.transmit(2 * START_US, on_air(LINZ), khz=868_300)
    assert listen(chip, 150_000, driver(chip, 868_300)) == [LINZ]
    assert abs(chip.khz() - 868_300) < 0.4


def test_chip_that_lost_its_power_is_set_up_again(listen):
    chip = FakeCc1101()
    radio = driver(chip)
    listen(chip, START_US, radio)
    chip.power_on()
    chip.transmit(200_000, on_air(LINZ))
    assert listen(chip, 250_000, radio) == [LINZ]


def test_missing_chip_is_an_os_error(listen):
    with pytest.raises(OSError, match="19"):
        listen(FakeCc1101(wired=False), START_US)


def test_closing_stops_the_chip_and_frees_the_bus_and_the_interrupt(listen):
    chip = FakeCc1101()
    radio = driver(chip)
    listen(chip, START_US, radio)
    radio.close()
    assert (chip.state, chip.released, chip.sync_pin.handler) == (IDLE, True, None)
