"""Where the firmware's sources are, in a checkout and in an installed wheel."""

import os
from pathlib import Path

import meterport

PACKAGE = Path(meterport.__file__).parent
_bundled = Path(__file__).parent / "bundled"
_root = _bundled if _bundled.is_dir() else PACKAGE.parent.parent
BOARDS = _root / "boards"
MAIN = _root / "firmware" / "main.py"


def cache() -> Path:
    return Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache") / "meterport"


def config() -> Path:
    return Path(os.environ.get("XDG_CONFIG_HOME") or Path.home() / ".config") / "meterport"
