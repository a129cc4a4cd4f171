"""Gathers the sources that manifest.py freezes: `python -m meterport_tools.flashing.frozen BOARD FOLDER`."""

import shutil
import sys
from pathlib import Path

from meterport_tools import boards, build, paths
from meterport_tools.errors import UserError


def gather(board: boards.Board, folder: Path) -> None:
    sources = build.firmware_sources() | {"this_board.py": board.path, "main.py": paths.MAIN}
    shutil.rmtree(folder / "meterport", ignore_errors=True)
    for name, source in sources.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        shutil.copy2(source, folder / name)  # with its date, so that only what changed is compiled again


if __name__ == "__main__":
    try:
        gather(boards.load(sys.argv[1]), Path(sys.argv[2]))
    except UserError as error:
        sys.exit(f"meterport: {error}")
