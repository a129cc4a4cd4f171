import ast

import pytest

from meterport_tools import build, shorten, trim

BASE = b"""
_total = 0
_shared = exported = 5
for_outsiders = exported


def _count(amount, by_keyword, optional=1):
    global _total
    _total += amount * by_keyword * optional
    return (lambda: [amount for _ in "\xc3\xa4"] + [_total])()


class Base:
    def __init__(self, first):
        self._first, self.first, self.twice = first, -first, 2

    def _by_name(self):
        return self._first

    def base_values(self):
        return getattr(self, "_by_name")(), self.first, _count(self.twice, by_keyword=3)
"""
USER = b"""
import base
from base import exported


class Derived(base.Base):
    def __init__(self, second):
        super().__init__(second + 1)
        self._a, self._b, self._c = second, 0, 0


def make(size):
    class Box:
        size = 7

    return Box.size, size


result = Derived(10).base_values(), Derived(10)._a, exported + base._shared, make(1)
"""


def test_shortened_modules_compute_the_same_on_the_same_lines(tmp_path, monkeypatch):
    keep = shorten.names_to_keep([BASE, USER])
    short = shorten.shorten(BASE, keep)
    (tmp_path / "base.py").write_bytes(short)
    monkeypatch.syspath_prepend(tmp_path)
    names = {}
    exec(shorten.shorten(USER, keep), names)
    assert names["result"] == ((11, -11, [2, 6]), 10, 10, (7, 1))
    assert [name for name in (b"_total", b"_count", b"amount", b"_first", b"twice") if name in short] == []
    assert b"for_outsiders" in short
    assert short.count(b"\n") == BASE.count(b"\n")


def test_texts_in_tuples_are_the_same_texts():
    source = b"""
def answer(kind: "int" = "default") -> "dict":
    return {"\xc3\xa4": "a" "b" + "c"[0] * 2, "set": kind in ("x", "y"), "%s!" % kind: f"{kind}?", "mixed": ("z", kind)}
result = answer()
"""
    rewritten, names = shorten.unname_texts(source), {}
    exec(rewritten, names)
    assert names["result"] == {"ä": "abcc", "set": False, "default!": "default?", "mixed": ("z", "default")}
    assert b'("set",)[0]' in rewritten and b'("x", "y")' in rewritten and b'-> "dict"' in rewritten


def test_trimmed_microdot_keeps_its_line_numbers():
    def lines(source):
        return {(node.name, node.lineno) for node in ast.walk(ast.parse(source)) if isinstance(node, ast.FunctionDef)}

    source = build.firmware_sources()["microdot.py"].read_bytes()
    kept = lines(trim.microdot(source))
    assert kept < lines(source) and "find_route" in dict(kept) and "send_file" not in dict(kept)


def test_microdot_that_lacks_a_needed_member_stops_the_build():
    source = build.firmware_sources()["microdot.py"].read_bytes()
    with pytest.raises(LookupError, match="Microdot.find_route"):
        trim.microdot(source.replace(b"def find_route", b"def find"))
