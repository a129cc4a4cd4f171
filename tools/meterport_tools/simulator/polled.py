"""A revenue meter that answers DLMS requests over HDLC: on RS-485, or behind the mode E opening of its optical port."""

import re
import struct

from meterport_tools.simulator import checksums, cosem
from meterport_tools.simulator.meter import AUTH_KEY, KEY, SimulatedMeter, Snapshot

_SNRM, _DISC, _UA, _DM, _FRMR = 0x93, 0x53, 0x73, 0x1F, 0x97
_PUBLIC = 16
_LOCKED_AFTER = 3
_INACTIVITY = 120
_DENIED, _UNDEFINED = b"\x01\x03", b"\x01\x04"
_HERTZ = 44

# The register, its scaler and its unit.
_REGISTERS = {
    **{f"{c}.8.{tariff}": (0, cosem.WH) for c in (1, 2) for tariff in (0, 1, 2)},
    **{f"{c}.8.0": (1, cosem.VARH) for c in (3, 4)},
    **{f"{c}.7.0": (-1, cosem.W) for c in (1, 2)},
    **{f"{c}.7.0": (0, cosem.VAR) for c in (3, 4)},
    **{f"{c}.7.0": (-1, cosem.VOLT) for c in (32, 52, 72)},
    **{f"{c}.7.0": (-2, cosem.AMPERE) for c in (31, 51, 71)},
    "13.7.0": (-3, cosem.NO_UNIT),
    "14.7.0": (-2, _HERTZ),
}


def _fields(data: bytes) -> dict[int, bytes]:
    fields = {}
    while data:
        fields[data[0]], data = data[2 : 2 + data[1]], data[2 + data[1] :]
    return fields


def _split_address(data: bytes) -> tuple[bytes, bytes]:
    size = 1 + next(index for index, byte in enumerate(data) if byte & 1)
    return data[:size], data[size:]


