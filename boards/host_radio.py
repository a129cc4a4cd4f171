"""A wireless M-Bus receiver on a serial port, which prints a line of hex for each telegram, as the host's radio."""

from binascii import unhexlify

from meterport.meter.link.wmbus import from_receiver

TYPE_CHECKING = False
if TYPE_CHECKING:
    from meterport.board import Line, LineSetting

_LONGEST_LINE = 1024  # the longest telegram with its CRCs is 580 digits


def _telegram(line: bytes) -> "bytes | None":
    """From bare hex, or from the last field of a line like rtl-wmbus's. CRCs, if it has them, are checked."""
    digits = b"".join(line.split(b";")[-1].split())
    try:
        return from_receiver(unhexlify(digits[2:] if digits.startswith(b"0x") else digits))
    except ValueError:
        return None


class RadioStick:
    def __init__(self, serial: "Line") -> None:
        self._serial = serial
        self._pending = b""
        serial.configure((115_200, 8, "N", 1, False))

    def configure(self, setting: "LineSetting") -> None:
        """The line settings are the meter's, and say nothing about the stick."""

    async def read_into(self, buffer: "bytearray | memoryview") -> int:
        while True:
            end = self._pending.find(b"\n")
            if end < 0:
                count = await self._serial.read_into(buffer)
                self._pending = self._pending[-_LONGEST_LINE:] + bytes(memoryview(buffer)[:count])
                continue
            telegram, self._pending = _telegram(self._pending[:end]), self._pending[end + 1 :]
            if telegram:
                buffer[: len(telegram)] = telegram
                return len(telegram)

    def write(self, data: bytes) -> None:
        """The adapter only listens."""

    def close(self) -> None:
        self._serial.close()
