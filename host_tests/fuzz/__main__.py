"""Fuzz the firmware's parsers with atheris, and replay what that grows on real MicroPython."""

import argparse
import hashlib
import importlib.util
import subprocess
import sys
from pathlib import Path

from meterport_tools import build, interpreter

_ROOT = Path(__file__).parents[2]
_FOLDER = _ROOT / "build/fuzz"
_MAX_INPUT = 4096
_PARSERS = "meter. obis text system.network outputs system.update.bundle system.settings web.http"
_TRACED = tuple(f"meterport.{start}" for start in _PARSERS.split())
_UNTRACED = ["meterport.meter.mep.security"]


def _dump_modules():
    files = (_ROOT / "tools/meterport_tools/dump").glob("*.py")
    return [f"meterport_tools.dump.{path.stem}".removesuffix(".__init__") for path in sorted(files)]


def _grow(name, seconds):
    """libFuzzer ends the process."""
    import atheris

    # Tracing makes code ten times slower, and loops over bytes have no branches to find.
    untraced = _UNTRACED + ([] if name in ("links", "frames", "p1", "air", "readout") else ["meterport.meter.link"])
    modules = [
        path.removesuffix(".py").removesuffix("/__init__").replace("/", ".") for path in build.firmware_sources()
    ]
    modules = [module for module in modules if module.startswith(_TRACED) and not module.startswith(tuple(untraced))]
    if name == "dump":  # it tries each input in many ways, and tracing the firmware in all of them would take ages
        modules, untraced = _dump_modules(), []
    with atheris.instrument_imports(include=modules, exclude=untraced, enable_loader_override=False):
        for module in modules:  # now, as the firmware loads most of them late
            importlib.import_module(module)
    from host_tests.fuzz.targets import TARGETS

    target, corpus = TARGETS[name], _FOLDER / name
    corpus.mkdir(parents=True, exist_ok=True)
    for seed in target.seeds():
        (corpus / hashlib.sha1(seed).hexdigest()).write_bytes(seed)
    flags = [f"-max_total_time={seconds}", f"-max_len={_MAX_INPUT}", "-timeout=10", f"-artifact_prefix={corpus}-"]
    atheris.Setup([name, str(corpus), *flags], lambda data: target.run(data) and None)
    atheris.Fuzz()


def _fuzz(name, target, seconds):
    """Whether nothing was found."""
    from host_tests.fuzz.replay import replay

    command = [sys.executable, "-m", "host_tests.fuzz", name, "--grow", f"--seconds={seconds}"]
    run = subprocess.run(command, cwd=_ROOT, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, errors="replace")
    lines = [line[:600] for line in run.stdout.splitlines() if not line.startswith(("#", "INFO", '"'))]
    if run.returncode:
        print(f"{name}: FAILED", *lines[-40:], sep="\n    ")
        return False
    inputs = {str(path): path.read_bytes() for path in sorted((_FOLDER / name).iterdir())}
    replayed = "no MicroPython to replay them on"
    if interpreter.has_micropython():
        try:
            replayed = f"MicroPython held {replay(target, inputs) // 1000} KB at most"
        except Exception as error:
            print(f"{name}: FAILED", repr(error)[:3000], *getattr(error, "__notes__", ()), sep="\n    ")
            return False
    print(f"{name}: {lines[-1].lower()}; {len(inputs)} inputs kept; {replayed}", flush=True)
    return True


def main():
    parser = argparse.ArgumentParser(prog="python -m host_tests.fuzz", description=__doc__)
    parser.add_argument("target", nargs="*", help="all, if none is named")
    parser.add_argument("--seconds", type=int, default=60, help="for each target (default: 60)")
    parser.add_argument("--input", type=Path, help="play this one file of a target's on both runtimes")
    parser.add_argument("--grow", action="store_true", help=argparse.SUPPRESS)
    options = parser.parse_args()
    if options.grow:
        _grow(*options.target, options.seconds)

    from host_tests.fuzz.replay import replay
    from host_tests.fuzz.targets import TARGETS

    if not set(options.target) <= TARGETS.keys() or (options.input and len(options.target) != 1):
        parser.error(f"name a target: {', '.join(TARGETS)}")
    if options.input:
        replay(TARGETS[options.target[0]], {options.input: options.input.read_bytes()})
        return print("It passes on both runtimes.")
    if options.seconds < 1:
        parser.error("--seconds must be 1 or more")
    if not importlib.util.find_spec("atheris"):
        parser.error("atheris is not installed: run `make fuzz`, or pip install -e '.[test,fuzz]'")
    passed = [_fuzz(name, TARGETS[name], options.seconds) for name in options.target or TARGETS]
    return int(not all(passed))


sys.exit(main())
