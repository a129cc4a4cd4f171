"""Wireless M-Bus meters, and what their telegrams look like on the air."""

from cryptography.hazmat.primitives.ciphers import Cipher, algorithms, modes
from cryptography.hazmat.primitives.cmac import CMAC

from meterport_tools.simulator import checksums, oms
from meterport_tools.simulator.meter import AUTH_KEY, KEY, SimulatedMeter, Snapshot

_DEVELCO = b"\xb6\x10"
_ELECTRICITY = 0x02
_RECORDS = (  # header, register, bytes of BCD
    (b"\x0e\x03", "1.8.0", 6),
    (b"\x0e\x83\x3c", "2.8.0", 6),
    (b"\x0b\x2b", "1.7.0", 3),
    (b"\x0b\xab\x3c", "2.7.0", 3),
)
_THREE_OF_SIX = bytes.fromhex("16 0D 0E 0B 1C 19 1A 13 2C 25 26 23 34 31 32 29")


def _cmac(key: bytes, message: bytes) -> bytes:
    mac = CMAC(algorithms.AES(key))
    mac.update(message)
    return mac.finalize()


class RadioMeter(SimulatedMeter):
    """The Develco module in Linz Netz's meters. `security` can also be "mode7", "ell" or "none", as others send."""

    line = "115200 8N1"  # of a receiver stick
    radio = True

    def __init__(
        self, key: str = KEY, auth_key: str = AUTH_KEY, seed: int = 0, version: int = 1, security: str = "mode5"
    ) -> None:
        super().__init__(key, auth_key, seed)
        self._version, self._security = version, security
        self._number = 90_300_000 + self.serial
        self.radio_id = 300_000 + self.serial if version == 1 else self._number
        self.message_counter = 1000

    @property
    def settings(self) -> dict[str, str]:
        return super().settings | {"meter.protocol": "radio"}

    def push(self, unix_time: float) -> bytes:
        """The telegram as a receiver stick prints it."""
        return self.telegram(unix_time).hex().upper().encode() + b"\r\n"

    def telegram(self, unix_time: float) -> bytes:
        """From the L field, without CRCs."""
        self.message_counter += 1
        address = _DEVELCO + oms.bcd(self.radio_id, 4) + bytes((self._version, _ELECTRICITY))
        protect = {"mode5": self._mode_5, "mode7": self._mode_7, "ell": self._ell, "none": self._clear}[self._security]
        body = b"\x44" + address + protect(address, self._records(self.measure(unix_time)))
        return bytes((len(body),)) + body

    def _records(self, now: Snapshot) -> bytes:
        number = b"\x0c\x78" + oms.bcd(int(now.text("0-0:96.1.0", str(self._number))), 4)
        clock = oms.clock_record(now, with_week=False)
        values = b"".join(header + oms.bcd(now.count(register), size) for header, register, size in _RECORDS)
        return (number + clock if self._version == 1 else clock + number) + values

    def _clear(self, address: bytes, records: bytes) -> bytes:
        return b"\x78" + records

    def _mode_5(self, address: bytes, records: bytes) -> bytes:
        return b"\x7a" + oms.mode_5(self.key, address, self.message_counter % 256, records)

    def _mode_7(self, address: bytes, records: bytes) -> bytes:
        counter, access_number = self.message_counter.to_bytes(4, "little"), self.message_counter % 256
        cipher_key, mac_key = (_cmac(self.key, use + counter + address[2:6] + b"\x07" * 7) for use in (b"\0", b"\1"))
        ciphertext = oms.cbc(cipher_key, bytes(16), oms.padded(records))
        transport = bytes((0x7A, access_number, 0, len(ciphertext), 7, 0x10)) + ciphertext
        mac = _cmac(mac_key, b"\x25" + counter + transport)[:8]
        return bytes((0x8C, 0x20, access_number)) + b"\x90\x0f\x00\x2c\x25" + counter + mac + transport

    def _ell(self, address: bytes, records: bytes) -> bytes:
        session, payload = (1 << 29 | self.message_counter).to_bytes(4, "little"), b"\x78" + records
        cipher = Cipher(algorithms.AES(self.key), modes.CTR(address + b"\x20" + session + bytes(3)))
        ciphertext = cipher.encryptor().update(checksums.wireless_mbus(payload)[::-1] + payload)
        return bytes((0x8D, 0x20, self.message_counter % 256)) + session + ciphertext


def _with_crcs(*blocks: bytes) -> bytes:
    return b"".join(block + checksums.wireless_mbus(block) for block in blocks if block)


def format_a(telegram: bytes) -> bytes:
    return _with_crcs(telegram[:10], *(telegram[start : start + 16] for start in range(10, len(telegram), 16)))


def format_b(telegram: bytes) -> bytes:
    counted = bytes((telegram[0] + (2 if len(telegram) <= 126 else 4),)) + telegram[1:]
    return _with_crcs(counted[:126], counted[126:])


def on_air(telegram: bytes, mode: str = "T1") -> bytes:
    """What follows the sync word in mode "T1", "C1A" or "C1B"."""
    if mode != "T1":
        return b"\x54\xcd" + format_a(telegram) if mode == "C1A" else b"\x54\x3d" + format_b(telegram)
    chips = "".join(f"{_THREE_OF_SIX[int(digit, 16)]:06b}" for digit in format_a(telegram).hex())
    chips += "0101" * (len(chips) % 8 > 0)
    return int(chips, 2).to_bytes(len(chips) // 8)
