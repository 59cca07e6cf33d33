"""The manual's promise on results, held against exact arithmetic. It shares no constant with the
solver."""

import itertools
import math
import zlib
from fractions import Fraction

from brute import all_paths, arc_costs, optimum, times_paid

import cvrp_bcp
import pricing
from instances.checker import arc_loads


def allowance(best, integral, relative):
    if not integral:
        return abs(best) * Fraction(relative)
    return 0 if abs(best) <= 10**13 else abs(best) / 10**12


def solve_on_either_lp(instance, **options):
    """Half of all random instances get each LP solver."""
    is_odd = zlib.crc32(instance.costs.tobytes()) % 2
    return cvrp_bcp.solve(instance, **{"lp": "scip" if is_odd else "auto"} | options)


def assert_keeps_promise(instance, **options):
    result, best = solve_on_either_lp(instance, **options), optimum(instance, Fraction)
    assert result.status == ("optimal" if best < math.inf else "infeasible")
    if best < math.inf:
        arc = arc_costs(instance, Fraction)
        cost = sum(arc(*each) for each in arc_loads(instance, result.solution))
        assert 0 <= cost - best <= allowance(best, instance.integral, 1e-8)
        assert result.bound == result.objective
        assert abs(Fraction(result.objective) - cost) <= cost / 10**15
    return result


def exact_paths(problem):
    paths = {}
    for path, cost in all_paths(problem, number=Fraction).items():
        cost += sum(Fraction(row.penalty) * times_paid(row, path) for row in problem.subset_rows)
        for k, arc in enumerate(itertools.pairwise(path)):
            if problem.load_costs is not None:
                load = int(problem.demands[list(path[k + 1 : -1])].sum())
                cost += Fraction(problem.load_costs[arc]) * load
        if all(resource.admits(path) for resource in problem.resources):
            paths[path] = cost
    return paths


def assert_pricer_keeps_promise(problem, pricer, **options):
    result, paths = pricing.solve(problem, pricer, **options), exact_paths(problem)
    best, threshold = min(paths.values(), default=math.inf), options.get("threshold", math.inf)
    if result.status == "cutoff":
        assert best == math.inf or Fraction(threshold) - best <= allowance(
            best, problem.integral, 1e-9
        )
        return result
    assert result.status == ("optimal" if paths else "infeasible")
    if paths:
        assert paths[result.path] - best <= allowance(best, problem.integral, 1e-9)
        assert result.bound == result.objective == float(paths[result.path]) < threshold
    return result
