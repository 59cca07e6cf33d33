"""What tells one build of this package from another. Two commits can have the same version."""

import functools
import hashlib
import importlib
from collections.abc import Callable, Iterable
from pathlib import Path

PACKAGES = ("instances", "pricing", "cnrp", "cvrp_bcp")


def source_digest(folders: Iterable[Path]) -> str:
    """Of the Python files alone, as the compiled ones differ by platform."""
    digest = hashlib.sha256()
    for folder in folders:
        for name in sorted(file.relative_to(folder).as_posix() for file in folder.rglob("*.py")):
            digest.update((folder / name).read_bytes().replace(b"\r\n", b"\n"))
    return digest.hexdigest()[:8]


@functools.cache
def description() -> str:
    """It is kept, since a worker still runs the old code after an upgrade on its disk."""
    packages = [importlib.import_module(name) for name in PACKAGES]
    digest = source_digest(Path(str(package.__file__)).parent for package in packages)
    return f"{packages[-1].__version__} (source {digest})"


def probe() -> Callable[[], str]:
    """Gives a worker's description. It is sent as code, since that worker may lack this module."""

    def describe() -> str:
        package = importlib.import_module("cvrp_bcp")
        try:
            return str(importlib.import_module("cvrp_bcp.workers.build").description())
        except ModuleNotFoundError:
            return f"{package.__version__} (an earlier source)"

    return describe
