"""Problems, solutions and their files. No solver lives here."""

from instances.checker import Verdict, check
from instances.cvrplib import write_instance
from instances.errors import InputError
from instances.generate_cvrp import generate_cvrp
from instances.generate_espp import generate_espp
from instances.instance import Fleet, Instance, Problem
from instances.pricing_problem import PricingProblem
from instances.reader import read
from instances.samples import sample
from instances.solution import Solution, read_solution, write_solution

__all__ = [
    "Fleet",
    "InputError",
    "Instance",
    "PricingProblem",
    "Problem",
    "Solution",
    "Verdict",
    "check",
    "generate_cvrp",
    "generate_espp",
    "read",
    "read_solution",
    "sample",
    "write_instance",
    "write_solution",
]
