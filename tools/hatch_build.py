"""Adds to the wheel what is not in a package: the boards, main.py and umqtt.simple."""

import hashlib
import os
import subprocess
import sys
import tarfile
import tempfile
from pathlib import Path
from typing import Any

from hatchling.builders.hooks.plugin.interface import BuildHookInterface

# pip refuses this archive, since it has no setup.py.
_UMQTT = "micropython-umqtt.simple==1.3.4"
_UMQTT_SHA256 = "b6a2520239e3992c63a7de9370ee9b3d9d27819a90359c521f1c0f7ccab8d12f"
_UMQTT_MEMBER = "micropython-umqtt.simple-1.3.4/umqtt/simple.py"


def _fetch_umqtt(folder: Path) -> Path:
    index = ["--index-url", os.environ["PIP_INDEX_URL"]] if "PIP_INDEX_URL" in os.environ else []
    command = [sys.executable, "-m", "unearth", _UMQTT, "--download", str(folder), *index]
    subprocess.run(command, check=True, stdout=subprocess.DEVNULL)
    (archive,) = folder.glob("*.tar.gz")
    if hashlib.sha256(archive.read_bytes()).hexdigest() != _UMQTT_SHA256:
        raise RuntimeError(f"{archive.name} does not have its pinned hash")
    with tarfile.open(archive) as contents:
        member = contents.extractfile(_UMQTT_MEMBER)
        assert member
        module = folder / "simple.py"
        module.write_bytes(member.read())
    return module


class BundleHook(BuildHookInterface):
    def initialize(self, version: str, build_data: dict[str, Any]) -> None:
        self._scratch = tempfile.TemporaryDirectory()
        files = {str(_fetch_umqtt(Path(self._scratch.name))): "umqtt/simple.py"}
        if version == "editable":
            build_data["force_include_editable"] = files
            return
        root = Path(self.root)
        for source in [*root.glob("firmware/*.py"), *root.glob("boards/*.py")]:
            files[str(source)] = f"meterport_tools/bundled/{source.relative_to(root).as_posix()}"
        build_data["force_include"].update(files)

    def finalize(self, version: str, build_data: dict[str, Any], artifact_path: str) -> None:
        self._scratch.cleanup()
