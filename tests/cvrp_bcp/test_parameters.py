import json

import pytest
from brute import all_paths, optimum
from randoms import hard_instance, random_pricing

import cvrp_bcp
import pricing
from cvrp_bcp.parameters import Parameters
from pricing.parameters import DEFAULTS
from pricing.support.tuning import listed

ALL = list(listed(Parameters()))


def test_the_command_lists_them_all(cli):
    code, out, _ = cli("parameters")
    assert code == 0 and all(each.name in out and each.meaning in out for each in ALL)
    assert [row["value"] for row in json.loads(cli("parameters", "--json")[1])] == [
        each.value for each in ALL
    ]


def test_the_flag_and_the_keyword_do_the_same(cli):
    tiny = cvrp_bcp.sample("tiny.vrp")
    flag = json.loads(
        cli("solve", tiny, "--set", "pricing.columns=1", "--set=columns.least=7", "--json")[1]
    )
    keyword = cvrp_bcp.solve(tiny, set={"pricing.columns": 1, "columns.least": 7})
    default = cvrp_bcp.solve(tiny)
    assert (
        flag["statistics"]["columns"]
        == keyword.statistics["columns"]
        < default.statistics["columns"]
    )
    assert cli("bench", tiny, "sample:path.sppcc", "--set", "label.half_levels=3")[0] == 0
    assert cli("price", "sample:path.sppcc", "--set", "label.half_levels=3")[0] == 0


@pytest.mark.parametrize(
    ("setting", "message"),
    [
        ("pricing.colums=3", "did you mean pricing.columns"),
        ("speed=3", "see `cvrp-bcp parameters`"),
        ("pricing.columns", "NAME=VALUE"),
        ("pricing.columns=0", "whole number from 1"),
        ("pricing.columns=2.5", "whole number"),
        ("smoothing.first_weight=high", "number from 0 to 0.99, not 'high'"),
    ],
)
def test_a_bad_setting_is_refused(cli, setting, message):
    code, _, error = cli("solve", "sample:tiny.vrp", "--set", setting)
    assert code == 2 and message in error


def settings(parameters, seed):
    """Each parameter in turn at its least, at its default, and at three times that."""
    return {
        each.name: [each.least, each.value, min(3 * each.value, each.most)][
            (k // (1 + seed // 3) + seed) % 3
        ]
        for k, each in enumerate(parameters)
    }


@pytest.mark.parametrize("seed", range(6))
def test_no_setting_changes_an_optimum(seed):
    for problem, method in [
        ("cvrp", "auto"),
        ("cvrp", "flow"),
        ("cstp", "load-indexed"),
        ("cstp", "auto"),
        ("cstp", "bcp"),
        ("ctp", "auto"),
        ("ctp", "bcp"),
    ]:
        instance = hard_instance(seed, 7, problem=problem)
        result = cvrp_bcp.solve(instance, method=method, set=settings(ALL, seed))
        assert result.status.proven and result.bound == pytest.approx(optimum(instance))
    problem = random_pricing(seed, (7, 7))
    for pricer in ("auto", "bac", "partial"):
        result = pricing.solve(problem, pricer, set=settings(listed(DEFAULTS), seed))
        assert result.bound == pytest.approx(min(all_paths(problem).values(), default=float("inf")))


def test_the_list_shows_what_is_set(cli):
    rows = json.loads(cli("parameters", "--set", "pricing.columns=7", "--json")[1])
    assert {row["name"]: row["value"] for row in rows}["pricing.columns"] == 7
