"""Finds the board's serial port, and says why one cannot be used."""

import errno

import serial
from serial.tools import list_ports

from meterport_tools.errors import UserError

# Espressif, Silicon Labs, WCH, FTDI: the chip's own USB, and the bridges on development boards.
_USB_VENDORS = (0x303A, 0x10C4, 0x1A86, 0x0403)
_CABLE_ADVICE = "Plug the board in with a USB cable that carries data; many only charge."


def find() -> str:
    found = sorted(port.device for port in list_ports.comports() if port.vid in _USB_VENDORS)
    if not found:
        raise UserError(f"no board found. {_CABLE_ADVICE} If it has an unusual USB chip, name its port with --port.")
    if len(found) > 1:
        raise UserError(f"several ports could be the board: {', '.join(found)}. Choose one with --port.")
    return found[0]


def check(port: str) -> None:
    try:
        serial.serial_for_url(port, exclusive=True).close()
    except (OSError, ValueError) as error:
        number = getattr(error, "errno", None)
        if number in (errno.EACCES, errno.EPERM):
            advice = "Join its group (`sudo usermod -aG dialout $USER`; uucp on Arch), then log in again."
            raise UserError(f"no permission for {port}. {advice}") from None
        if number in (errno.EBUSY, errno.EAGAIN):
            raise UserError(f"another program has {port} open. Close the serial monitor or editor.") from None
        if number == errno.ENOENT:
            raise UserError(f"there is no {port}. {_CABLE_ADVICE}") from None
        raise UserError(f"{port} does not open as a serial port. Leave out --port to have it found.") from None


def connection_lost(port: str) -> UserError:
    return UserError(
        f"the connection to {port} broke off. Check the cable, and run the same command again: no setting is lost."
    )
