"""Cuts Microdot down to what the firmware uses, before it is compiled: a board holds all imported code in RAM."""

import ast

# By class: the members that stay. None keeps the whole definition.
_KEPT: dict[str, set[str] | None] = {
    "urldecode": None,
    "NoCaseDict": {"__init__", "__setitem__", "__contains__"},
    "MultiDict": {"__init__", "__setitem__", "__getitem__", "get"},
    "Request": {"G", "__init__", "_parse_urlencoded", "body"},
    "Response": {"__init__", "complete"},
    "URLPattern": {"__init__", "compile", "match"},
    "Microdot": {"__init__", "route", "find_route", "default_options_handler"},
}
_IMPORTS = "import json, re"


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
        if _name(node) not in _KEPT:
            blank(node)
        elif (members := _KEPT[_name(node)]) and isinstance(node, ast.ClassDef):
            missing |= {f"{node.name}.{name}" for name in members - set(map(_name, node.body))}
            for member in node.body:
                if _name(member) not in members:
                    blank(member)
    if missing:
        raise LookupError(f"this Microdot has no {', '.join(sorted(missing))}")
    return "\n".join([_IMPORTS, *lines[1:], ""]).encode()
