"""meterport flash: from a blank ESP32 to an adapter with its label."""

import argparse
import contextlib
import time
from pathlib import Path

from meterport_tools import boards
from meterport_tools.boards import Board
from meterport_tools.errors import UserError
from meterport_tools.flashing import bootloader, image, install, ports, remote
from meterport_tools.flashing.label import Label

_FIRST_START_SECONDS = 30  # MicroPython formats its file system, and a USB port may vanish and come back


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--port", metavar="DEVICE", help="default: the one board that is plugged in")
    parser.add_argument(
        "--board",
        metavar="NAME",
        help=f"{', '.join(boards.names())}, or your own file; default: the one flashed before, else by the chip",
    )
    parser.add_argument("--image", type=Path, metavar="FILE", help="the MicroPython to write, in place of a download")
    parser.add_argument("--replace-micropython", action="store_true", help="write MicroPython even if the board's fits")
    parser.add_argument("--erase", action="store_true", help="start from blank flash: settings and label are lost")
    parser.add_argument("--frozen", action="store_true", help="meterport is frozen into the image")
    parser.add_argument("--label", type=Path, metavar="FILE", help="also save the label, as SVG")


def _board_for(chip: str, chosen: Board | None, flashed_as: str = "") -> Board:
    if chip not in boards.CHIPS:
        raise UserError(f"this is an {chip.upper()}. meterport needs an ESP32, an ESP32-S3 or an ESP32-C3.")
    if not chosen and flashed_as and flashed_as not in boards.names():
        raise UserError(f"this adapter was flashed as {flashed_as}, a board of your own. Give its file with --board.")
    board = chosen or boards.load(flashed_as or chip)
    if board.chip != chip:
        raise UserError(f"the board {board.name} has an {board.chip}, but this is an {chip}. Try --board {chip}.")
    return board


def _fits(device: remote.Remote) -> bool:
    return device.version >= image.VERSION and device.mpy_version == image.MPY_VERSION


def _write_micropython(port: str, chosen: Board | None, content: bytes | None, erase: bool) -> None:
    with bootloader.connect(port) as loader:
        board = _board_for(loader.chip, chosen)
        loader.install(image.download(board.micropython) if content is None else content, erase)


def _reconnect(named_port: str | None, stack: contextlib.ExitStack) -> remote.Remote:
    give_up_at = time.monotonic() + _FIRST_START_SECONDS
    while time.monotonic() < give_up_at:
        with contextlib.suppress(UserError):
            return stack.enter_context(remote.connect(named_port or ports.find()))
        time.sleep(1)
    raise UserError("MicroPython is written, but does not answer. Press the board's reset button, and run this again.")


def _finish(device: remote.Remote, chosen: Board | None, frozen: bool) -> Label:
    board = _board_for(device.chip, chosen, install.installed_board(device))
    print(f"Found an {device.chip} with MicroPython {'.'.join(map(str, device.version))}; the board is {board.name}")
    if frozen:
        install.copy_page(device)
    else:
        install.copy_firmware(device, board)
    return Label(*install.provision(device))


def _flash(arguments: argparse.Namespace) -> Label:
    chosen = boards.load(arguments.board) if arguments.board else None
    content = image.read(arguments.image) if arguments.image else None
    port = arguments.port or ports.find()
    ports.check(port)
    if not (arguments.erase and chosen):  # an erased board no longer says which it is
        print(f"Looking for MicroPython on {port}")
        with contextlib.suppress(remote.NoPrompt), remote.connect(port) as device:
            chosen = _board_for(device.chip, chosen, install.installed_board(device))
            replace = arguments.erase or arguments.replace_micropython or (arguments.frozen and arguments.image)
            if _fits(device) and not replace:
                return _finish(device, chosen, arguments.frozen)
    print("Writing MicroPython")
    _write_micropython(port, chosen, content, arguments.erase)
    with contextlib.ExitStack() as stack:
        device = _reconnect(arguments.port, stack)
        if not _fits(device):
            raise UserError("this image's MicroPython cannot run meterport. Leave out --image to get one that does.")
        return _finish(device, chosen, arguments.frozen)


def main(arguments: argparse.Namespace) -> int:
    label = _flash(arguments)
    print(f"\n{label.text()}\nDone. Scan the code with a phone to set the adapter up, and keep the password.")
    if arguments.label:
        try:
            arguments.label.touch(mode=0o600)
            arguments.label.write_text(label.svg())
        except OSError as error:
            raise UserError(f"the label could not be saved as {arguments.label}: {error.strerror}.") from None
    return 0
