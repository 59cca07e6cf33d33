"""Every pricer on harsh numbers, against exact brute force."""

import math

import pytest
from harsh import harsh_pricing, seeds
from promise import assert_pricer_keeps_promise, exact_paths

LABELLERS = ("auto", "label", "label:plain", "ng:9")
MODELS = ("bac", "arc", "commodity", "partial")
VARIANTS = (
    *("bac:GSEC", "bac:GCI", "bac:FLOW", "bac:heuristic=off", "commodity:full", "commodity:lazy"),
    "partial:capacity:pieces=3:subset_rows:heuristic=off",
)
CONFIGURATIONS = [
    *((pricer, None) for pricer in LABELLERS + MODELS + VARIANTS),
    *((pricer, "resources") for pricer in MODELS),
    *((pricer, extra) for pricer in ("label", "ng:9") for extra in ("subset_rows", "load_costs")),
]


def check_seed(seed, pricer, extra):
    """One case in four has a threshold: zero, the optimum, or a little above that."""
    problem, threshold = harsh_pricing(seed, extra), math.inf
    if seed % 4 == 3:
        best = float(min(exact_paths(problem).values(), default=0))
        threshold = [0, best, best + 3e-9 * abs(best)][seed % 3]
    return assert_pricer_keeps_promise(problem, pricer, threshold=threshold)


@pytest.mark.parametrize("configuration", CONFIGURATIONS, ids=str)
def test_optimal_means_what_the_manual_says(configuration):
    for seed in seeds(CONFIGURATIONS.index(configuration), 16):
        print("seed", seed)
        check_seed(seed, *configuration)
