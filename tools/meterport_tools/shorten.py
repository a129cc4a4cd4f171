"""Gives short, reused names to what no other file can reach, before compiling.

MicroPython keeps every name that it has ever loaded, also after the module is gone, in pools that double in size. The
1261st name takes a block of 14 KB on a 64-bit computer. Lines stay where they are, for the compiler's errors.
"""

import ast
import builtins
import re
import socket
from collections.abc import Iterable, Iterator

_Definition = ast.FunctionDef | ast.AsyncFunctionDef | ast.ClassDef
_Function = ast.FunctionDef | ast.AsyncFunctionDef | ast.Lambda
_Place = tuple[int, int, str]  # line, column in bytes, the name that stands there

# The ways in which one file can mean another's name. Matching too much only keeps a name long.
_REACHES = (
    re.compile(r"(?<!\bself)\.(\w+)"),
    re.compile(r"\bimport (\([^)]*\)|.*)"),
    re.compile(r"""["'](\w+)["']"""),  # for getattr
    re.compile(r"\b(\w+)=(?!=)"),  # a keyword: the formatter leaves no other = without spaces
    re.compile(r"^ *class \w+\((?!\w*(?:Exception|Error)\))(.*)", re.MULTILINE | re.DOTALL),  # all that a subclass says
    re.compile(r"^(?:async )?def \w+\(self\b(.*)", re.MULTILINE | re.DOTALL),  # and a method outside its class
)
_ALWAYS_KEPT = {"self", *dir(builtins), *dir(socket.socket)}  # a frozen library may take an object for a socket
_KEYWORD_OF_DEFINITION = re.compile(rb"(?:async +)?(?:def|class) +")
_LONGEST_INTERNED = 10  # MICROPY_ALLOC_PARSE_INTERN_STRING_LEN
_IMPORT_CONST = b"\nfrom micropython import const\n"
_CONST_AS_A_CALL = re.compile(rb"^(?!\w+ = const\().*\bconst\(", re.MULTILINE)


def words(text: str) -> set[str]:
    return set(re.findall(r"\w+", text))


def names_to_keep(sources: Iterable[bytes]) -> frozenset[str]:
    texts = [source.decode() for source in sources]
    return frozenset(words(" ".join(found for text in texts for reach in _REACHES for found in reach.findall(text))))


def _places(root: ast.AST, lines: list[bytes]) -> Iterator[tuple[ast.AST, _Place]]:
    for node in ast.walk(root):
        if isinstance(node, ast.Name):
            yield node, (node.lineno, node.col_offset, node.id)
        elif isinstance(node, ast.arg):
            yield node, (node.lineno, node.col_offset, node.arg)
        elif isinstance(node, ast.Attribute) and node.end_lineno and node.end_col_offset:
            yield node, (node.end_lineno, node.end_col_offset - len(node.attr), node.attr)
        elif isinstance(node, _Definition):
            keyword = _KEYWORD_OF_DEFINITION.match(lines[node.lineno - 1], node.col_offset)
            assert keyword
            yield node, (node.lineno, keyword.end(), node.name)
        elif isinstance(node, ast.Global | ast.Nonlocal):
            for word in re.finditer(rb"\w+", lines[node.lineno - 1]):
                if word[0].decode() in node.names:
                    yield node, (node.lineno, word.start(), word[0].decode())


def _unsafe(tree: ast.Module) -> set[str]:
    """Names that also stand where `_places` does not look, or that something outside the firmware may use."""
    names: set[str] = set()
    for node in ast.walk(tree):
        if isinstance(node, ast.ExceptHandler):
            names.add(node.name or "")
        elif isinstance(node, ast.JoinedStr):
            names |= words(ast.unparse(node))
        elif isinstance(node, ast.ClassDef) and node.bases:  # a failure is logged by its class
            names.add(node.name)
        elif isinstance(node, ast.arguments):  # a library may pass an optional one by keyword
            names |= {optional.arg for optional in node.args[len(node.args) - len(node.defaults) :] + node.kwonlyargs}
    return names


