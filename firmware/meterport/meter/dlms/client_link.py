"""The client's side of an HDLC connection (IEC 62056-46), with a window of one frame."""

from micropython import const

from meterport.crypto.crc import x25
from meterport.meter.polling import Failure

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from meterport.meter.polling import Poller, Steps
    from meterport.system.settings import Values

    Frame = tuple[int, bytes, bool]  # control, information, whether more segments follow

# Control fields, each with its poll or final bit.
_CONNECT = const(0x93)
_DISCONNECT = const(0x53)
_ACKNOWLEDGE = const(0x73)
_INFORMATION = const(0x10)
_READY = const(0x11)
_UNNUMBERED_INFORMATION = const(0x13)

_FORMAT = const(0xA000)
_SEGMENTED = const(0x0800)
_MAX_RECEIVE_PARAMETER = const(6)
_USUAL_INFORMATION_SIZE = const(128)
_MAX_ANSWER = const(512)
_TURNAROUND_MS = const(20)  # an RS-485 driver needs 5 ms to let go of the bus, an optical port 20
_ANSWER_MS = const(1500)


def _address(value: int, size: int) -> bytes:
    """Seven bits to a byte, and the lowest bit marks the last."""
    return bytes((value >> 7 * position & 0x7F) << 1 | (not position) for position in range(size - 1, -1, -1))


def server_addresses(settings: "Values") -> "list[tuple[bytes, bool]]":
    """Those to try, and whether each calls all stations. Without a physical address, any meter may answer."""
    logical, physical = settings["meter.logical_address"], settings["meter.physical_address"]
    chosen = settings["meter.address_size"]
    addresses = []
    for size in (int(chosen),) if chosen != "auto" else (4, 2) if physical else (1, 4, 2):
        bits = 14 if size == 4 else 7
        all_stations = (1 << bits) - 1
        if size == 1 and logical <= all_stations:
            addresses.append((_address(logical, 1), False))
        elif size > 1 and max(logical, physical) <= all_stations:
            lower = physical or all_stations
            addresses.append((_address(logical << bits | lower, size), lower == all_stations))
    return addresses


def _checked(data: bytes) -> bytes:
    return data + x25(data, 0, len(data)).to_bytes(2, "little")


def _information_size(parameters: bytes) -> int:
    """The most that the meter takes in one frame."""
    position = 3  # after the format, the group and its length
    while position + 2 < len(parameters):
        end = position + 2 + parameters[position + 1]
        if parameters[position] == _MAX_RECEIVE_PARAMETER:
            return max(32, min(_USUAL_INFORMATION_SIZE, int.from_bytes(parameters[position + 2 : end], "big")))
        position = end
    return _USUAL_INFORMATION_SIZE


class Link:
    def __init__(self, poller: "Poller", client: int, servers: "list[tuple[bytes, bool]]") -> None:
        self._poller = poller
        self._client = _address(client, 1)
        self._servers = servers
        self._server, self._any_server = b"", False
        self._sent = self._received = 0
        self._information_size = _USUAL_INFORMATION_SIZE

    def connect(self) -> "Steps[None]":
        """This also ends a connection that the meter still holds from before."""
        for server in self._servers:
            self._server, self._any_server = server
            answer = yield from self._send(_CONNECT)
            if answer:
                self._servers = [server] + [other for other in self._servers if other != server]
                if answer[0] != _ACKNOWLEDGE:
                    raise Failure("no_signal", "connection_refused")
                self._sent = self._received = 0
                self._information_size = _information_size(answer[1])
                return
        raise Failure("no_signal", "no_answer")

    def disconnect(self) -> "Steps[None]":
        yield from self._send(_DISCONNECT)

    def exchange(self, request: bytes) -> "Steps[bytes]":
        """One APDU for another."""
        rest = b"\xe6\xe6\x00" + request
        while rest:
            segment, rest = rest[: self._information_size], rest[self._information_size :]
            control = _INFORMATION | self._sent << 1
            self._sent = self._sent + 1 & 7
            answer, more = yield from self._send_numbered(control, segment, bool(rest))
        while more and len(answer) < _MAX_ANSWER:
            segment, more = yield from self._send_numbered(_READY, b"", False)
            answer += segment
        if more or answer[:3] != b"\xe6\xe7\x00":
            raise Failure("bad_checksum", "bad_answer")
        return answer[3:]

    def _send_numbered(self, control: int, information: bytes, segmented: bool) -> "Steps[tuple[bytes, bool]]":
        answer = yield from self._send(control | self._received << 5, information, segmented)
        if not answer:
            raise Failure("no_signal", "no_answer")
        expected = self._sent << 5 | (_READY if segmented else _INFORMATION | self._received << 1)
        if answer[0] != expected or not (segmented or answer[1]):
            raise Failure("bad_checksum", "out_of_sequence")
        self._received = self._received + (not segmented) & 7
        return answer[1:]

    def _send(self, control: int, information: bytes = b"", segmented: bool = False) -> "Steps[Frame | None]":
        header = self._server + self._client + bytes((control,))
        length = 4 + len(header) + (len(information) + 2 if information else 0)
        frame = _checked((_FORMAT | _SEGMENTED * segmented | length).to_bytes(2, "big") + header)
        if information:
            frame = _checked(frame + information)
        yield from self._poller.pause(_TURNAROUND_MS)
        return (yield from self._poller.ask(b"\x7e" + frame + b"\x7e", self._answer, _ANSWER_MS))

    def _answer(self) -> "Frame | None":
        """The first intact frame for us. Our own echo, other stations' frames and pushed alarms are passed over."""
        data = self._poller.input
        start = data.find(b"\x7e") + 1
        while 0 < start < len(data) - 7:
            end = start + ((data[start] & 7) << 8 | data[start + 1])
            if data[start] & 0xF0 == _FORMAT >> 8 and start + 7 <= end < len(data):
                if _checked(data[start : end - 2]) == data[start:end]:
                    frame = self._if_ours(data[start : end - 2])
                    if frame:
                        return frame
            start = data.find(b"\x7e", start) + 1
        return None

    def _if_ours(self, frame: bytes) -> "Frame | None":
        control_at = 4
        while control_at < len(frame) and not frame[control_at - 1] & 1:
            control_at += 1
        source = frame[3:control_at]
        if frame[2:3] != self._client or control_at >= len(frame) or not (self._any_server or source == self._server):
            return None
        if frame[control_at] | 0x10 == _UNNUMBERED_INFORMATION or frame[control_at] in (_CONNECT, _DISCONNECT):
            return None
        self._server, self._any_server = source, False  # from now on, and with the password, this meter alone
        return frame[control_at], frame[control_at + 3 :], bool(frame[0] & _SEGMENTED >> 8)