class PolledMeter(SimulatedMeter):
    """On RS-485. The attributes are the operator's configuration."""

    line = "9600 8N1"
    protocol = "dlms"

    def __init__(self, key: str = KEY, auth_key: str = AUTH_KEY, seed: int = 0) -> None:
        super().__init__(key, auth_key, seed)
        self.address_size, self.logical, self.physical = 4, 1, 0x10 + self.serial % 10_000
        self.reader, self.password = 2, "12345678"
        self.public_may_read = False  # else it sees only who the meter is, and the clock
        self.information_size = 128
        self.registers = dict(_REGISTERS)

        self.requests: list[bytes] = []  # APDUs
        self.refusals = 0
        self._input, self._heard_at = b"", 0.0
        self._client: int | None = None
        self._associated = False
        self._sent = self._received = 0
        self._incoming = self._outgoing = b""

    @property
    def settings(self) -> dict[str, str]:
        address = {"meter.physical_address": str(self.physical)} if self.protocol == "dlms" else {}
        return {"meter.protocol": self.protocol, "meter.password": self.password} | address

    def hear(self, data: bytes, unix_time: float) -> bytes:
        if unix_time - self._heard_at > _INACTIVITY:
            self._disconnect()
        self._input = (self._input if unix_time - self._heard_at < 1 else b"") + data
        self._heard_at = unix_time
        return self._take_input(unix_time)

    def _disconnect(self) -> None:
        self._client, self._associated = None, False

    def _take_input(self, unix_time: float) -> bytes:
        while start := re.search(rb"\x7e[\xa0\xa8]", self._input):
            rest = self._input[start.start() + 1 :]
            if len(rest) < 2 or len(rest) <= rest[1]:
                break
            frame = rest[: rest[1]]
            self._input = rest
            if len(frame) >= 7 and checksums.hdlc(frame[:-2]) == frame[-2:]:
                self._input = rest[len(frame) :]
                return self._take_frame(frame, unix_time)
        return b""

    def _address(self, physical: int) -> bytes:
        groups = {1: [self.logical], 2: [self.logical, physical % 128]}.get(self.address_size)
        groups = groups or [*divmod(self.logical, 128), *divmod(physical, 128)]
        return bytes([*(2 * group for group in groups[:-1]), 2 * groups[-1] + 1])

    def _take_frame(self, frame: bytes, unix_time: float) -> bytes:
        destination, rest = _split_address(frame[2:-2])
        source, rest = _split_address(rest)
        if destination not in (self._address(self.physical), self._address(0x3FFF)):
            return b""
        control, information, more = self._react(source[0] >> 1, rest[0], rest[3:], frame[0] == 0xA8, unix_time)
        header = source + self._address(self.physical) + bytes([control])
        answer = bytes([0xA8 if more else 0xA0, len(header) + len(information) + (6 if information else 4)]) + header
        if information:
            answer += checksums.hdlc(answer) + information
        return b"\x7e" + answer + checksums.hdlc(answer) + b"\x7e"

    def _react(
        self, client: int, control: int, information: bytes, more: bool, unix_time: float
    ) -> tuple[int, bytes, bool]:
        if control == _SNRM and client in (_PUBLIC, self.reader):
            self._client, self._associated = client, False
            self._sent, self._received, self._incoming = 0, 0, b""
            size = self.information_size
            return _UA, struct.pack(">9B2BI2BI", 0x81, 0x80, 18, 5, 1, size, 6, 1, size, 7, 4, 1, 8, 4, 1), False
        if client != self._client:
            return _DM, b"", False
        if control == _DISC:
            self._disconnect()
            return _UA, b"", False
        if control == self._sent << 5 | 0x10 | self._received << 1 and len(information) <= self.information_size:
            self._received = (self._received + 1) % 8
            self._incoming += information
            if more:
                return self._received << 5 | 0x11, b"", False
            self._outgoing, self._incoming = b"\xe6\xe7\x00" + self._serve(self._incoming[3:], unix_time), b""
        elif control != self._sent << 5 | 0x11:
            return _FRMR, b"", False
        segment, self._outgoing = self._outgoing[: self.information_size], self._outgoing[self.information_size :]
        control, self._sent = self._received << 5 | 0x10 | self._sent << 1, (self._sent + 1) % 8
        return control, segment, bool(self._outgoing)

    def _serve(self, request: bytes, unix_time: float) -> bytes:
        self.requests.append(request)
        if request[0] == 0x60:
            return self._associate(_fields(request[2:]))
        if not self._associated or request[:2] != b"\xc0\x01":
            return b"\xd8\x01\x02"  # service not allowed
        class_id, name, attribute = int.from_bytes(request[3:5]), request[5:11], request[11]
        return b"\xc4\x01" + request[2:3] + self._get(class_id, "{}-{}:{}.{}.{}".format(*name), attribute, unix_time)

    def _associate(self, fields: dict[int, bytes]) -> bytes:
        right = fields.get(0xAC, b"")[2:] == self.password.encode() and fields.get(0x8B, b"")[-2:] == b"\x02\x01"
        self._associated = self._client == _PUBLIC or right and self.refusals < _LOCKED_AFTER
        self.refusals += not self._associated
        result, diagnostic = (0, 0) if self._associated else (1, 13)
        content = b"\xa1\x09" + fields[0xA1] + bytes([0xA2, 3, 2, 1, result, 0xA3, 5, 0xA1, 3, 2, 1, diagnostic])
        content += bytes.fromhex("BE10 040E 0800 06 5F1F0400 000010 0200 0007")
        return bytes([0x61, len(content)]) + content

    def _get(self, class_id: int, code: str, attribute: int, unix_time: float) -> bytes:
        identities = {"0-0:96.1.0": f"KFM20{self.serial:011d}", "0-0:42.0.0": f"KFM10{self.serial:011d}"}
        if code == "0-0:1.0.0" or not self._snapshot:  # so `truth` holds from one look at the clock to the next
            self.measure(unix_time)
        now = self._snapshot
        assert now
        for identity, text in identities.items():
            now.text(identity, text)
        if (class_id, attribute) == (1, 2) and code in identities:
            return b"\0" + cosem.octets(identities[code].encode())
        if (class_id, code, attribute) == (8, "0-0:1.0.0", 2):
            return b"\0" + cosem.octets(cosem.date_time(now.local, 0xFF, cosem.deviation(now.local), 0x80 * now.summer))
        register = code.removeprefix("1-0:")
        if class_id != 3 or register not in self.registers:
            return _UNDEFINED
        if self._client == _PUBLIC and not self.public_may_read:
            return _DENIED
        return b"\0" + (cosem.scaler_unit(*self.registers[register]) if attribute == 3 else self._value(now, register))

    def _value(self, now: Snapshot, register: str) -> bytes:
        scaler, unit = self.registers[register]
        steps = now.note("1-0", register, 4998, -2) if unit == _HERTZ else now.count(register, scaler)
        return {cosem.VOLT: cosem.uint16, cosem.NO_UNIT: cosem.int16}.get(unit, cosem.uint32)(steps)


class OpticalMeter(PolledMeter):
    """`line` follows the dialogue. A read head that hears itself is `echo`."""

    line = "300 7E1"
    protocol = "dlms-optical"
    identification = b"/KFM5\\2MA309\r\n"
    echo = True

    def hear(self, data: bytes, unix_time: float) -> bytes:
        return data * self.echo + super().hear(data, unix_time)

    def _disconnect(self) -> None:
        super()._disconnect()
        self.line = "300 7E1"

    def _take_input(self, unix_time: float) -> bytes:
        if self.line != "300 7E1":
            return super()._take_input(unix_time)
        rate = self.identification[4:5]
        if self._input.endswith(b"/?!\r\n"):
            return self.identification
        if self._input.endswith(b"\x062" + rate + b"2\r\n"):
            self.line = f"{300 << int(rate)} 8N1"
        return b""
