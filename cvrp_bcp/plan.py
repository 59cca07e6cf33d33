"""What a solve will do. It is decided once, before the search, which reads no options."""

import dataclasses
from collections.abc import Callable, Mapping, Set
from dataclasses import dataclass
from typing import Any, TypeVar

from cnrp.context import Context, Switches
from cvrp_bcp.bounds import Bounds
from cvrp_bcp.engine.parameters import Strategy
from cvrp_bcp.engine.resources import Resources
from cvrp_bcp.hooks import Hooks
from cvrp_bcp.model import RoutingModel
from cvrp_bcp.options import Options
from cvrp_bcp.parameters import Parameters
from cvrp_bcp.trail import Trail
from instances.model.instance import Instance, with_matrices
from instances.model.point_costs import points_of
from instances.model.solution import Solution
from instances.model.traits import CARGO, Trait
from pricing.protocol import Feature, Pricer, name_of, supports
from pricing.support.limits import Budget

ROUTES = frozenset({Trait.DIRECTED, Trait.LOAD_COSTS, Trait.WINDOWS, Trait.DURATION})
"""The traits of routes of one kind that serve all customers. A new trait does not belong here."""
GRAPHS = ROUTES | CARGO | {Trait.SHIFT, Trait.SEVERAL_WINDOWS, Trait.VEHICLE_TYPES, Trait.OPTIONAL}
"""The same for routes on any graphs, with any resources, and with skips beside them."""
UNTIMED = frozenset({Trait.DIRECTED, Trait.LOAD_COSTS, Trait.TREE})
"""Those of the CNRP."""
MASTERS = ("bcp", "arborescence")
"""The methods that run on the engine, whose nodes can be saved and shared."""
MATRICES, TIMED_MATRICES = 1, 4
"""Those that an instance takes at first, beside one for each type; and those that time adds."""
PROVING = frozenset(
    {
        "symmetry",
        "heuristic",
        "long_annealing",
        "dual_ascent",
        "capacity_cuts",
        "ng_sets",
        "lazy_resources",
        "early_bound",
        "smoothing",
        "central_duals",
        "arc_fixing",
        "enumeration",
        "side_resources",
        "subtour_elimination",
        "ng_growth",
        "rank1_cuts",
        "large_rank1_cuts",
        "limited_memory",
        "arc_memory",
        "type_branching",
        "cluster_branching",
        "edge_branching",
        "same_route_branching",
        "fleet_branching",
        "fleet_mix_branching",
        "cut_clean_up",
        "strong_branching",
        "parallel_nodes",
    }
)
"""The parts that a certificate can follow. A new one is off there until it is listed."""
Kind = TypeVar("Kind")


@dataclass(frozen=True)
class Facts:
    """What a plan is made from."""

    instance: Instance
    model: RoutingModel
    options: Options
    parameters: Parameters
    pricer: Pricer
    hooks: Hooks
    plugins: tuple[object, ...]

    @property
    def is_large(self) -> bool:
        return self.instance.size > self.parameters.annealing.large_from

    @property
    def implies_master(self) -> bool:
        """Whether the caller has given something that only `bcp` has a use for."""
        return self.options.pricer is not None or bool(self.plugins) or self.hooks.watch_the_master

    @property
    def asks_for_master(self) -> bool:
        """Whether the caller wants column generation itself, and not just the answer."""
        return self.options.method in MASTERS or self.implies_master


Objection = tuple[str, Callable[[Facts], object]]
"""A reason to leave a part out, and the test of whether it applies."""
AT_ROOT_ONLY: Objection = "only the root is asked for", lambda facts: facts.options.root_only
OWN_BOUND: Objection = (
    "the method's own bound is asked for",
    lambda facts: facts.options.root_only or facts.options.debug_solution,
)


