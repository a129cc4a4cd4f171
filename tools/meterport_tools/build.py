"""Compiles the firmware to the tree of .mpy files that a board, or MicroPython on this computer, runs."""

import contextlib
import fcntl
import hashlib
import importlib.metadata
import importlib.util
import re
import subprocess
import tempfile
import uuid
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import mpy_cross

from meterport_tools import paths, webapp
from meterport_tools.errors import UserError
from meterport_tools.paging import link, trim

# These serve CPython, the type checker and the small build.
_NOT_IN_THE_TREE = ("cpython.py", "board.py", "hardware/small.py")
_COMPILER = importlib.metadata.version("mpy-cross")
_COMPILERS = 4  # at once: a small board's build has two thousand pages
_FACADE = b"import meterport\n__path__, __getattr__ = meterport.facade(__name__)\n"
_SMALL = b"from meterport import install\n"  # it is the package itself there
_VIPER = re.compile(rb"^ *@micropython\.(viper|native)$", re.MULTILINE)


def _library(module: str) -> Path:
    package, _, name = module.partition(".")
    spec = importlib.util.find_spec(package)
    assert spec and spec.submodule_search_locations
    return Path(next(iter(spec.submodule_search_locations))) / f"{name}.py"


def firmware_sources() -> dict[str, Path]:
    """By the path in the tree. Microdot's core goes in alone, as one module."""
    sources = {
        f"meterport/{path.relative_to(paths.PACKAGE).as_posix()}": path
        for path in sorted(paths.PACKAGE.rglob("*.py"))
        if path.relative_to(paths.PACKAGE).as_posix() not in _NOT_IN_THE_TREE
    }
    return sources | {"microdot.py": _library("microdot.microdot")}


def _cached(inputs: bytes, make: Callable[[], bytes]) -> Path:
    path = paths.cache() / "objects" / hashlib.sha256(inputs).hexdigest()
    if not path.exists():
        path.parent.mkdir(parents=True, exist_ok=True)
        scratch = path.with_suffix(f".{uuid.uuid4().hex}")
        scratch.write_bytes(make())
        scratch.replace(path)
    return path


@contextlib.contextmanager
def _one_at_a_time() -> Iterator[None]:
    """For work that takes seconds, which a second process then finds done."""
    paths.cache().mkdir(parents=True, exist_ok=True)
    with (paths.cache() / "build.lock").open("w") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        yield


def _module_of(name: str) -> str:
    return name.removesuffix(".py").removesuffix("/__init__").replace("/", ".")


def compile_module(name: str, source: bytes, architecture: str | None, line_numbers: bool = True) -> bytes:
    """With no architecture, the viper kernels become bytecode."""
    flags = ["-O2" if line_numbers else "-O3", "-s", _module_of(name)]  # a name that is in memory anyway
    if architecture and _VIPER.search(source):
        flags.append(f"-march={architecture}")
    else:
        source = _VIPER.sub(b"", source)

    def make() -> bytes:
        run = subprocess.run([mpy_cross.mpy_cross, *flags, "-o", "-", "-"], input=source, capture_output=True)
        if run.returncode:
            raise UserError(f"{name} does not compile:\n{run.stderr.decode().strip()}")
        return run.stdout

    return _cached(repr((_COMPILER, flags)).encode() + source, make).read_bytes()


def pages_of(modules: dict[str, bytes], architecture: str | None) -> bytes:
    """The file that hardware/small.py reads, from sources by module name."""
    linked = link.link(modules)
    with ThreadPoolExecutor(_COMPILERS) as pool:
        pages = list(pool.map(lambda page: compile_module("_", page.encode(), architecture, False), linked.sources))
    return link.pack(linked, pages, compile_module("_", _FACADE, None, False))


def _pages(sources: dict[str, bytes], architecture: str | None) -> bytes:
    modules = {
        _module_of(name): source if architecture else _VIPER.sub(b"", source) for name, source in sources.items()
    }

    def make() -> bytes:
        smaller = trim.with_longer_turns(trim.with_other_constants(modules))
        trimmed = trim.web(smaller) | {
            "microdot": trim.microdot(modules["microdot"]),
            "meterport.document": trim.document(modules["meterport.document"]),
            "meterport.hardware.small": _SMALL,
        }
        return pages_of(smaller | trimmed, architecture)

    linker = [path.read_bytes() for path in (Path(__file__), *sorted(Path(link.__file__).parent.glob("*.py")))]
    with _one_at_a_time():
        return _cached(repr((_COMPILER, architecture, linker, modules)).encode(), make).read_bytes()


def _small_files(sources: dict[str, bytes], architecture: str | None) -> dict[str, bytes]:
    """hardware/small.py as the package, and the firmware as its pages. The host board is paged with it."""
    boards = [name for name in sources if name.startswith("host") and (paths.BOARDS / name).exists()]
    paged = {name: sources[name] for name in [*firmware_sources(), *boards]}
    whole = {name: source for name, source in sources.items() if name not in paged} | dict.fromkeys(boards, _FACADE)
    whole["meterport/__init__.py"] = trim.pager((paths.PACKAGE / "hardware/small.py").read_bytes())
    if "umqtt/simple.py" in whole:
        whole["umqtt/simple.py"] = trim.umqtt(whole["umqtt/simple.py"])
    return _compiled(whole, architecture, False) | {"meterport/pages": _pages(paged, architecture)}


def _compiled(sources: dict[str, bytes], architecture: str | None, line_numbers: bool = True) -> dict[str, bytes]:
    return {
        name.removesuffix(".py") + ".mpy": compile_module(name, source, architecture, line_numbers)
        for name, source in sources.items()
    }


def page() -> Path:
    """The web app, gzipped."""
    content = webapp.bundle()
    return _cached(content, lambda: content)


def firmware_files(
    architecture: str | None, extra: dict[str, Path] | None = None, small: bool = False
) -> dict[str, bytes]:
    """The whole tree, by path. `extra` adds sources, such as a board's file. `small` is for a board without PSRAM."""
    sources = {name: path.read_bytes() for name, path in (firmware_sources() | (extra or {})).items()}
    files = _small_files(sources, architecture) if small else _compiled(sources, architecture)
    return files | {"meterport/www/app.html.gz": page().read_bytes()}


def write_tree(files: dict[str, bytes], folder: Path) -> None:
    for name, content in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_bytes(content)


def host_tree(architecture: str | None, extra: dict[str, Path] | None = None, small: bool = False) -> Path:
    """A folder with the firmware, the host board and umqtt.simple, which a real board has frozen."""
    host = {path.name: path for path in paths.BOARDS.glob("host*.py")} | {"umqtt/simple.py": _library("umqtt.simple")}
    files = firmware_files(architecture, host | (extra or {}), small)
    folder = paths.cache() / "trees" / hashlib.sha256(repr(sorted(files.items())).encode()).hexdigest()[:16]
    if not folder.exists():
        folder.parent.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(dir=folder.parent) as scratch:
            write_tree(files, Path(scratch, "tree"))
            try:
                Path(scratch, "tree").rename(folder)
            except OSError:  # another process has just built the same
                if not folder.exists():
                    raise
    return folder
