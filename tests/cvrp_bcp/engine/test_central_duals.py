"""The interior-point method against the simplex method, and its duals inside the master."""

import itertools

import numpy as np
import pytest
from timed import hard_timed_instance, timed_optimum

import cvrp_bcp
from cvrp_bcp import _native


def poll():
    pass


@pytest.mark.native
@pytest.mark.parametrize("unit", [1e-6, 1, 1e9])
@pytest.mark.parametrize("size", [3, 37, 130])
def test_they_are_feasible_and_nearly_optimal(size, unit):
    rng = np.random.default_rng(size)
    matrix = np.hstack([np.eye(size), rng.random((size, 6 * size)) < 0.3])
    costs = 1 + matrix.sum(axis=0) * rng.uniform(0.5, 1, 7 * size)
    rows, columns = map(np.ascontiguousarray, np.nonzero(matrix))
    entries, sides = (rows, columns, matrix[rows, columns]), np.ones(size)
    simplex = _native.Simplex(1e-9, 1e-9)
    simplex.add_rows(sides, sides, *(part[:0] for part in entries))
    simplex.add_columns(costs, *entries)
    simplex.solve(10**6, 1, poll)
    optimum, room = simplex.objective() * unit, 0.01 * unit
    duals, found, _ = _native.central_duals(
        *entries, costs * unit, sides, 0 * sides, 1e-5 / unit, optimum, room, 5 * size, poll
    )
    assert found and (costs * unit - duals @ matrix).min() > -room / 100
    assert duals.sum() == pytest.approx(optimum, abs=3 * room)


def test_they_keep_the_optimum():
    always, used = {"central.from_length": 0}, {True: 0, False: 0}
    for seed in range(6):
        instance = hard_timed_instance(seed)
        best = timed_optimum(instance)
        for lp, on in itertools.product(("dense", "scip"), (True, False)):
            options = {"heuristic": seed % 2, "enumeration": seed < 3, "central_duals": on}
            result = cvrp_bcp.solve(instance, lp=lp, set=always, **options)
            assert (result.status, result.objective) == ("optimal", pytest.approx(best))
            used[on] += result.statistics.get("central_duals", 0)
    assert used[True] > 40 and not used[False]
