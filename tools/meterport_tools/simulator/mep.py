"""A NES meter's MEP port, after the OSGP Alliance's MEP Client Developer's Guide."""

import struct
from datetime import UTC

from cryptography.hazmat.decrepit.ciphers.algorithms import ARC4
from cryptography.hazmat.primitives.ciphers import Cipher, CipherContext

from meterport_tools.simulator.meter import AUTH_KEY, KEY, SimulatedMeter, Snapshot

_SEED = bytes.fromhex("388B8FBC36A8558587AFC90FB23A3B99")
_NOT_SUPPORTED, _NOT_PERMITTED, _NOT_POSSIBLE, _NOT_AUTHENTIC, _WRONG_SEQUENCE = 0x02, 0x03, 0x05, 0x0B, 0x0C
_WINDOW = 8
_REQUEST_GAP = 0.3  # seconds, after which the rest of a request is no longer waited for

_ENERGIES = {0: "1", 1: "2", 2: "3", 3: "4"}
_POWERS = ["1.7.0", "2.7.0", "3.7.0", "4.7.0"]
_PHASE_POWERS = ["21.7.0", "41.7.0", "61.7.0", "22.7.0", "42.7.0", "62.7.0"]
_CURRENTS = ["31.7.0", "51.7.0", "71.7.0"]
_AT_THE_TERMINALS = {
    **dict(enumerate([*_POWERS, *_CURRENTS, "32.7.0", "52.7.0", "72.7.0", "33.7.0", "14.7.0", "9.7.0"], 8)),
    **dict(enumerate(["53.7.0", "73.7.0"], 21)),
    **dict(enumerate(_PHASE_POWERS, 185)),
}
_WITH_THE_RATIO = {**dict(enumerate(_POWERS, 81)), **dict(enumerate(_PHASE_POWERS + _CURRENTS, 191))}
_IN_THOUSANDTHS = {*_CURRENTS, "32.7.0", "52.7.0", "72.7.0", "33.7.0", "53.7.0", "73.7.0", "14.7.0"}
_FILLER = 0x12345  # for what the household does not model; a client that reads the wrong place shows it


def digest(key: bytes, message: bytes) -> bytes:
    key_bits = [byte >> bit & 1 for byte in key + key[:8] for bit in range(8)]
    cells = [0] * 8
    for start in range(0, len(message), 192):
        for index, (byte, key_bit) in enumerate(
            zip(message[start : start + 192].ljust(192, b"\0"), key_bits, strict=True)
        ):
            cell = 7 - index % 8
            bits = f"{255 - (cells[cell] + cell) % 256:08b}"
            term = int(bits[1:] + bits[0], 2) if key_bit else -int(bits[-1] + bits[:-1], 2)
            cells[cell] = (cells[(cell + 1) % 8] + byte + term) % 256
    return bytes(cells)


def _rc4(key: bytes) -> CipherContext:
    return Cipher(ARC4(key), None).encryptor()


def _numbers(values: list[int]) -> bytes:
    return struct.pack(f"<{len(values)}i", *values)


