"""Exact solvers for capacitated vehicle routing and its relatives."""

from cvrp_bcp import installation  # noqa: F401

# isort: split
from cvrp_bcp.api import solve
from cvrp_bcp.dumping.dump import Dump
from cvrp_bcp.experiments.bench import bench
from cvrp_bcp.experiments.compare import compare
from cvrp_bcp.experiments.library import generate_library
from cvrp_bcp.hooks import FinishedNode, Hooks, PricingCall, Progress
from cvrp_bcp.options import Options
from cvrp_bcp.plot import plot
from cvrp_bcp.result import Result
from cvrp_bcp.version import VERSION
from instances import (
    Fleet,
    InputError,
    Instance,
    Solution,
    check,
    read,
    read_solution,
    sample,
    write_solution,
)
from pricing.support.limits import SolverError, Status

__version__ = VERSION

__all__ = [
    "Dump",
    "FinishedNode",
    "Fleet",
    "Hooks",
    "InputError",
    "Instance",
    "Options",
    "PricingCall",
    "Progress",
    "Result",
    "Solution",
    "SolverError",
    "Status",
    "bench",
    "check",
    "compare",
    "generate_library",
    "plot",
    "read",
    "read_solution",
    "sample",
    "solve",
    "write_solution",
]
