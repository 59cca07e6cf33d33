"""Exact solvers for capacitated vehicle routing and its relatives."""

import importlib
from typing import TYPE_CHECKING, Any

from cvrp_bcp import installation  # noqa: F401

# isort: split
from cvrp_bcp.plot import plot
from cvrp_bcp.timeline import timeline
from cvrp_bcp.version import VERSION
from instances import (
    Fleet,
    InputError,
    Instance,
    Solution,
    VehicleType,
    check,
    read,
    read_solution,
    sample,
    write_solution,
)
from pricing.support.limits import SolverError, Status

if TYPE_CHECKING:
    from cvrp_bcp.api import solve
    from cvrp_bcp.certificates.verifying import verify
    from cvrp_bcp.dumping.dump import Dump
    from cvrp_bcp.experiments.bench import bench
    from cvrp_bcp.experiments.compare import compare
    from cvrp_bcp.experiments.library import generate_library
    from cvrp_bcp.experiments.papers import reproduce
    from cvrp_bcp.experiments.summary import format_table
    from cvrp_bcp.hooks import Branching, Candidate, FinishedNode, Hooks, PricingCall, Progress
    from cvrp_bcp.options import Options
    from cvrp_bcp.plugins.arc_sums import ArcCut, ArcSum
    from cvrp_bcp.plugins.lp_solution import LpSolution
    from cvrp_bcp.result import Result

__version__ = VERSION

_MODULES = {
    "solve": "api",
    "verify": "certificates.verifying",
    "Dump": "dumping.dump",
    "bench": "experiments.bench",
    "compare": "experiments.compare",
    "generate_library": "experiments.library",
    **dict.fromkeys(("FinishedNode", "Hooks", "PricingCall", "Progress"), "hooks"),
    **dict.fromkeys(("Branching", "Candidate"), "hooks"),
    **dict.fromkeys(("ArcCut", "ArcSum"), "plugins.arc_sums"),
    "LpSolution": "plugins.lp_solution",
    "reproduce": "experiments.papers",
    "format_table": "experiments.summary",
    "Options": "options",
    "Result": "result",
}
"""These names load on first use, so that a command which needs no master starts sooner."""


def __getattr__(name: str) -> Any:
    if name in _MODULES.values():
        return importlib.import_module(f"{__name__}.{name}")
    if name not in _MODULES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(importlib.import_module(f"{__name__}.{_MODULES[name]}"), name)


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})


__all__ = [
    "ArcCut",
    "ArcSum",
    "Branching",
    "Candidate",
    "Dump",
    "FinishedNode",
    "Fleet",
    "Hooks",
    "InputError",
    "Instance",
    "LpSolution",
    "Options",
    "PricingCall",
    "Progress",
    "Result",
    "Solution",
    "SolverError",
    "Status",
    "VehicleType",
    "bench",
    "check",
    "compare",
    "format_table",
    "generate_library",
    "plot",
    "read",
    "read_solution",
    "reproduce",
    "sample",
    "solve",
    "timeline",
    "verify",
    "write_solution",
]
