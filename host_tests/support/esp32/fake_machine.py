"""machine, as MicroPython 1.28 has it on the ESP32."""

import io

import fake_time

PWRON_RESET, HARD_RESET, WDT_RESET, DEEPSLEEP_RESET, SOFT_RESET = range(1, 6)

pins = {}  # by number
uart = None  # while its driver is installed
spi = None
watchdog = None
rtc_memory = b""


class Reset(BaseException):
    pass


def power_on(options):
    global _options, _watchdog_log, _doorbell, rtc_memory
    _options, _watchdog_log = options, open(options["folder"] + "/watchdog", "ab")
    _doorbell = open(options["folder"] + "/doorbell", "r+b")  # a pipe that holds a byte while the UART has input
    rtc_memory = options.get("rtc_memory", "").encode()
    for number in options.get("held_low", ()):
        Pin(number).driven = 0


def unique_id():
    return b"\x02\x00\x00\x05\xc5\xd7"


def reset_cause():
    return _options.get("reset_cause", PWRON_RESET)


def reset():
    raise Reset("restart")


class Pin:
    IN, OUT = 1, 3
    PULL_UP = 2
    IRQ_RISING, IRQ_FALLING = 1, 2

    def __new__(cls, number, *_, **__):
        if number not in pins:
            if not 0 <= number < 49:
                raise ValueError("invalid pin")
            pin = pins[number] = object.__new__(cls)
            pin.number, pin.mode, pin.pull, pin.level, pin.driven, pin.handler = number, None, None, 0, None, None
        return pins[number]

    def __init__(self, number, mode=None, pull=-1, *, value=None):
        if mode == Pin.OUT and _options["chip"] == "esp32" and number >= 34:
            raise ValueError("pin can only be input")
        self.mode = mode or self.mode
        self.pull = self.pull if pull == -1 else pull
        self.value(value)

    def value(self, level=None):
        if level is not None:
            self.level = int(bool(level))
            return None
        if self.mode == Pin.OUT:
            return self.level
        return int(self.pull == Pin.PULL_UP) if self.driven is None else self.driven

    __call__ = value

    def irq(self, handler=None, trigger=3):
        self.handler = handler


def bitstream(pin, encoding, timing, data):
    assert pin.mode == Pin.OUT and encoding == 0 and len(timing) == 4 and len(data) == 3
    pin.level = int(any(data))


class UART(io.IOBase):
    INV_RX = 4

    def __init__(self, number, *, rx, tx, rxbuf=256):
        global uart
        assert number == 1, "0 is the console, and the C3 has no 2"
        self.rx, self.tx, self.rxbuf = rx.number, tx.number, rxbuf
        self.setting = [115200, 8, None, 1, 0]
        self._pending = b""
        self.sent = []  # the data, and the pins that were high when its first and its last bit left
        uart = self

    def init(self, baudrate, bits, parity, stop, *, invert):
        self.setting = [baudrate, bits, parity, stop, invert]
        self._hold(b"")

    def _hold(self, data):
        if data and not self._pending:
            _doorbell.write(b"!")
        elif self._pending and not data:
            _doorbell.read(1)
        self._pending = data

    def receive(self, data):
        self._hold((self._pending + data)[: self.rxbuf])

    def deinit(self):
        global uart
        uart = None
        self._hold(b"")

    def ioctl(self, request, flags):
        return _doorbell.fileno() if request == 10 else -22  # MP_STREAM_GET_FILENO

    def readinto(self, buffer):
        count = min(len(buffer), len(self._pending))
        buffer[:count] = self._pending[:count]
        self._hold(self._pending[count:])
        return count or None

    def write(self, data):
        self.sent.append([bytes(data).hex(), _high_pins(), None])

    def flush(self):
        self.sent[-1][2] = _high_pins()


def _high_pins():
    return [number for number, pin in pins.items() if pin.mode == Pin.OUT and pin.level]


class SPI:
    """With nothing on the bus."""

    def __init__(self, number, baudrate, *, polarity, phase, sck, mosi, miso):
        global spi
        assert number == 1, "the C3 has no other"
        spi = [baudrate, polarity, phase, sck.number, mosi.number, miso.number]

    def write(self, data):
        pass

    def write_readinto(self, data, answer):
        answer[:] = bytes(len(data))

    def deinit(self):
        pass


class WDT:
    def __init__(self, *, timeout):
        global watchdog
        watchdog, self.timeout = self, timeout
        _watchdog_log.write(b"%d\n" % timeout)
        self.feed()

    def feed(self):
        self.bites_at = fake_time.ticks_ms() + self.timeout


class RTC:
    def datetime(self, fields):
        year, month, day, _, hour, minute, second, _ = fields
        fake_time.set_date(year, month, day, hour, minute, second)

    def memory(self, data=None):
        global rtc_memory
        if data is None:
            return rtc_memory
        rtc_memory = bytes(data)
        return None
