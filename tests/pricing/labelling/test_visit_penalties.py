"""Penalties on visits, from the first step and with weak heuristics, against brute force."""

import math
from collections import Counter

import pytest
from brute import all_paths
from harsh import harsh_pricing, seeds
from promise import assert_pricer_keeps_promise
from randoms import random_pricing

import pricing
from pricing.labelling.visit_penalties import VisitPenalties

AT_ONCE = {
    "label.first_neighbours": 1,
    "label.beam_arcs": 1,
    "penalties.from_steps": 0,
    "penalties.arcs": 2,
    "penalties.tours": 3,
    "penalties.starts": 0,
}


def test_each_exact_labelling_keeps_the_optimum(monkeypatch):
    prove, counts = VisitPenalties._prove, Counter()

    def audited(self, gap):
        found, findings = prove(self, gap), self._findings
        assert findings.bound <= best + 1e-9
        is_open = findings.best > best + 1e-9 and findings.arcs is not None
        counts.update(penalised=self._centre.any(), fixed_before_found=is_open)
        return found

    monkeypatch.setattr(VisitPenalties, "_prove", audited)
    for seed in seeds(90, 60):
        problem = random_pricing(seed, (7, 8))
        best = min(all_paths(problem).values(), default=math.inf)
        result = pricing.solve(problem, "label", threshold=best + 1 + 30 * (seed % 2), set=AT_ONCE)
        assert result.status.proven and result.bound == pytest.approx(best)
        assert best == math.inf or result.objective == pytest.approx(best)
    assert counts["penalised"] and counts["fixed_before_found"]


@pytest.mark.parametrize("extra", [None, "subset_rows"])
def test_harsh_numbers(extra):
    results = [
        assert_pricer_keeps_promise(harsh_pricing(seed, extra), "label", set=AT_ONCE)
        for seed in seeds(91 + bool(extra), 20)
    ]
    assert any(result.statistics.get("penalty_proofs") for result in results)
