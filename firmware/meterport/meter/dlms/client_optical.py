"""Opens an optical port in mode E (IEC 62056-21): a greeting at 300 baud, then HDLC at the rate the meter names."""

from micropython import const

from meterport.meter.polling import Failure

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from meterport.meter.polling import Poller, Steps

_GREETING = b"/?!\r\n"
_GREETING_BAUD = const(300)
_IDENTIFICATION_MS = const(3500)  # 1.5 s until it begins, and 30 characters a second
_REACTION_MS = const(200)
_SENDING_MS = const(250)  # the acknowledgement's six characters have to leave at the old rate
_SWITCHING_MS = const(600)  # the meter changes its rate, and may repeat the acknowledgement


def _identification(received: bytes) -> "bytes | None":
    """The line after the slash, like ABC5\\2model. A read head also hears its own greeting."""
    for line in bytes(byte & 0x7F for byte in received).split(b"\r\n")[:-1]:
        text = line.split(b"/", 1)[-1]
        if b"/" in line and len(text) >= 4 and text[:1] != b"?":
            return text
    return None


def open_port(poller: "Poller", last_baud: int) -> "Steps[int]":
    """Gives the baud rate. A meter that ignores the greeting may still be in HDLC from before, at `last_baud`."""
    yield _GREETING_BAUD, 7, "E", 1, False
    identification = yield from poller.ask(_GREETING, lambda: _identification(poller.input), _IDENTIFICATION_MS)
    baud = last_baud
    if identification:
        rate = identification[3:4]
        if b"\\2" not in identification or not b"0" <= rate <= b"6":
            raise Failure("unreadable_line", "not_mode_e")
        baud = _GREETING_BAUD << rate[0] - ord("0")
        yield from poller.pause(_REACTION_MS)
        yield b"\x062" + rate + b"2\r\n"
        yield from poller.pause(_SENDING_MS)
    yield baud, 8, "N", 1, False
    yield from poller.pause(_SWITCHING_MS)
    return baud