def _own_names(tree: ast.Module, lines: list[bytes], kept: set[str]) -> dict[_Place, str]:
    """Globals, methods and attributes. One that its own file never reads is there for someone else."""
    places = list(_places(tree, lines))
    bodies = [tree.body, *(node.body for node in ast.walk(tree) if isinstance(node, ast.ClassDef))]
    assigned = [line for body in bodies for line in body if isinstance(line, ast.Assign | ast.AnnAssign)]
    outermost = {node for line in assigned for node in ast.walk(line)}
    defined, read = set(), set()
    for node, (_, _, name) in places:
        if isinstance(getattr(node, "ctx", None), ast.Load):
            read.add(name)
        elif isinstance(node, _Definition | ast.Attribute) or node in outermost:
            defined.add(name)
    # A private constant is gone after compiling anyway.
    constants = set(re.findall(r"^(_\w+) = const\(", b"\n".join(lines).decode(), re.MULTILINE))
    names = sorted(name for name in (defined & read) - kept - constants if not name.startswith("__"))
    return {place: f"_{names.index(place[2])}" for _, place in places if place[2] in names}


def _parameters(root: ast.AST, lines: list[bytes], kept: set[str]) -> dict[_Place, str]:
    """Of each outermost function."""
    if not isinstance(root, _Function):
        return {k: v for node in ast.iter_child_nodes(root) for k, v in _parameters(node, lines, kept).items()}
    if any(isinstance(node, ast.ClassDef) for node in ast.walk(root)):
        return {}  # its members could be taken for the parameters
    kept = kept | {name for node in ast.walk(root) if isinstance(node, ast.Global) for name in node.names}
    own = [parameter.arg for parameter in root.args.args if parameter.arg not in kept]
    places = [(parameter.lineno, parameter.col_offset, parameter.arg) for parameter in root.args.args]
    for statement in root.body if isinstance(root.body, list) else [root.body]:
        places += [place for node, place in _places(statement, lines) if not isinstance(node, ast.Attribute)]
    return {place: f"_0{own.index(place[2])}" for place in places if place[2] in own}


def _loose_texts(node: ast.AST) -> Iterator[ast.Constant]:
    """Those that the compiler would make names of. It leaves alone what stands in a constant tuple."""
    if isinstance(node, ast.Constant):
        if isinstance(node.value, str) and 0 < len(node.value.encode(errors="ignore")) <= _LONGEST_INTERNED:
            yield node
        return
    is_const = isinstance(node, ast.Call) and getattr(node.func, "id", "") == "const"
    is_constant_tuple = isinstance(node, ast.Tuple) and all(
        isinstance(part, ast.Tuple | ast.Constant | ast.Load) for part in ast.walk(node)
    )
    if not (is_const or is_constant_tuple or isinstance(node, ast.JoinedStr)):
        annotations = getattr(node, "annotation", None), getattr(node, "returns", None)
        for child in ast.iter_child_nodes(node):
            if child not in annotations:
                yield from _loose_texts(child)


def unname_texts(source: bytes) -> bytes:
    """Puts each short text into a tuple. It then takes more heap, but only while its module is loaded."""
    lines = source.split(b"\n")
    texts = _loose_texts(ast.parse(source))
    for text in sorted(texts, key=lambda text: (text.lineno, text.col_offset), reverse=True):
        if text.lineno == text.end_lineno:
            line, start, end = lines[text.lineno - 1], text.col_offset, text.end_col_offset
            lines[text.lineno - 1] = b"%s(%s,)[0]%s" % (line[:start], line[start:end], line[end:])
    return b"\n".join(lines)


def shorten(source: bytes, keep: frozenset[str]) -> bytes:
    """`keep` is what `names_to_keep` gives for all files, this one included."""
    tree, lines = ast.parse(source), source.split(b"\n")
    kept = _unsafe(tree) | _ALWAYS_KEPT | keep
    renamed = _own_names(tree, lines, kept) | _parameters(tree, lines, kept)
    for (line, column, name), short in sorted(renamed.items(), reverse=True):
        text = lines[line - 1]
        lines[line - 1] = text[:column] + short.encode() + text[column + len(name) :]
    shortened = b"\n".join(lines)
    # The compiler resolves `NAME = const(...)` by itself.
    return shortened if _CONST_AS_A_CALL.search(shortened) else shortened.replace(_IMPORT_CONST, b"\n\n")
