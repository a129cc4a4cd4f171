"""The Siemens AMIS meter of Netz Oberösterreich: an M-Bus master that talks only while it is acknowledged."""

from meterport_tools.simulator import framing, oms
from meterport_tools.simulator.meter import SimulatedMeter

SEARCH_FRAME = bytes.fromhex("10 40 F0 30 16")
_ACKNOWLEDGEMENT = b"\xe5"
_SEARCH_EVERY = 60
_ANSWER_WITHIN = 0.5
_MOST_UNANSWERED = 10
_MAKER, _ID, _VERSION_AND_TYPE = b"\x2d\x4c", bytes(4), b"\x01\x0e"
_RECORDS = [
    (bytes.fromhex(header), register)
    for header, register in (
        ("04 03", "1.8.0"),
        ("04 83 3C", "2.8.0"),
        ("84 10 FB 82 73", "3.8.1"),
        ("84 10 FB 82 F3 3C", "4.8.1"),
        ("04 2B", "1.7.0"),
        ("04 AB 3C", "2.7.0"),
        ("04 FB 14", "3.7.0"),
        ("04 FB 94 3C", "4.7.0"),
    )
]
_PREPAYMENT_HEADER = bytes.fromhex("04 83 FF 04")


class AmisMeter(SimulatedMeter):
    """It begins in mid-dialogue, as an adapter finds it after a restart of its own."""

    line = "9600 8E1"
    interval = 1
    searching = False
    prepayment_wh = 0
    _access_number = 0
    _unanswered = 0
    _last_call = float("-inf")

    def restart(self) -> None:
        """As after a power cut: its next push is the search frame."""
        self.searching, self._last_call = True, float("-inf")

    def push(self, unix_time: float) -> bytes:
        if not self.searching and self._unanswered >= _MOST_UNANSWERED:
            self.searching = True
        if self.searching and unix_time - self._last_call < _SEARCH_EVERY:
            return b""
        self._last_call = unix_time
        return SEARCH_FRAME if self.searching else self._data_frame(unix_time)

    def hear(self, data: bytes, unix_time: float) -> bytes:
        if _ACKNOWLEDGEMENT in data and unix_time - self._last_call <= _ANSWER_WITHIN:
            self._unanswered = 0
            if self.searching:
                self.searching, self._access_number = False, 0
        return b""

    def _data_frame(self, unix_time: float) -> bytes:
        now = self.measure(unix_time)
        records = oms.clock_record(now, with_week=True)
        records += b"".join(header + now.count(register).to_bytes(4, "little") for header, register in _RECORDS)
        prepayment = now.note("1-0", "1.128.0", self.prepayment_wh)
        records += _PREPAYMENT_HEADER + prepayment.to_bytes(4, "little", signed=True)

        header = bytes((0x53 if self._access_number % 2 else 0x73, 0xF0, 0x5B)) + _ID + _MAKER + _VERSION_AND_TYPE
        payload = oms.mode_5(self.key, _MAKER + _ID + _VERSION_AND_TYPE, self._access_number, records)
        self._access_number = (self._access_number + 1) % 256
        self._unanswered += 1
        return framing.mbus_long_frame(header + payload)
