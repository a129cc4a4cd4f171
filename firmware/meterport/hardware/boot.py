"""What main.py calls."""

from meterport import app
from meterport.hardware.esp32_board import Esp32Board
from meterport.runtime import borrow


def start() -> None:
    """Never returns."""
    board = Esp32Board()
    board.feed_watchdog()
    with borrow("meterport.hardware.bring_up") as set_up:
        set_up.bring_up(board)
    app.start(board)
