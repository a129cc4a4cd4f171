"""Changes the libraries and a few modules for a small board, where paging alone does not."""

import ast
import re

from meterport_tools.paging.program import names_bound_in

# The firmware's paths have no variables, and a regular expression for each would take 10 KB.
_PLAIN_PATTERN = """
class URLPattern:
    def __init__(self, url_pattern):
        self.url_pattern = url_pattern

    def match(self, path):
        return {} if path == self.url_pattern else None
"""
# Other tasks hold memory for moments only. A request whose body is half read cannot be run again.
_PATIENT_HANDLER = """
HEAVY = const(("/", "/settings", "/export", "/import", "/schema", "/operators", "/support", "/mqtt/test"))

async def invoke_handler(handler, request, *more):
    if request and not more and request.path.endswith(HEAVY) and _C(request.content_length):
        request.context.review.set()
        await asyncio.sleep_ms(200)
    for tries_left in range(5, -1, -1):
        try:
            answer = handler(request, *more)
            return await answer if hasattr(answer, "throw") else answer
        except MemoryError:
            if not tries_left or request and request.content_length and not request.body:
                raise
        answer = None
        if request:
            request.content_length = 0
        await asyncio.sleep_ms(100)
        _F()
"""
_UNUSED_OF_MICRODOT = (
    *("create", "stream", "json", "form", "files", "_safe_readline", "max_readline"),
    *("types_map", "send_file", "send_file_buffer_size", "default_send_file_max_age", "write", "body_iter"),
    *("abort", "start_server", "run", "shutdown", "handle_request"),
)
_APPLICATION = "meterport.web.application"
_STAND_INS = {"print_exception": "def print_exception(error): pass", "invoke_handler": _PATIENT_HANDLER}
_CONSTANTS = (
    # Buffers that only save turns of the loop. The radio's longest telegram has 290 bytes.
    ("web.api.page", "_PIECE", 512),
    ("line.pump", "_READ_SIZE", 320),
    # The discovery is when memory is shortest, so readings that come meanwhile are skipped.
    ("outputs.mqtt.publisher", "_MAX_HELD", 0),
    # Each look round needs its pages, and would push out those of whatever else is at work.
    ("line.pump", "_TICK_MS", 500),
    ("supervisor", "_REVIEW_MS", 2000),
    ("system.network", "_TICK_MS", 2000),
    ("system.panel", "_TICK_MS", 100),
    ("system.watchdog", "_TICK_MS", 1000),
    # There is no TLS handshake to wait out.
    ("system.watchdog", "_STARVED_MS", 30_000),
)
_LONG_WORK = (
    *("crypto.password", "outputs.mqtt.discovery", "web.http.client"),
    *("system.update.download", "system.update.files", "system.update.installer"),
)
_SHARED_NAMES = 25  # _1, _2 and so on, which the pages use too
_BUILT_IN_NAMES = (
    *("count", "find", "rfind", "index", "rindex", "join", "split", "rsplit", "splitlines", "startswith", "endswith"),
    *("strip", "lstrip", "rstrip", "replace", "partition", "rpartition", "lower", "upper", "isspace", "isalpha"),
    *("isdigit", "isupper", "islower", "encode", "decode", "append", "clear", "extend", "insert", "remove", "sort"),
)
_UNUSED_OF_UMQTT = ("disconnect", "check_msg", "_recv_len")


def _without(members: tuple[str, ...], node: ast.stmt) -> ast.stmt:
    if isinstance(node, ast.ClassDef):
        node.body = [each for each in node.body if not set(names_bound_in([each])) & set(members)]
    return node


def microdot(source: bytes) -> bytes:
    """Each `try: import` is settled as it fails on MicroPython."""
    tree, body = ast.parse(source), list[ast.stmt]()
    for node in tree.body:
        if isinstance(node, ast.Try):
            settled = [stand_in for name, stand_in in _STAND_INS.items() if name in ast.unparse(node)]
            body += ast.parse(settled[0]).body if settled else node.handlers[0].body
        elif getattr(node, "name", "") == "URLPattern":
            body += ast.parse(_PLAIN_PATTERN).body
        elif not set(names_bound_in([node])) & set(_UNUSED_OF_MICRODOT):
            body.append(_without(_UNUSED_OF_MICRODOT, node))
    return ast.unparse(ast.Module(body, [])).encode()


