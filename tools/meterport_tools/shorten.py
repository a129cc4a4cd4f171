"""Gives parameters and private names short, reused names before compiling.

MicroPython keeps every name that it has ever loaded, also after the module is gone, in pools that double in size.
Lines stay where they are, so the compiler's errors still lead to the source.
"""

import ast
import builtins
import re
from collections import Counter
from collections.abc import Iterable, Iterator

_Function = ast.FunctionDef | ast.AsyncFunctionDef | ast.Lambda
_Place = tuple[int, int, str]  # line, column in bytes, the name that stands there

_PRIVATE = re.compile(r"\b_[A-Za-z]\w*")
_KEYWORD = re.compile(r"\b(\w+)=(?!=)")  # the formatter leaves no other = without spaces
_TYPE_CHECKING = "TYPE_CHECKING"
_IMPORT_CONST = b"\nfrom micropython import const\n"
_CONST_AS_A_CALL = re.compile(rb"^(?!\w+ = const\().*\bconst\(", re.MULTILINE)
_DEFINITION = re.compile(rb"(?:async +)?def +")


def words(source: bytes) -> set[str]:
    return set(re.findall(r"\w+", source.decode()))


def names_to_keep(sources: Iterable[bytes]) -> frozenset[str]:
    """Those that one file may need of another: a private name that two mention, and whatever is passed by keyword."""
    texts = [source.decode() for source in sources]
    mentions = Counter(name for text in texts for name in set(_PRIVATE.findall(text)))
    keywords = {name for text in texts for name in _KEYWORD.findall(text)}
    return frozenset(keywords | {name for name, files in mentions.items() if files > 1})


def _places(root: ast.AST, lines: list[bytes]) -> Iterator[tuple[ast.AST, _Place]]:
    for node in ast.walk(root):
        if isinstance(node, ast.Name):
            yield node, (node.lineno, node.col_offset, node.id)
        elif isinstance(node, ast.arg):
            yield node, (node.lineno, node.col_offset, node.arg)
        elif isinstance(node, ast.Attribute) and node.end_lineno and node.end_col_offset:
            yield node, (node.end_lineno, node.end_col_offset - len(node.attr), node.attr)
        elif isinstance(node, ast.FunctionDef | ast.AsyncFunctionDef):
            keyword = _DEFINITION.match(lines[node.lineno - 1], node.col_offset)
            assert keyword
            yield node, (node.lineno, keyword.end(), node.name)
        elif isinstance(node, ast.Global | ast.Nonlocal):
            for word in re.finditer(rb"\w+", lines[node.lineno - 1].partition(b"#")[0]):
                if word[0].decode() in node.names:
                    yield node, (node.lineno, word.start(), word[0].decode())


def _out_of_reach(tree: ast.Module) -> set[str]:
    """Names that also stand where `_places` does not look, or that belong to someone else's object."""
    names: set[str] = set()
    for node in ast.walk(tree):
        if isinstance(node, ast.alias):
            names |= {*node.name.split("."), node.asname or ""}
        elif isinstance(node, ast.ExceptHandler | ast.ClassDef):  # a failure is logged by its class
            names.add(node.name or "")
        elif isinstance(node, ast.JoinedStr):
            names |= set(re.findall(r"\w+", ast.unparse(node)))
        elif isinstance(node, ast.Constant) and isinstance(node.value, str) and _PRIVATE.fullmatch(node.value):
            names.add(node.value)  # perhaps for getattr
    return names


def _inherits_from_elsewhere(tree: ast.Module) -> bool:
    classes = [node for node in ast.walk(tree) if isinstance(node, ast.ClassDef)]
    known = {node.name for node in classes} | set(dir(builtins))
    return any(ast.unparse(base) not in known for node in classes for base in node.bases)


def _private_names(tree: ast.Module, lines: list[bytes], kept: set[str]) -> dict[_Place, str]:
    places = [(node, place) for node, place in _places(tree, lines) if _PRIVATE.fullmatch(place[2])]
    inherits = _inherits_from_elsewhere(tree)  # its base's attributes may then have these very short names
    for node, (_, _, name) in places:
        if isinstance(node, ast.Attribute) and (inherits or ast.unparse(node.value) != "self"):
            kept = kept | {name}
    if inherits:
        kept = kept | {
            place[2] for node in tree.body if isinstance(node, ast.ClassDef) for _, place in _places(node, lines)
        }
    constants = {
        ast.unparse(node.targets[0])
        for node in tree.body
        if isinstance(node, ast.Assign) and ast.unparse(node.value).startswith("const(")
    }
    names = sorted({place[2] for _, place in places} - kept - constants)
    return {place: f"_{names.index(place[2])}" for _, place in places if place[2] in names}


def _parameters(root: ast.AST, lines: list[bytes], kept: set[str]) -> dict[_Place, str]:
    """An outermost function and all that is nested in it share one set of new names."""
    if not isinstance(root, _Function):
        return {k: v for node in ast.iter_child_nodes(root) for k, v in _parameters(node, lines, kept).items()}
    if any(isinstance(node, ast.ClassDef) for node in ast.walk(root)):
        return {}  # its members could be taken for the parameters
    required = root.args.args[: len(root.args.args) - len(root.args.defaults)]  # a library may pass others by keyword
    kept = kept | {name for node in ast.walk(root) if isinstance(node, ast.Global) for name in node.names}
    own = [parameter.arg for parameter in required if parameter.arg not in kept and parameter.arg != "self"]
    body = root.body if isinstance(root.body, list) else [root.body]
    places = [(parameter.lineno, parameter.col_offset, parameter.arg) for parameter in root.args.args]
    for statement in body:
        places += [place for node, place in _places(statement, lines) if not isinstance(node, ast.Attribute)]
    return {place: f"_0{own.index(place[2])}" for place in places if place[2] in own}


def shorten(source: bytes, keep: frozenset[str]) -> bytes:
    tree, lines = ast.parse(source), source.split(b"\n")
    kept = _out_of_reach(tree) | keep
    renamed = _private_names(tree, lines, kept) | _parameters(tree, lines, kept)
    if not kept & {_TYPE_CHECKING}:  # a private constant takes no place among the module's globals
        renamed |= {place: "_" + _TYPE_CHECKING for _, place in _places(tree, lines) if place[2] == _TYPE_CHECKING}
    for (line, column, name), short in sorted(renamed.items(), reverse=True):
        text = lines[line - 1]
        lines[line - 1] = text[:column] + short.encode() + text[column + len(name) :]
    short_source = b"\n".join(lines)
    # The compiler resolves `NAME = const(...)` by itself.
    return short_source if _CONST_AS_A_CALL.search(short_source) else short_source.replace(_IMPORT_CONST, b"\n\n")
