"""Every problem, method and pricer on harsh numbers, against exact brute force."""

import numpy as np
import pytest
from harsh import harsh_instance, seeds
from promise import assert_keeps_promise

MODELS = ("edge", "flow", "multicommodity")
CONFIGURATIONS = [
    *(("cvrp", method, None) for method in ("auto", "undirected", *MODELS)),
    *(("tsp", method, None) for method in ("auto", "bcp", "undirected", "flow", "multicommodity")),
    *(("cstp", method, None) for method in ("auto", "bcp", "load-indexed", *MODELS)),
    *(("ctp", method, None) for method in ("auto", "bcp", "load-indexed", "flow")),
    *(("cvrp", "bcp", pricer) for pricer in ("ng:2", "label", "auto", "bac", "arc")),
    *(("cvrp", "bcp", pricer) for pricer in ("commodity", "partial")),
    *(("cstp", "bcp", pricer) for pricer in ("ng", "bac")),
]
SWITCHES = ("heuristic", "arc_fixing", "capacity_cuts", "lazy_linking", "partition_search")
LABELLERS = (None, "ng", "ng:2", "label", "auto")


def check_seed(seed, problem, method, pricer):
    instance = harsh_instance(
        seed,
        problem,
        load_costs=method not in ("edge", "undirected")
        and (pricer in LABELLERS or problem == "cstp"),
        symmetric=True if method == "undirected" else None,
        small_loads=method == "load-indexed",
    )
    rng = np.random.default_rng([seed, 1])
    switches = {name: bool(seed % 2 or rng.random() < 0.5) for name in SWITCHES}
    return assert_keeps_promise(instance, method=method, pricer=pricer, **switches)


@pytest.mark.parametrize("configuration", CONFIGURATIONS, ids=str)
def test_optimal_means_what_the_manual_says(configuration):
    quick = 12 if configuration[2] in LABELLERS else 3
    for seed in seeds(CONFIGURATIONS.index(configuration), quick):
        print("seed", seed)
        check_seed(seed, *configuration)
