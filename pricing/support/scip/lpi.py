"""SCIP's C interface to its LP solver (lpi.h), in the library that PySCIPOpt has loaded.

`pyscipopt.LP` wraps the same functions, but takes a Python tuple per nonzero, and holds the GIL
while it solves.
"""

import ctypes
import errno
import functools
import sys
import weakref
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
import pyscipopt.scip

from pricing.support.limits import PrecisionLimit, SolverError

INFINITY = 1e100
_MINIMIZE = 1
_OKAY, _NO_MEMORY, _LP_ERROR = 1, -1, -6


@functools.cache
def _library() -> ctypes.CDLL:
    extension = Path(pyscipopt.scip.__file__)
    if sys.platform == "win32":  # Only here does a library hide the symbols of those it needs.
        bundled = extension.parent.with_suffix(".libs").glob("libscip*.dll")
        return ctypes.CDLL(str(next(bundled, "libscip.dll")), use_errno=True)
    return ctypes.CDLL(str(extension), use_errno=True)


@functools.cache
def _function(name: str) -> Callable[..., int]:
    function: Callable[..., int] = _library()[f"SCIPlpi{name}"]
    return function


def _argument(value: Any) -> Any:
    if isinstance(value, np.ndarray):
        return ctypes.c_void_p(value.ctypes.data)
    return ctypes.c_double(value) if isinstance(value, float) else value


def _allocation_failed() -> bool:
    return ctypes.get_errno() == errno.ENOMEM


def _check(name: str, code: int) -> None:
    if code == _OKAY:
        return
    # SoPlex has one code for all its exceptions. Adding to an LP throws for no other reason.
    if code == _NO_MEMORY or _allocation_failed() or (code == _LP_ERROR and name.startswith("Add")):
        raise MemoryError
    if code == _LP_ERROR:
        raise PrecisionLimit
    raise SolverError(f"the LP solver failed in {name} with the code {code}")


class Lpi:
    """One LP. Arrays are contiguous, of `np.intc` or `np.float64`, and as long as lpi.h says."""

    def __init__(self) -> None:
        self._handle = ctypes.c_void_p()
        address = ctypes.byref(self._handle)
        _check("Create", _function("Create")(address, None, b"lp", _MINIMIZE))
        weakref.finalize(self, _function("Free"), address).atexit = False

    def ask(self, name: str, *arguments: Any) -> int:
        """Calls SCIPlpi<name>, and returns what it returns."""
        ctypes.set_errno(0)
        return _function(name)(self._handle, *map(_argument, arguments))

    def do(self, name: str, *arguments: Any) -> None:
        _check(name, self.ask(name, *arguments))

    def solve(self, *, dual: bool) -> bool:
        """Returns false on a numerical failure."""
        code = self.ask("SolveDual" if dual else "SolvePrimal")
        if code == _NO_MEMORY or (code != _OKAY and _allocation_failed()):
            raise MemoryError
        return code == _OKAY