def _paths_of(group: ast.Module) -> list[str]:
    decorators = [each for node in group.body for each in getattr(node, "decorator_list", ())]
    return [each.args[0].value for each in decorators if ast.unparse(each).startswith("routes.")]


def _with_routes_as_a_table(group: ast.Module) -> bytes:
    """As `routes = const(_routes())`, they can be forgotten and made again."""
    lines = ["routes = Microdot()"]
    for node in group.body:
        if isinstance(node, ast.AsyncFunctionDef) and node.decorator_list:
            decorators, node.decorator_list = node.decorator_list, []
            lines.append("".join(f"{ast.unparse(each)}(" for each in decorators) + node.name + ")" * len(decorators))
    maker = f"def _routes(): {'; '.join(lines)}; return routes\nroutes = const(_routes())"
    return ast.unparse(group).replace(f"\n{lines[0]}\n", f"\n{maker}\n").encode()


def with_other_constants(sources: dict[str, bytes]) -> dict[str, bytes]:
    changed = dict(sources)
    for part, name, value in _CONSTANTS:
        module, line = f"meterport.{part}", f"{name} = const({value})"
        changed[module], count = re.subn(f"(?m)^{name} = .*".encode(), line.encode(), changed[module])
        assert count == 1
    return changed


def with_longer_turns(sources: dict[str, bytes]) -> dict[str, bytes]:
    changed = dict(sources)
    for part in _LONG_WORK:
        changed[f"meterport.{part}"] = sources[f"meterport.{part}"].replace(b"await sleep_ms(0)", b"await _Y()")
        assert changed[f"meterport.{part}"] != sources[f"meterport.{part}"]
    return changed


def web(sources: dict[str, bytes]) -> dict[str, bytes]:
    """The web side's modules, by name, such that a request loads only the group of routes that has its path."""
    trees = {name: ast.parse(source) for name, source in sources.items() if name.startswith("meterport.web.")}
    groups = {name: tree for name, tree in trees.items() if _paths_of(tree)}
    choices = [
        f"if path in {tuple(_paths_of(tree))}:\n import {name} as group{index}\n return group{index}.routes"
        for index, (name, tree) in enumerate(groups.items())
    ]
    application = trees[_APPLICATION]
    (chooser,) = (node for node in ast.walk(application) if getattr(node, "name", "") == "owner_routes")
    chooser.body = ast.parse("\n".join(["_O()", *choices, "return Microdot()"])).body  # type: ignore[attr-defined]
    # This line reaches for Microdot's module, which is not there. `microdot` has done its work.
    application.body = [node for node in application.body if "print_exception" not in ast.unparse(node)]
    changed = {name: _with_routes_as_a_table(tree) for name, tree in groups.items()}
    return changed | {_APPLICATION: ast.unparse(application).encode()}


def document(source: bytes) -> bytes:
    """The old template goes before the next is made. Both at once take 5 KB more, in large blocks."""
    before, making, after = source.partition(b"_writer = _Writer(")
    assert making
    return before + b"_writer = None; " + making + after


def pager(source: bytes) -> bytes:
    """hardware/small.py, with names that are in memory anyway. Past 620 new ones, their next pool takes 4.5 KB."""
    tree = ast.parse(source)
    constants = {node.targets[0].id for node in tree.body if " = const(" in ast.unparse(node).partition("\n")[0]}  # type: ignore[attr-defined]
    private = dict.fromkeys(name for name in names_bound_in([*tree.body]) if re.match("_[^_]", name))
    spare = iter([*(f"_{count}" for count in range(1, _SHARED_NAMES)), *_BUILT_IN_NAMES])
    short = {name: next(spare) for name in private if name not in constants}
    return re.sub(r"(?<![\w.])_\w+", lambda name: short.get(name[0], name[0]), source.decode()).encode()


def umqtt(source: bytes) -> bytes:
    """For the host only: a board has it frozen, where it takes no RAM."""
    return ast.unparse(ast.Module([_without(_UNUSED_OF_UMQTT, node) for node in ast.parse(source).body], [])).encode()
