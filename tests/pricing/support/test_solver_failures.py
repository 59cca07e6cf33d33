"""What happens when SCIP or its LP solver fails, each failure being planted."""

import ctypes
import errno
import subprocess
import sys
from collections import Counter

import pyscipopt
import pytest
from harsh import harsh_instance, harsh_pricing, seeds
from promise import assert_keeps_promise, assert_pricer_keeps_promise
from randoms import hard_instance, random_pricing

import cvrp_bcp
from pricing.support.scip import lpi, mip

LP_ERROR = -6
ON_SOPLEX = {"columns.dense_rows": 0}


def fail_scip(monkeypatch, cautious_too):
    class Failing(pyscipopt.Model):
        cautious = False

        def setEmphasis(self, *arguments):
            self.cautious = True
            super().setEmphasis(*arguments)

        def optimizeNogil(self):
            if cautious_too or not self.cautious:
                raise Exception("SCIP: error in LP solver!")
            super().optimizeNogil()

    monkeypatch.setattr(pyscipopt, "Model", Failing)


def fail_lp(monkeypatch, name, fails, number=0):
    """The calls of these LP functions fail if `fails` says so of their count."""
    real, calls = lpi._function, Counter()

    def function(called):
        calls[name] += called.startswith(name)
        if called.startswith(name) and fails(calls[name]):
            return lambda *_: ctypes.set_errno(number) * 0 + LP_ERROR
        return real(called)

    monkeypatch.setattr(lpi, "_function", function)


@pytest.mark.parametrize("cautious_too", [False, True])
def test_a_failure_of_scip_is_retried(monkeypatch, cautious_too):
    fail_scip(monkeypatch, cautious_too)
    statistics = assert_keeps_promise(hard_instance(1, 8), method="edge").statistics
    assert statistics["scip_restarts"] == 1 + cautious_too
    assert ("verified_nodes" in statistics) == cautious_too


@pytest.mark.parametrize(
    ("problem", "method"), [("cvrp", "flow"), ("cstp", "load-indexed"), ("cstp", "multicommodity")]
)
def test_the_verified_search_alone(monkeypatch, problem, method):
    fail_scip(monkeypatch, True)
    counts = Counter()
    for seed in seeds(200, 8):
        instance = harsh_instance(seed, problem, small_loads=method == "load-indexed")
        counts.update(assert_keeps_promise(instance, method=method, heuristic=False).statistics)
        for pricer in ("bac:GSEC", "commodity"):
            counts.update(assert_pricer_keeps_promise(harsh_pricing(seed), pricer).statistics)
    assert counts["verified_nodes"] > 20


def test_scip_branches_where_a_node_has_no_lp(monkeypatch):
    monkeypatch.setitem(mip.SETTINGS, "lp/solvefreq", -1)
    for seed in range(4):
        result = assert_pricer_keeps_promise(random_pricing(seed, (4, 5)), "arc")
        assert "scip_restarts" not in result.statistics and "lp_steps" not in result.statistics


@pytest.mark.parametrize("method", ["bcp", "edge"])
def test_a_failed_lp_is_retried(monkeypatch, method):
    fail_lp(monkeypatch, "Solve", lambda call: call % 7 in (3, 4, 5))
    result = assert_keeps_promise(hard_instance(1, 10), method=method, set=ON_SOPLEX)
    assert result.statistics["lp_restarts"] > 2


def test_an_lp_that_keeps_failing_leaves_a_bound(monkeypatch):
    instance = hard_instance(1, 10)
    best = cvrp_bcp.solve(instance).objective
    fail_lp(monkeypatch, "Solve", lambda call: call > 2)
    result = cvrp_bcp.solve(instance, set=ON_SOPLEX)
    assert result.status == "precision_limit" and result.bound < best <= result.objective


@pytest.mark.parametrize(("name", "number"), [("AddCols", 0), ("Solve", errno.ENOMEM)])
def test_an_lp_out_of_memory_is_a_memory_limit(monkeypatch, name, number):
    fail_lp(monkeypatch, name, lambda call: call > 2, number)
    result = cvrp_bcp.solve(hard_instance(1, 10), set=ON_SOPLEX)
    assert result.status == "memory_limit" and result.solution


@pytest.mark.skipif(sys.platform != "linux", reason="needs a limit on the address space")
def test_a_limit_on_the_address_space_is_a_memory_limit():
    script = """
import resource, psutil, cvrp_bcp, instances
cvrp_bcp.solve(cvrp_bcp.sample("tiny.vrp"), method="flow")
instance = instances.generate_cvrp(90)
limit = psutil.Process().memory_info().vms + 60 * 2**20
resource.setrlimit(resource.RLIMIT_AS, (limit, limit))
print(cvrp_bcp.solve(instance, method="multicommodity", time_limit=100).status)
"""
    ended = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert ended.stdout.strip() == "memory_limit", ended.stderr
