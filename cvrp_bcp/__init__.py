"""Exact solvers for capacitated vehicle routing and its relatives."""

from cvrp_bcp.api import solve
from cvrp_bcp.experiments.bench import bench
from cvrp_bcp.hooks import Hooks, Progress
from cvrp_bcp.options import Options
from cvrp_bcp.plot import plot
from cvrp_bcp.result import Result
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
from pricing.limits import SolverError, Status

__version__ = "0.1.0"

__all__ = [
    "Fleet",
    "Hooks",
    "InputError",
    "Instance",
    "Options",
    "Progress",
    "Result",
    "Solution",
    "SolverError",
    "Status",
    "bench",
    "check",
    "plot",
    "read",
    "read_solution",
    "sample",
    "solve",
    "write_solution",
]