@dataclass(frozen=True)
class Part:
    """What a technique needs. One that has the name of a switch is off when that is."""

    takes: Set[Trait]
    """Those for which it is known to be valid."""
    _: dataclasses.KW_ONLY
    serves: Set[Trait] = frozenset()
    """If there are any, it has nothing to do without one of them."""
    feature: Feature | None = None
    builds_on: str | None = None
    unless: tuple[Objection, ...] = ()

    def objection(self, facts: Facts, off: Mapping[str, str]) -> str | None:
        if beyond := facts.model.traits - self.takes:
            return f"it does not take {' or '.join(sorted(beyond))}"
        if self.serves and not facts.model.traits & self.serves:
            return f"it is only for {' or '.join(sorted(self.serves))}"
        if self.feature is not None and not supports(facts.pricer, self.feature):
            return f"the pricer {name_of(facts.pricer)} does not take {self.feature}"
        if self.builds_on in off:
            return f"{self.builds_on} is off"
        return next((reason for reason, applies in self.unless if applies(facts)), None)


def parts_left_out(parts: Mapping[str, Part], facts: Facts) -> dict[str, str]:
    """Each with its reason. A part must come after the one that it builds on."""
    off: dict[str, str] = {}
    for name, part in parts.items():
        reason = part.objection(facts, off) if facts.options.is_on(name) else "it is switched off"
        if facts.options.certificate is not None and name not in PROVING:
            reason = reason or "it leaves no proof"
        off |= {name: reason} if reason else {}
    return off


@dataclass(frozen=True, kw_only=True)
class Plan:
    method: str
    lp: str
    """The LP solver with which the method starts: `dense` or `scip`."""
    pricer: str | None
    on: tuple[str, ...]
    off: Mapping[str, str]
    """Why each other part of the method is left out."""
    instance: Instance
    model: RoutingModel
    parameters: Parameters
    switches: Switches
    ng_set_size: int
    debug_solution: Solution | None
    has_workers: bool
    asks_for_master: bool
    node_limit: float
    plugins: tuple[object, ...]
    trail: Trail | None = None
    """Where the search records its steps, if a certificate is asked for."""

    def has(self, part: str) -> bool:
        if part not in self.on and part not in self.off:
            raise KeyError(f"the method {self.method} has declared no part {part}")
        return part in self.on

    def among(self, table: Mapping[str, Kind]) -> list[Kind]:
        return [kind for name, kind in table.items() if self.has(name)]

    @property
    def is_undirected(self) -> bool:
        """Whether a route and its reverse count as one."""
        return "symmetry" in self.on

    @property
    def has_master(self) -> bool:
        return self.method in MASTERS

    @property
    def strategy(self) -> Strategy:
        return Strategy(
            parameters=self.parameters,
            dense_lp=self.lp == "dense",
            root_only=self.switches.root_only,
            node_limit=self.node_limit,
            smoothing="smoothing" in self.on,
            cut_clean_up=self.has("cut_clean_up"),
            strong_branching=self.has("strong_branching"),
        )

    def with_matrices(self, bounds: Bounds | None, budget: Budget) -> "Plan":
        """For a search that looks at every arc. The incumbent then has that instance too."""
        if not points_of(self.instance.lengths):
            return self
        instance = self.instance
        count = MATRICES + len(instance.vehicles) * (1 + TIMED_MATRICES * instance.timed)
        budget.reserve(count * 8 * instance.size**2 / 2**20)
        instance = with_matrices(instance, budget.check)
        if bounds is not None:
            bounds.incumbent.instance = instance
        return dataclasses.replace(self, instance=instance, model=RoutingModel.of(instance))

    def with_seed(self, seed: int) -> "Plan":
        return dataclasses.replace(self, switches=dataclasses.replace(self.switches, seed=seed))

    def context(self, bounds: Bounds, resources: Resources) -> Context:
        """For the heuristics and the compact models."""
        spending = resources.budget, resources.statistics
        return Context(bounds.incumbent, *spending, self.switches, self.parameters, bounds.prove)

    def __str__(self) -> str:
        lines = [f"plan: {self.method}, on the {self.lp} LP, with {', '.join(self.on)}"]
        return "\n".join(lines + [f"  no {name}, as {self.off[name]}" for name in self.off])

    def to_dict(self) -> dict[str, Any]:
        choices: dict[str, Any] = {"method": self.method, "lp": self.lp, "pricer": self.pricer}
        choices |= {"plugins": [name_of(plugin) for plugin in self.plugins]}
        return choices | {"on": list(self.on), "off": dict(self.off)}
