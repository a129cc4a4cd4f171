"""Real meters' frames and published vectors. They are other people's, so they lie beside the checkout."""

import json
from pathlib import Path

import pytest

FOLDER = Path(__file__).resolve().parents[3] / "shared"
_MISSING = "../shared, with the captures of real meters, is not beside this checkout"


def read(path):
    if not FOLDER.is_dir():
        pytest.skip(_MISSING)
    return json.loads((FOLDER / path).read_text(encoding="utf-8"))


def capture(name):
    """Like "austria/graz-lg-e450". Its `wire` is bytes."""
    case = read(f"captures/{name}.json")
    return case | {"wire": bytes.fromhex(case["wire"])}


def capture_names(pattern="*/*"):
    """For parametrize. Without the folder there is one name, whose test `capture` skips."""
    files = sorted(FOLDER.glob(f"captures/{pattern}.json"))
    return [f"{file.parent.name}/{file.stem}" for file in files] or ["missing"]
