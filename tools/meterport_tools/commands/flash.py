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


def _board_with(psram: str, board: Board) -> Board:
    """The board's file, if its pins leave the PSRAM alone."""
    taken = board.pins.intersection(boards.PSRAM_PINS.get(boards.CHIPS[board.chip].images[psram], ()))
    if not taken:
        return board
    if board.path == boards.load("esp32").path:
        print("This module has PSRAM, which takes the pins 16 and 17, so it is flashed as esp32_wrover.")
        return boards.load("esp32_wrover")
    raise UserError(
        f"this module has PSRAM, which needs pin {min(taken)}, and the board {board.name} uses that. "
        "Give --board a file of your own with other pins."
    )


def _check_memory(chip: str, has_psram: bool) -> None:
    if chip in boards.TOO_SMALL_WITHOUT_PSRAM and not has_psram:
        raise UserError(
            "this ESP32 shows no PSRAM, and stock MicroPython leaves it too little memory for meterport. Ways out:\n"
            "  take a board with PSRAM (esp32s3, esp32s3_quad, esp32_wrover) or an ESP32-C3;\n"
            "  or freeze meterport into an image of your own, and flash that with --frozen;\n"
            "  or, if its module is a WROVER after all, give --board esp32_wrover."
        )


def _psram_to_expect(loader: bootloader.Bootloader, board: Board, is_named: bool) -> str:
    """PSRAM outside the chip's package can escape the search, so the owner's word counts until the image has tried."""
    found = loader.find_psram()
    if found == "none" and is_named and board.micropython in boards.PSRAM_PINS and board.chip == "esp32":
        return "quad"
    return found


def _stock_image(board: Board, psram: str) -> str:
    """A board's file may ask for an image of its own kind, such as for one core, unless there is PSRAM to use."""
    is_special = board.micropython not in boards.CHIPS[board.chip].images.values()
    may_be_outside = psram == "none" and board.micropython in boards.PSRAM_PINS and board.name not in boards.names()
    if may_be_outside or (is_special and psram == "none"):
        return board.micropython
    return boards.CHIPS[board.chip].images[psram]


def _write_micropython(
    port: str, board: Board | None, content: bytes | None, running: str, arguments: argparse.Namespace
) -> tuple[Board, str]:
    """The board, and its PSRAM. `running` is the board's image, if that may stay."""
    with bootloader.connect(port) as loader:
        try:
            board, psram = _board_for(loader.chip, board), "none"
            if not arguments.frozen:
                psram = _psram_to_expect(loader, board, bool(arguments.board))
                print(f"Found {'no' if psram == 'none' else psram} PSRAM")
                _check_memory(board.chip, psram != "none")
                board = _board_with(psram, board)
            wanted = _stock_image(board, psram)
            if content and psram != "none" and image.name_of(content) not in (None, wanted):
                raise UserError(f"{arguments.image} ignores this board's PSRAM. It needs the image {wanted}.")
        except UserError:
            loader.restart()
            raise
        # The S3's ordinary image would have found quad PSRAM outside the package, and the octal one would not.
        if running and psram == "none" and (running == wanted or running not in image.SHA256):
            loader.restart()
        else:
            print("Writing MicroPython")
            loader.install(image.download(wanted) if content is None else content, arguments.erase)
    return board, psram


def _reconnect(named_port: str | None, stack: contextlib.ExitStack) -> remote.Remote:
    give_up_at = time.monotonic() + _FIRST_START_SECONDS
    while time.monotonic() < give_up_at:
        with contextlib.suppress(UserError):
            return stack.enter_context(remote.connect(named_port or ports.find()))
        time.sleep(1)
    raise UserError("MicroPython is written, but does not answer. Press the board's reset button, and run this again.")


def _finish(device: remote.Remote, board: Board, frozen: bool) -> Label:
    print(f"Found an {device.chip} with MicroPython {'.'.join(map(str, device.version))}; the board is {board.name}")
    if frozen:
        install.copy_page(device)
        return Label(*install.provision(device))
    has_psram = device.has_psram()
    _check_memory(board.chip, has_psram)
    install.copy_firmware(device, board)
    label = Label(*install.provision(device))
    if not has_psram:
        print(f"This board has no PSRAM: {boards.PLAIN_TRAFFIC}")
    return label


def _flash(arguments: argparse.Namespace) -> Label:
    board = boards.load(arguments.board) if arguments.board else None
    content = image.read(arguments.image) if arguments.image else None
    port = arguments.port or ports.find()
    ports.check(port)
    running = ""
    if not (arguments.erase and board):  # an erased board no longer says which it is
        print(f"Looking for MicroPython on {port}")
        with contextlib.suppress(remote.NoPrompt), remote.connect(port) as device:
            board = _board_for(device.chip, board, install.installed_board(device))
            replace = arguments.erase or arguments.replace_micropython or (arguments.frozen and arguments.image)
            if _fits(device) and not replace:
                if arguments.frozen or not boards.CHIPS[board.chip].may_have_psram:
                    return _finish(device, board, arguments.frozen)
                if device.has_psram():
                    return _finish(device, _board_with("quad", board), frozen=False)
                running = device.image  # it may ignore PSRAM that is there, which only the chip's loader can tell
    board, psram = _write_micropython(port, board, content, running, arguments)
    with contextlib.ExitStack() as stack:
        device = _reconnect(arguments.port, stack)
        if not _fits(device):
            raise UserError("this image's MicroPython cannot run meterport. Leave out --image to get one that does.")
        if psram != "none" and content and not image.name_of(content) and not device.has_psram():
            raise UserError("this image ignores the board's PSRAM. Leave out --image to get one that uses it.")
        return _finish(device, board, arguments.frozen)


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
