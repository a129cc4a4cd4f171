"""A CC1101 at the level of its registers, with its 64-byte FIFO, on a clock of its own. Runs on both runtimes.

Time passes only while the driver uses the bus or sleeps, so a test is exact however loaded the machine is.
"""

IDLE, CALIBRATING, RECEIVING, OVERFLOWED = 0x01, 0x08, 0x0D, 0x11
FIFO_SIZE = 64
CALIBRATION_US = 800
BUS_BYTE_US = 2  # at 4 MHz


class Pin:
    IRQ_RISING = 1

    def __init__(self, on_change=None):
        self.level, self.handler, self._on_change = 0, None, on_change

    def value(self, level=None):
        if level is None:
            return self.level
        self.level = level
        return self._on_change()

    def irq(self, handler, trigger=IRQ_RISING):
        self.handler = handler


class FakeCc1101:
    """It is also the SPI bus. `call_us` is the board's time for one call, and `latency_us` for an interrupt."""

    def __init__(self, call_us=100, latency_us=300, wired=True):
        self.call_us, self.latency_us, self.wired = call_us, latency_us, wired
        self.chip_select, self.sync_pin = Pin(self._end_transfer), Pin()
        self.now_us = self.longest_block_us = self.overflows = 0
        self.released = False
        self._air = []
        self._header = self._interrupt_at = None
        self.power_on()

    def power_on(self):
        self.registers = bytearray(0x2F)
        self._fifo = []
        self._stop(IDLE)

    def transmit(self, at_us, data, khz=868_950, byte_us=80):
        """`at_us` is the end of the sync word, and `data` what follows it."""
        self._air.append((at_us, data, khz, byte_us))

    def khz(self):
        return int.from_bytes(self.registers[0x0D:0x10], "big") * 26_000 / 65_536

    def _hears(self, khz):
        registers = self.registers
        chips_per_second = (256 + registers[0x11]) * 2 ** (registers[0x10] & 15) * 26e6 / 2**28
        is_2_fsk_with_sync = registers[0x12] & 0x78 == 0 and registers[0x12] & 3 in (1, 2)
        is_raw_and_endless = registers[0x08] == 0x02
        in_tune = abs(self.khz() - khz) < 100 and 88_000 < chips_per_second < 112_000
        return in_tune and is_2_fsk_with_sync and is_raw_and_endless and registers[4:6] == b"\x54\x3d"

    def _stop(self, state):
        self.state, self._incoming, self.sync_pin.level = state, None, 0

    def advance(self, duration_us):
        self.now_us += duration_us
        if self.state == CALIBRATING and self.now_us >= self._ready_at:
            self.state = RECEIVING
        while self._air and self._air[0][0] <= self.now_us:
            transmission = self._air.pop(0)
            if self.state == RECEIVING and not self._incoming and self._hears(transmission[2]):
                self._incoming, self._received = transmission, 0
                if self.registers[0] == 0x06:
                    self.sync_pin.level, self._interrupt_at = 1, transmission[0] + self.latency_us
        while self._incoming and (self.now_us - self._incoming[0]) // self._incoming[3] > self._received:
            self._demodulate(self._incoming[1])

    def _demodulate(self, data):
        if len(self._fifo) == FIFO_SIZE:
            self.overflows += 1
            self._stop(OVERFLOWED)
            return
        noise = self._received * 151 & 0xFF
        self._fifo.append(data[self._received] if self._received < len(data) else noise)
        self._received += 1

    def ticks_ms(self):
        return self.now_us // 1000

    async def sleep_ms(self, duration):
        until = self.now_us + 1000 * duration
        while self.now_us < until:
            self.advance(100)
            self._interrupt()

    def _interrupt(self):
        if self._interrupt_at is not None and self.now_us >= self._interrupt_at and self.sync_pin.handler:
            began, self._interrupt_at = self.now_us, None
            self.sync_pin.handler(self.sync_pin)
            self.longest_block_us = max(self.longest_block_us, self.now_us - began)

    def _end_transfer(self):
        self._header = None

    def write(self, data):
        self.write_readinto(data, bytearray(len(data)))

    def write_readinto(self, data, into):
        self.advance(self.call_us)
        for index in range(len(data)):
            self.advance(BUS_BYTE_US)
            into[index] = self._exchange(data[index]) if self.wired and not self.chip_select.level else 0xFF
        self._interrupt()  # MicroPython runs a handler between any two bytecodes, with the chip selected or not

    def deinit(self):
        self.released = True

    def _exchange(self, byte):
        if self._header is None:
            if 0x30 <= byte & 0x7F <= 0x3D:
                self._strobe(byte & 0x3F)
            else:
                self._header = byte
            return 0
        header, address = self._header, self._header & 0x3F
        self._header = header + (address < 0x2F) if header & 0x40 and not 0x30 <= address <= 0x3D else None
        if header < 0x80:
            self.registers[address] = byte
            return 0
        if address == 0x3F:
            return self._pop()
        status = {0x31: 0x14, 0x35: self.state, 0x3B: len(self._fifo) | 0x80 * (self.state == OVERFLOWED)}
        return self.registers[address] if address < 0x2F else status[address]

    def _pop(self):
        if len(self._fifo) == 1 and self._incoming:
            return self._fifo[0]  # the erratum: a FIFO that is emptied during reception gives its last byte twice
        return self._fifo.pop(0)

    def _strobe(self, command):
        if command == 0x30:
            self.power_on()
        elif command == 0x36:
            self._stop(IDLE)
        elif command == 0x3A and self.state in (IDLE, OVERFLOWED):
            self._fifo.clear()
            self._stop(IDLE)
        elif command == 0x34 and self.state == IDLE:
            self.state, self._ready_at = CALIBRATING, self.now_us + CALIBRATION_US
        else:
            raise ValueError(f"a receiver has no use for strobe {command:02X} in state {self.state:02X}")
