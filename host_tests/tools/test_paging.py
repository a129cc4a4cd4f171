"""A paged program does what CPython makes of its source, however often its pages are forgotten."""

import json
import subprocess
import sys

import pytest

from host_tests.support.scripts import need
from meterport_tools import build, interpreter, paths
from meterport_tools.paging import link, trim
from meterport_tools.paging.program import Unlinkable

SHAPES = """
SIDES = {"triangle": 3, "square": 4}
NOTHING = object()
made = []

class Broken(ValueError):
    pass

class Shape:
    unit = "cm"

    def __init__(self, kind):
        self._kind = kind
        self.size = 2
        made.append(kind)

    @property
    def sides(self):
        if self._kind not in SIDES:
            raise Broken(self._kind)
        return SIDES[self._kind]

    def edge(self):
        return self.sides * self.size

    def describe(self, prefix=""):
        return "%s%s %d %s" % (prefix, self._kind, self.edge(), self.unit)

    def describe_all(self):
        return [self.describe(prefix=mark) for mark in "ab"]
"""
PROGRAM = """
from meterport import shapes
from meterport.shapes import NOTHING, Broken, Shape

count = 0

class Double(Shape):
    def __init__(self, kind):
        super().__init__(kind)
        self.colour = "red"

    def edge(self):
        return 2 * super().edge()

def _numbers(pause):
    global count
    for step in (1, 2, 3):
        pause()
        count += step
        yield count

def run(pause):
    from meterport.shapes import SIDES

    first, marker = Double("square"), NOTHING
    results = [first.describe(), list(_numbers(pause))]
    pause()
    try:
        Shape("circle").describe()
    except Broken as error:
        results.append(error.args[0])
    pause()
    results += [first.describe_all(), first.colour, isinstance(first, Shape), marker is NOTHING]
    return results + [shapes.made, sorted(SIDES), hasattr(first, "describ"), count]
"""
CALL = "import json, meterport.program as program; print(json.dumps(program.run(%s)))"
MODULES = {"meterport": b"", "meterport.shapes": SHAPES.encode(), "meterport.program": PROGRAM.encode()}


def test_classes_state_and_identities_outlast_their_pages(tmp_path):
    need("micropython")
    plain = {
        "meterport/__init__.py": b"",
        "meterport/shapes.py": SHAPES.encode(),
        "meterport/program.py": PROGRAM.encode(),
    }
    build.write_tree(plain, tmp_path / "plain")
    expected = subprocess.check_output([sys.executable, "-S", "-c", CALL % "lambda: 0"], cwd=tmp_path / "plain")

    pager = build.compile_module("_", trim.pager((paths.PACKAGE / "hardware/small.py").read_bytes()), None)
    build.write_tree({"meterport/__init__.mpy": pager, "meterport/pages": build.pages_of(MODULES, None)}, tmp_path)
    paged = subprocess.check_output([*interpreter.MICROPYTHON, "-c", CALL % "_F"], cwd=tmp_path)
    assert json.loads(paged) == json.loads(expected) and "square 16 cm" in json.loads(expected)


@pytest.mark.parametrize(
    ("source", "message"),
    [
        ("def run():\n return __name__", "uses __name__"),
        ("from meterport import shapes\ndef run():\n shapes.SIDES += 1", "changes SIDES"),
    ],
)
def test_what_cannot_be_paged_stops_the_build(source, message):
    with pytest.raises(Unlinkable, match=message):
        link.link(MODULES | {"meterport.program": source.encode()})