class MepMeter(SimulatedMeter):
    """The attributes are the operator's configuration. Call `reconfigure` to change one while a client is reading."""

    line = "9600 8N1"

    def __init__(self, key: str = KEY, auth_key: str = AUTH_KEY, seed: int = 0) -> None:
        super().__init__(key, auth_key, seed)
        self.firmware = 0x4145  # 4.10.05
        self.summations = [*range(8), 26, 27, 28, *range(108, 112), 245, 246, 247, 248]
        self.present_values = [*range(8, 26), *range(81, 85), *range(104, 108), *range(185, 200), *range(202, 216)]
        self.demands = [10, 8]
        self.tariffs = 4
        self.ratio = 1
        self.energy_unit = 1
        self.power_limit = 9000
        self.closed_tables: set[int] = set()
        self.alerting = False

        self.sequence = 0x77635B90 + seed
        self.requests: list[bytes] = []  # the authentic ones' bodies
        self.refusals = 0
        self._input, self._heard_at = b"", float("-inf")
        self._registers: dict[int, bytes] = {}

    @property
    def settings(self) -> dict[str, str]:
        return {"meter.protocol": "mep", "meter.mep_key": self.key.hex().upper()}

    def reconfigure(self, **configuration: object) -> None:
        vars(self).update(configuration)
        self.sequence += 25

    def push(self, unix_time: float) -> bytes:
        return b"\0\0" if self.alerting else b""

    def hear(self, data: bytes, unix_time: float) -> bytes:
        self._input = (self._input if unix_time - self._heard_at < _REQUEST_GAP else b"") + data
        self._heard_at = unix_time
        end = 2 + int.from_bytes(self._input[:2])
        if len(self._input) < max(end, 2):
            return b""
        message, self._input = self._input[2:end], b""
        answer = self._answer(message[:-8], message[-8:], unix_time)
        return len(answer).to_bytes(2) + answer

    def _answer(self, request: bytes, signature: bytes, unix_time: float) -> bytes:
        cipher = None
        if digest(self.key, request) != signature:
            base_key = int.from_bytes(_rc4(self.key).update(_SEED))
            cipher = _rc4((base_key ^ int.from_bytes(signature) << 64).to_bytes(16))
            request = cipher.update(request)
            if digest(self.key, request) != signature:
                self.refusals += 1
                return bytes([_NOT_AUTHENTIC]) + bytes(8)
        body, sequence = request[:-4], int.from_bytes(request[-4:])
        self.requests.append(body)
        if (sequence - self.sequence) % 2**32 > _WINDOW:
            content = bytes([_WRONG_SEQUENCE]) + (self.sequence % 2**32).to_bytes(4)
        else:
            self.sequence = sequence + 1
            content = self._serve(body, unix_time)
        return (cipher.update(content) if cipher else content) + digest(self.key, request + content)

    def _serve(self, body: bytes, unix_time: float) -> bytes:
        if len(body) != 8 or body[0] != 0x3F:
            return bytes([_NOT_SUPPORTED])
        number, offset, count = int.from_bytes(body[1:3]), int.from_bytes(body[3:6]), int.from_bytes(body[6:])
        if number in self.closed_tables:
            return bytes([_NOT_PERMITTED])
        if number == 52 or not self._registers:  # so `truth` holds from one look at the clock to the next
            now = self.measure(unix_time)
            self._registers = {52: self._clock(now), 23: self._energies(now), 28: self._present(now)}
            now.text("0-0:96.1.0", self._serial_number)
            if self.power_limit and 2048 + 55 not in self.closed_tables:
                now.note("1-0", "15.35.0", self.power_limit)
        data = (self._registers | self._description()).get(number, b"")[offset : offset + count]
        return b"\0" + count.to_bytes(2) + data if len(data) == count else bytes([_NOT_POSSIBLE])

    @property
    def _serial_number(self) -> str:
        return f"903{self.serial:05d}"

    def _description(self) -> dict[int, bytes]:
        demands = len(self.demands)
        flags = 0b0111_0111 if demands else 0b0000_0011
        counts = [len(self.summations), demands, 2 * demands, min(demands, 1), self.tariffs, demands]
        configuration = bytearray(b"\x07" * 260)
        shift = self.firmware >= 0x4000
        configuration[81 + shift : 89 + shift] = struct.pack("<IHBB", self.power_limit, 60, 1, 0)
        configuration[146 + shift + 4 * (8 - 1) + 39] = self.energy_unit
        return {
            1: b"NES 83334-3I\1\0" + self.firmware.to_bytes(2),
            15: struct.pack("<iiBii", 1, 0, 0, self.ratio, 1),
            20: bytes([0xFF, 0xFF, 24, 19, 8, 16, 1, 8, 8, 80]),
            21: bytes([flags, 0x0C, 12, *counts, len(self.present_values)]),
            22: bytes([*self.summations, *self.demands, *[0xFF] * (demands > 0), *[15] * 4 * demands]),
            27: bytes(self.demands + self.present_values),
            2048 + 3: self._serial_number.encode().ljust(12).ljust(30, b"\0"),
            2048 + 55: bytes(configuration),
        }

    @staticmethod
    def _clock(now: Snapshot) -> bytes:
        utc = now.local.astimezone(UTC)
        weekday = utc.isoweekday() % 7 | 8 * now.summer
        return bytes([utc.year - 2000, utc.month, utc.day, utc.hour, utc.minute, utc.second, weekday])

    def _energy(self, now: Snapshot, source: int, tariff: int) -> int:
        groups = ["1", "2"] if source == 6 else _ENERGIES.get(source)
        if not groups:
            return _FILLER
        watt_hours = sum(now.measured.get(f"{group}.8.{tariff}", 0) for group in groups) * self.ratio
        register = f"{15 if source == 6 else groups[0]}.8.{tariff}"
        return now.note("1-0", register, int(watt_hours / self.energy_unit), len(str(self.energy_unit)) - 1)

    def _energies(self, now: Snapshot) -> bytes:
        table = b"\x03" if self.demands else b""
        for tariff in range(1 + self.tariffs):
            table += _numbers([self._energy(now, source, tariff) for source in self.summations])
            for source in self.demands:
                peak = now.note("1-0", "1.6.0", 4321 * self.ratio) if (source, tariff) == (8, 0) else _FILLER
                table += bytes([24, 1, 15, 18, 30]) + _numbers([_FILLER, _FILLER, peak])
            table += _numbers([_FILLER] * 2 * len(self.demands))
        return table

    def _present(self, now: Snapshot) -> bytes:
        apparent = sum(now.measured[f"{c}1.7.0"] * now.measured[f"{c}2.7.0"] for c in (3, 5, 7))
        measured = now.measured | {"14.7.0": 50.012, "9.7.0": apparent}
        values = []
        for source in self.present_values:
            register = _AT_THE_TERMINALS.get(source) or _WITH_THE_RATIO.get(source)
            if register:
                exponent = -3 if register in _IN_THOUSANDTHS else 0
                steps = int(measured[register] * 10**-exponent) * (self.ratio if source in _WITH_THE_RATIO else 1)
                values.append(now.note("1-0", register, steps, exponent))
            else:
                values.append(_FILLER)
        return (b"\0\x07\x1e" + _numbers([_FILLER])) * len(self.demands) + _numbers(values)
