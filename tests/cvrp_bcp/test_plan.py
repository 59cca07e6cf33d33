"""Which parts a solve takes, and that a rule which nobody has accounted for lets none in."""

import dataclasses
import json
import logging

import pytest
from randoms import hard_instance
from searches import NO_CUTS

import cvrp_bcp
import pricing
from cvrp_bcp import InputError, Instance, methods
from cvrp_bcp.checkpoints.identity import difference, identity
from cvrp_bcp.options import TECHNIQUES
from instances import generate_cvrp
from instances.model.traits import Trait, traits_of


def plan(instance, pricer="ng", **options):
    chosen, hooks = pricing.make_pricer(pricer), cvrp_bcp.Hooks()
    return methods.make_plan(instance, cvrp_bcp.Options(**options), chosen, hooks)


def test_the_json_and_the_log_say_why_a_part_is_off(cli, caplog):
    flags = "--json", "--pricer", "bac", "--off", "heuristic"
    shown = json.loads(cli("solve", "sample:tiny.vrp", *flags)[1])["plan"]
    assert (shown["method"], shown["lp"], shown["pricer"]) == ("bcp", "scip", "bac")
    assert shown["off"]["heuristic"] == "it is switched off"
    assert shown["off"]["ng_sets"] == "the pricer bac does not take ng-sets"
    assert (
        shown["off"]["arc_memory"]
        == "the pricer bac does not take rank-1 duals that remember edges"
    )
    assert "enumeration" in shown["on"] and not shown["off"].keys() & set(shown["on"])
    with caplog.at_level(logging.DEBUG, "cvrp_bcp"):
        cvrp_bcp.solve(cvrp_bcp.sample("tiny.vrp"), gamma=1)
    assert "no enumeration, as it does not take load-dependent costs" in caplog.text


def test_each_switch_belongs_to_a_part():
    routes, tree = hard_instance(1), hard_instance(1, problem="cstp")
    plans = [plan(routes), *(plan(tree, method=method) for method in methods.NAMES)]
    parts = {name for each in plans for name in (*each.on, *each.off)}
    assert set(TECHNIQUES) - parts == {"closing_mip"}
    assert plan(routes, closing_mip=False).on == plans[0].on


def test_the_edge_model_is_tried_only_where_it_is_the_whole_problem():
    long = generate_cvrp(40, route_size=15)
    assert plan(long).has("edge_root")
    for rules in ({"gamma": 1}, {"max_duration": 1e5}, {"time_windows": [[0, 1e5]] * 41}):
        assert "does not take" in plan(long.with_rules(**rules)).off["edge_root"]


def test_a_pricer_gets_what_its_features_say():
    class Wrapped:
        features = pricing.NgPricer.features

        def solve(self, problem, request):
            return pricing.NgPricer().solve(problem, request)

    class Narrowed(pricing.NgPricer):
        features = frozenset()

    instance = generate_cvrp(30, route_size=5, seed=1)
    theirs, ours = (cvrp_bcp.solve(instance, pricer=pricer) for pricer in (Wrapped(), "ng"))
    assert theirs.plan["on"] == ours.plan["on"] and theirs.statistics["arcs_fixed"]
    assert (theirs.objective, theirs.root_bound) == (ours.objective, ours.root_bound)
    narrowed = cvrp_bcp.solve(instance, pricer=Narrowed())
    assert narrowed.objective == ours.objective and "rank1_cuts" in narrowed.plan["off"]


@dataclasses.dataclass(frozen=True, eq=False, init=False)
class WithBreaks(Instance):
    breaks: float | None = None


def test_a_new_rule_is_refused_by_every_method_and_by_old_checkpoints():
    plain = hard_instance(1)
    later = WithBreaks(plain.costs, plain.demands, plain.capacity, fleet=plain.fleet)
    assert not traits_of(later) and identity(later) == identity(plain)
    later.__dict__["breaks"] = 30
    assert traits_of(later) == {Trait.UNKNOWN}
    for method in methods.NAMES:
        with pytest.raises(InputError, match="cannot take a rule that has no trait yet"):
            cvrp_bcp.solve(later, method=method)
    assert "breaks was none, and is now 30" in difference("a", identity(plain), identity(later))
    assert "breaks was 30, and is now none" in difference("a", identity(later), identity(plain))


@pytest.mark.parametrize(
    ("options", "lp"),
    [
        ({}, "dense"),
        ({"lp": "scip"}, "scip"),
        ({"method": "bcp"}, "scip"),
        ({"method": "bcp", "lp": "auto"}, "dense"),
        ({"pricer": "ng"}, "scip"),
        ({"hooks": cvrp_bcp.Hooks(on_node=id)}, "scip"),
        ({"problem": "cstp", "method": "arborescence"}, "scip"),
        ({"problem": "cstp", "method": "arborescence", "lp": "dense"}, "dense"),
    ],
)
def test_the_lp_that_is_reported_is_the_one_that_ran(options, lp):
    result = cvrp_bcp.solve(hard_instance(2, 10), **options)
    counter, other = ("lp_steps", "simplex_steps")[:: 1 if lp == "scip" else -1]
    assert result.to_dict()["lp"] == lp
    assert result.statistics[counter] and other not in result.statistics


@pytest.mark.parametrize("method", ["bcp", "edge", "flow"])
def test_a_node_limit(method):
    instance, options = hard_instance(2, 10), NO_CUTS | {"enumeration": False}
    result = cvrp_bcp.solve(instance, method=method, node_limit=2, **options)
    assert result.status == "node_limit" and result.nodes <= 2
    assert result.bound < cvrp_bcp.solve(instance).objective <= result.objective
