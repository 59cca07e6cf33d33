"""Where a row was measured, and on which code."""

import contextlib
import functools
import hashlib
import importlib.metadata
import inspect
import marshal
import os
import platform
import sys
import sysconfig
from collections.abc import Iterable
from pathlib import Path
from types import ModuleType

import pricing
from cvrp_bcp.workers import build
from instances.formats.csv_rows import Row
from pricing.protocol import is_built_in

LIBRARIES = ("pyscipopt", "numpy", "pyvrp")


def _processor() -> str:
    with contextlib.suppress(OSError):
        for line in Path("/proc/cpuinfo").read_text().splitlines():
            if line.startswith("model name"):
                return line.partition(":")[2].strip()
    return platform.processor() or platform.machine()


@functools.cache
def environment() -> Row:
    """Of this process. It holds no name of a host or a user, since tables are passed on."""
    import psutil

    gigabytes = psutil.virtual_memory().total / 2**30
    system = f"{platform.system()} {platform.machine()}"
    versions = [f"cvrp-bcp {build.description()}", f"Python {platform.python_version()}"]
    versions += [f"{name} {importlib.metadata.version(name)}" for name in LIBRARIES]
    return {
        "machine": f"{_processor()}, {os.cpu_count()} cores, {gigabytes:.0f} GB, {system}",
        "versions": ", ".join(versions),
    }


def _is_library(module: ModuleType) -> bool:
    file, paths = Path(module.__file__ or ""), sysconfig.get_paths()
    is_installed = "site-packages" in file.parts or file.is_relative_to(paths["stdlib"])
    return is_installed or module.__name__.partition(".")[0] in build.PACKAGES


def _files(module: ModuleType | None) -> set[str]:
    """That of the module, and those of the user's other modules that it draws on."""
    waiting, files = [module], set[str]()
    for each in waiting:
        file = getattr(each, "__file__", None)
        if each is None or not file or file in files or (each is not module and _is_library(each)):
            continue
        files.add(file)
        for value in list(vars(each).values()):
            is_code = inspect.isclass(value) or inspect.isfunction(value)
            own = sys.modules.get(value.__module__) if is_code else value
            waiting += [own] if isinstance(own, ModuleType) else []
    return files


def _code_of(kind: type) -> list[bytes]:
    """A class from a notebook has no file, so its methods count too."""
    methods = [each for base in kind.__mro__ for each in vars(base).values()]
    own = [
        m for m in methods if inspect.isfunction(m) and not Path(m.__code__.co_filename).exists()
    ]
    codes = [each.__code__.replace(co_filename="", co_firstlineno=1) for each in own]
    parts = [marshal.dumps(code, 2) for code in codes]
    for file in sorted(_files(sys.modules.get(kind.__module__))):
        with contextlib.suppress(OSError):
            parts.append(Path(file).read_bytes())
    return parts


@functools.cache
def _built_in_pricers() -> bytes:
    native = Path(sys.modules["pricing._native"].__file__ or "").read_bytes()
    return build.source_digest([Path(pricing.__file__).parent]).encode() + native


def code_digest(parts: Iterable[object], *, with_built_in: bool) -> str:
    """Of the user's pricers and plug-ins among these, and if asked of our own pricers too. It is
    empty if there is no such code, and starts with `u` if there is some of the user's."""
    own = [code for part in parts if not is_built_in(part) for code in _code_of(type(part))]
    if not own and not with_built_in:
        return ""
    digest = hashlib.sha256(b"".join([*own, _built_in_pricers() * with_built_in]))
    return ("u" if own else "b") + digest.hexdigest()[:12]
