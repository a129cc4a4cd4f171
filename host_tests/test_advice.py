"""Every name that the firmware can give in a meter's report has its advice. The names are found in the sources."""

import ast

from meterport import advice
from meterport_tools import paths

SOURCES = [path for folder in ("meter", "line") for path in (paths.PACKAGE / folder).rglob("*.py")]
HOLDERS = {"trouble", "detail", "doubt", "withheld"}  # variables, attributes and dicts that are given a finding
GIVERS = {"too_small", "too_large", "_fault_of_step"}  # functions that return one


def texts(*nodes):
    constants = [found.value for node in nodes for found in ast.walk(node) if isinstance(found, ast.Constant)]
    return {text for text in constants if isinstance(text, str) and text.isidentifier()}


def identifiers(nodes):
    return {getattr(found, "id", getattr(found, "attr", "")) for node in nodes for found in ast.walk(node)}


def names_in(path):
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.Call) and isinstance(node.func, ast.Name):
            # The OMS layers name what they cannot read in a ValueError.
            if node.func.id in ("Fault", "Failure", "_halt") or (
                node.func.id == "ValueError" and path.parent.name == "oms"
            ):
                yield from texts(*node.args)
        elif isinstance(node, ast.Assign) and identifiers(node.targets) & HOLDERS:
            if not isinstance(node.targets[0], ast.Subscript) or identifiers([node.targets[0].value]) & HOLDERS:
                yield from texts(node.value) - {"meter"}
        elif isinstance(node, ast.FunctionDef) and node.name in GIVERS:
            yield from texts(*(found for found in ast.walk(node) if isinstance(found, ast.Return)))


def test_the_findings_that_have_advice_are_those_that_the_firmware_gives():
    given = {name for path in SOURCES for name in names_in(path) if not advice.for_state(name)}
    assert given == set(advice._FINDINGS)
