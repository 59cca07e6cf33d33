import json
import math
from collections import Counter
from pathlib import Path

import numpy as np
import pytest
from brute import optimum
from randoms import hard_instance, random_instance

import cvrp_bcp
from cvrp_bcp import Fleet, InputError, Instance, SolverError
from pricing import PricingResult, Status

EXAMPLES = Path(__file__).parents[3] / "docs/examples"


@pytest.mark.parametrize(
    "pricer", ["auto", "label", "bac", "arc", "commodity", "partial", "my_pricer:DepthFirst"]
)
def test_each_pricer_branches_and_proves_infeasibility(pricer, monkeypatch):
    monkeypatch.chdir(EXAMPLES)
    unpackable = Instance(np.ones((6, 6)), [0] + [4] * 5, 10, fleet=Fleet(2))
    counts = Counter()
    for instance in [
        unpackable,
        random_instance(3, (5, 5)),
        *(hard_instance(seed, 6) for seed in (35, 0, 5)),
    ]:
        if counts["branched"] and pricer in ("arc", "commodity", "partial"):  # These are slow.
            break
        result = cvrp_bcp.solve(instance, pricer=pricer, heuristic=False, capacity_cuts=False)
        assert result.status.proven and result.bound == pytest.approx(optimum(instance))
        counts.update(branched=result.nodes > 1, infeasible=result.bound == math.inf)
    assert counts["branched"] and counts["infeasible"]


@pytest.mark.parametrize(
    ("answer", "error", "message"),
    [
        (None, SolverError, "not a PricingResult"),
        (PricingResult(Status.OPTIMAL, ((0, 1, 1, 0),), (-1,)), SolverError, "infeasible path"),
        (PricingResult(Status.OPTIMAL, ((0, 1, 0),), (1e9,), 1e9), SolverError, "claims the bound"),
        (PricingResult(Status.NODE_LIMIT), InputError, "needs an exact pricer"),
    ],
)
def test_a_faulty_pricer_is_named(answer, error, message):
    class Faulty:
        def solve(self, problem, request):
            return answer

    with pytest.raises(error, match=f"Faulty.*{message}"):
        cvrp_bcp.solve(cvrp_bcp.sample("tiny.vrp"), pricer=Faulty())


def test_generate_and_price(cli, tmp_path):
    file = tmp_path / "a.sppcc"
    assert cli("generate", "espp", "--output", file, "--nodes", 9, "--density", "dense")[0] == 0
    answers = [
        json.loads(cli("price", file, "--pricer", name, "--json")[1]) for name in ("arc", "label")
    ]
    assert answers[0]["path"] == answers[1]["path"] and answers[0]["path"][-2:] == [9, 0]
    assert "optimal" in cli("price", file)[1]
    assert "use `price`" in cli("solve", file)[2]


def test_the_cases_suite(cli, shared):
    code, out, _ = cli("bench", shared / "suites/cases.csv")
    assert code == 0 and "solved 21 of 21, wrong 0" in out


def test_the_example_of_a_users_own_scip_model(monkeypatch):
    monkeypatch.syspath_prepend(EXAMPLES)
    from scip_pricer import root_bound

    for seed in (0, 5):
        instance = hard_instance(seed, 9).with_rules(vehicles="free")
        (ours,) = cvrp_bcp.compare(instance, "label")["bound"]
        assert root_bound(instance) == pytest.approx(ours)


@pytest.mark.parametrize("pricer", ["bac", "arc"])
def test_rank1_cuts_with_full_memory(pricer):
    instance = hard_instance(4, 8)
    result = cvrp_bcp.solve(instance, pricer=pricer, enumeration=False, heuristic=False)
    assert result.statistics["rank1_cuts"] and result.bound == pytest.approx(optimum(instance))
