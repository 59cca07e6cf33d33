import math

import numpy as np
import pytest
from brute import all_paths
from hypothesis import given
from randoms import random_pricing, seeds

import pricing
from instances import generate_espp


@given(seeds)
def test_a_written_file_has_the_same_optimum(tmp_path, seed):
    problem, file = random_pricing(seed), tmp_path / "a.sppcc"
    best = min(all_paths(problem).values(), default=math.inf)
    pricing.write(problem, file, scale=1000)
    assert pricing.solve(file).bound / 1000 == pytest.approx(best, abs=0.01)
    # So it has for a reader that takes the forbidden arcs' cost at face value.
    file.write_text(file.read_text().replace("forbidden", "some"))
    assert best == math.inf or pricing.solve(file).bound / 1000 == pytest.approx(best, abs=0.01)


@pytest.mark.parametrize(
    ("nodes", "density", "arcs"), [(25, "sparse", 300), (100, "sparse", 4950), (50, "dense", 2353)]
)
def test_random_classes_have_the_papers_sizes(nodes, density, arcs):
    problem = generate_espp(nodes, density)
    assert (problem.size, np.isfinite(problem.costs).sum()) == (nodes + 1, arcs)
    assert problem.integral == (density == "sparse")


def test_our_layout_is_spprclibs(shared, tmp_path):
    original = shared / "data/SPPRCLIB/B-n45-k6-54.sppcc"
    pricing.write(pricing.read(original), tmp_path / "a", comment="Number 54")
    assert (tmp_path / "a").read_text().rstrip() == original.read_text().rstrip()


@pytest.mark.parametrize("pricer", ["auto", "label", "bac", "arc", "commodity", "partial"])
@pytest.mark.parametrize(
    ("name", "value"),
    [
        ("far-profitable-triangle", -1),
        ("zero-demand-triangle", -21),
        ("nothing-pays", 2),
        ("dominance-needs-sets", -15),
    ],
)
def test_cases(shared, pricer, name, value):
    result = pricing.solve(shared / "cases" / f"{name}.sppcc", pricer)
    assert (result.status, result.objective) == ("optimal", value)


@pytest.mark.parametrize(
    ("file", "pricer", "value"),
    [
        ("SPPRCLIB/A-n54-k7-149.sppcc", "label", -12492),
        ("SPPRCLIB/B-n57-k7-20.sppcc", "auto", -867154),
        ("SPPRCLIB/P-n70-k10-12.sppcc", "bac", -70317),
        ("Roberti/F-n72-k4_a.vrp", "auto", 0.005),
    ],
)
def test_published_values(shared, file, pricer, value):
    result = pricing.solve(shared / "data" / file, pricer)
    assert (result.status, result.objective) == ("optimal", pytest.approx(value))
