"""Cuts the libraries down to what the firmware uses, before they are compiled: all imported code is held in RAM."""

import ast

# By class: the members that stay.
_MICRODOT_KEPT = {
    "Request": {"G", "__init__", "body"},
    "Response": {"__init__", "complete"},
    "URLPattern": {"__init__", "compile", "match"},
    "Microdot": {"__init__", "route", "find_route", "default_options_handler"},
}
_MICRODOT_PRELUDE = "import json, re; NoCaseDict = dict"  # the firmware spells each header in one way


def _name(node: ast.stmt) -> str:
    return getattr(node, "name", "")


def _blank(lines: list[str], node: ast.stmt) -> None:
    """Not removed, so a traceback's line numbers are those of the released file."""
    first = min([node.lineno, *(decorator.lineno for decorator in getattr(node, "decorator_list", []))])
    for index in range(first - 1, node.end_lineno or first):
        lines[index] = ""


def umqtt(source: bytes) -> bytes:
    """For the host only: a board has it frozen, where it takes no RAM."""
    lines = source.decode().splitlines()
    for node in ast.walk(ast.parse(source)):
        if isinstance(node, ast.FunctionDef) and node.name in ("disconnect", "check_msg", "_recv_len"):
            _blank(lines, node)
    return "\n".join([*lines, ""]).encode()


def microdot(source: bytes) -> bytes:
    lines = source.decode().splitlines()
    missing = set(_MICRODOT_KEPT)

    for node in ast.parse(source).body:
        missing.discard(_name(node))
        if not isinstance(node, ast.ClassDef) or node.name not in _MICRODOT_KEPT:
            _blank(lines, node)
        else:
            members = _MICRODOT_KEPT[node.name]
            missing |= {f"{node.name}.{name}" for name in members - set(map(_name, node.body))}
            for member in node.body:
                if _name(member) not in members:
                    _blank(lines, member)
    if missing:
        raise LookupError(f"this Microdot has no {', '.join(sorted(missing))}")
    return "\n".join([_MICRODOT_PRELUDE, *lines[1:], ""]).encode()
