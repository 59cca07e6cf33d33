"""The bound from shrunk duals."""

import pytest
from brute import optimum
from randoms import hard_instance

import cvrp_bcp
from cvrp_bcp.routes.early_bound import EarlyBound
from instances import generate_cvrp


@pytest.mark.parametrize("share", [10, 1e-4])
def test_it_is_valid_however_little_work_it_gets(share, monkeypatch):
    real, found = EarlyBound._bound, []
    monkeypatch.setattr(EarlyBound, "_bound", lambda *a: found.append(real(*a)) or found[-1])
    monkeypatch.setattr(EarlyBound, "_may_gain", lambda self, duals, share, bound: share < 1)
    tuning, tries = {"early_bound.first_seconds": 1e-3, "early_bound.share": share}, 0
    for seed in range(10):
        instance = hard_instance(seed, 9)
        result, best = cvrp_bcp.solve(instance, heuristic=False, set=tuning), optimum(instance)
        assert result.bound == pytest.approx(best) and max(found, default=0) <= best
        tries += len(found)
        found.clear()
    assert tries > 10


def test_it_comes_before_any_exact_pricing_of_the_masters_own(stopped):
    instance, tuning = generate_cvrp(50, route_size=15), {"early_bound.first_seconds": 0.01}
    options = {"method": "bcp", "root_only": True, "set": tuning}
    late, early = (stopped(25, instance, early_bound=on, **options) for on in (False, True))
    assert late.bound < 0.7 * early.objective < early.bound <= early.objective
