"""Cuts Microdot down to what the firmware uses, before it is compiled: a board holds all imported code in RAM."""

import ast

# By class: the members that stay.
_KEPT = {
    "Request": {"G", "__init__", "body"},
    "Response": {"__init__", "complete"},
    "URLPattern": {"__init__", "compile", "match"},
    "Microdot": {"__init__", "route", "find_route", "default_options_handler"},
}
_PRELUDE = "import json, re; NoCaseDict = dict"  # the firmware spells each header in one way


def _name(node: ast.stmt) -> str:
    return getattr(node, "name", "")


def microdot(source: bytes) -> bytes:
    """Lines are blanked and not removed, so a traceback's numbers are those of the released file."""
    lines = source.decode().splitlines()
    missing = set(_KEPT)

    def blank(node: ast.stmt) -> None:
        first = min([node.lineno, *(decorator.lineno for decorator in getattr(node, "decorator_list", []))])
        for index in range(first - 1, node.end_lineno or first):
            lines[index] = ""

    for node in ast.parse(source).body:
        missing.discard(_name(node))
        if not isinstance(node, ast.ClassDef) or node.name not in _KEPT:
            blank(node)
        else:
            members = _KEPT[node.name]
            missing |= {f"{node.name}.{name}" for name in members - set(map(_name, node.body))}
            for member in node.body:
                if _name(member) not in members:
                    blank(member)
    if missing:
        raise LookupError(f"this Microdot has no {', '.join(sorted(missing))}")
    return "\n".join([_PRELUDE, *lines[1:], ""]).encode()
