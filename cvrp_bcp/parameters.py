"""The tuning of the route master, and all parameters together."""

from dataclasses import dataclass, field

from cnrp.parameters import CnrpParameters
from cvrp_bcp.engine.parameters import BranchingParameters, CentralParameters, EngineParameters
from pricing.support.tuning import tunable

ROUTES_ON_SCIP = {"columns.per_row": 3, "rank1.per_round": 80, "pricing.columns": 150}
"""The defaults that differ there, since a step of SoPlex costs more with each row and column."""


@dataclass(frozen=True)
class CandidateParameters(BranchingParameters):
    edges: int = tunable(60, "Edges that are offered as candidates")
    clusters: int = tunable(6, "Clusters of customers that are offered", least=0)
    pairs: int = tunable(12, "Pairs of customers that are offered on a pool", least=0)
    assignments: int = tunable(8, "Customers whose vehicle type is offered")


@dataclass(frozen=True)
class RouteCentralParameters(CentralParameters):
    from_length: float = tunable(13.0, "Customers to a route from which they are used", least=0)


@dataclass(frozen=True)
class RoutePricingParameters:
    columns: int = tunable(250, "Routes asked for in one call")
    stage_ratio: float = tunable(
        1.6, "A stage is skipped if the next takes less than this multiple of its steps", least=0
    )
    costly_steps: float = tunable(1e7, "With labelling this costly, only robust cuts are added")
    roll_back_steps: float = tunable(1e8, "Labelling this costly rolls the last cuts back")
    ng_steps: float = tunable(1e5, "The ng-sets grow while labelling is cheaper than this", least=0)
    largest_ng_set: int = tunable(20, "The size up to which ng-sets grow")


@dataclass(frozen=True)
class Rank1Parameters:
    violation: float = tunable(0.02, "The least violation of a rank-1 cut", least=1e-4)
    per_round: int = tunable(150, "The most cuts in one round")
    per_node: int = tunable(6, "The most of those that hold one customer")
    memory_weight: float = tunable(0.05, "How much a remembered node counts against a cut", least=0)
    arc_memory_from: float = tunable(
        9.0, "Customers to a route from which they remember edges", least=0
    )
    larger_from: float = tunable(
        0.5, "Larger cuts join below this many triples per customer", least=0
    )


@dataclass(frozen=True)
class EarlyBoundParameters:
    first_seconds: float = tunable(3.0, "The root's work before the first one")
    share: float = tunable(0.2, "Of the work so far, the most for one", most=10)


@dataclass(frozen=True)
class AddressParameters:
    least_share: float = tunable(
        0.1,
        "Of the customers, those beyond two at an address, from which that is used",
        least=0,
        most=1,
    )
    most: int = tunable(12, "The most addresses for a search over their sets", least=0, most=16)
    par_seconds: float = tunable(
        0.4, "That search gets the geometric mean of this and the master's work", least=0
    )


@dataclass(frozen=True)
class EnumerationParameters:
    most_routes: int = tunable(3_000_000, "The largest pool")


@dataclass(frozen=True)
class PartitionParameters:
    entry_rows: int = tunable(12, "Capacity cuts whose slack the search charges for", least=0)
    first_budget: float = tunable(
        0.002, "The first pass's budget, as a share of the bound", least=1e-9
    )
    deepen: float = tunable(1.4, "The most that a budget grows from pass to pass", least=1.01)
    share: float = tunable(
        0.15, "Of the other work, for passes that cannot close a node", least=0, most=1e3
    )
    between_cuts: float = tunable(
        1.0, "Of a node's work, for a pass that can close it", least=0, most=1e3
    )
    enumeration_share: float = tunable(
        1.0, "Of that, for listing and probing all routes within the gap", least=0, most=1e3
    )
    before_branching: float = tunable(
        1.5, "The first of these, before branching", least=0, most=1e3
    )
    least_seconds: float = tunable(0.03, "The shortest pass that is planned", most=1e3)
    dive_share: float = tunable(
        0.05, "Of all work, for heuristic passes with larger budgets", least=0, most=1e3
    )
    dive_seconds: float = tunable(0.6, "The shortest such pass", least=0)


@dataclass(frozen=True)
class EdgeRootParameters:
    shortest_routes: float = tunable(
        9.5, "Customers to a route from which the edge model is tried", least=0
    )
    shortest_large_routes: float = tunable(50.0, "The same on a large instance", least=0)
    par_length: float = tunable(10.0, "It gets (route length / this) ^ 4 seconds", least=1e-3)
    par_size: int = tunable(130, "With fewer nodes, its search for routes gets (nodes / this) ^ 4")
    largest_gap: float = tunable(
        0.006, "To branch on, in mean arcs per squared route length", least=0
    )
    usual_gap: float = tunable(
        0.015, "It is not tried if it could not branch on this relative gap", least=0
    )


@dataclass(frozen=True)
class AscentParameters:
    first_steps: float = tunable(
        4.0, "Steps of the coarsest loads, per customer on a route", least=1
    )
    last_steps: float = tunable(300.0, "The same for the finest", least=1, most=1e6)
    remembered: int = tunable(8, "The customers in an ng-set, besides its own", least=0, most=32)
    near_arcs: int = tunable(14, "Arcs at each customer that keep a path's memory", least=0)
    labels: int = tunable(12, "Labels for each customer and load", most=16)
    all_labels: float = tunable(1.5e7, "Fewer if a table would hold more than these", least=1)
    cover: int = tunable(8, "With no matrix, new routes through a customer; 0 for any", least=0)
    last_iterations: int = tunable(150, "The most iterations on the finest loads")
    cuts_per_node: float = tunable(0.15, "Cuts in one round, per node", least=0, most=10)
    local_vehicles: int = tunable(3, "For trees and with no matrix, the most for a cut", most=50)


@dataclass(frozen=True)
class TurnParameters:
    weight: float = tunable(2.0, "Annealing's time per bound's, at equal gains", least=0, most=1e3)
    master_nodes: float = tunable(
        200.0, "The master's first bound takes 1 s at this size", least=20
    )
    tree_nodes: float = tunable(120.0, "The same for an exact method on a tree", least=5)
    trench_nodes: float = tunable(500.0, "The same for a tree with no capacity", least=5)
    master_power: float = tunable(3.0, "The power of the size in the master's time", most=10)


@dataclass(frozen=True)
class TreeParameters:
    """The arborescence master."""

    shortest_subtrees: float = tunable(
        6.0, "Customers to a subtree from which the edge model is tried", least=0
    )
    root_seconds: float = tunable(1e-4, "Further seconds for its root, per pair of nodes", least=0)
    longest_subtrees: float = tunable(
        25.0, "With gamma > 0, longer ones get the multi-commodity model", least=0
    )
    most_loads: int = tunable(2000, "A larger capacity is rounded down to this", most=100_000)
    columns: int = tunable(300, "Arborescences asked for in one call")
    first_width: int = tunable(3, "Labels for each customer and load in the first try")
    ng_set: int = tunable(5, "The first size of an ng-set", most=16)
    largest_ng_set: int = tunable(16, "The size up to which ng-sets grow", most=32)
    roll_back_steps: float = tunable(1e8, "Labelling this costly rolls the last cuts back")
    subset_rows: int = tunable(50, "Subset-row cuts in one round")


@dataclass(frozen=True)
class PathParameters:
    """The path master."""

    most_loads: int = tunable(30, "Arcs are indexed by load up to this capacity", least=0, most=500)
    arcs_kept: float = tunable(2.0, "Arcs per customer that arc fixing leaves in any case", least=0)
    arcs_per_customer: int = tunable(3, "Arcs into each that one pricing adds")


@dataclass(frozen=True)
class SavingParameters:
    share: float = tunable(0.02, "Of the time, the most for checkpoints or reports", most=1)


@dataclass(frozen=True)
class SharingParameters:
    """One search on many workers."""

    losses: int = tunable(10, "A node that this many workers die on ends the search")


@dataclass(frozen=True)
class Parameters(EngineParameters, CnrpParameters):
    branching: CandidateParameters = field(default_factory=CandidateParameters)
    central: RouteCentralParameters = field(default_factory=RouteCentralParameters)
    pricing: RoutePricingParameters = field(default_factory=RoutePricingParameters)
    rank1: Rank1Parameters = field(default_factory=Rank1Parameters)
    early_bound: EarlyBoundParameters = field(default_factory=EarlyBoundParameters)
    addresses: AddressParameters = field(default_factory=AddressParameters)
    enumeration: EnumerationParameters = field(default_factory=EnumerationParameters)
    partition: PartitionParameters = field(default_factory=PartitionParameters)
    edge_root: EdgeRootParameters = field(default_factory=EdgeRootParameters)
    ascent: AscentParameters = field(default_factory=AscentParameters)
    turns: TurnParameters = field(default_factory=TurnParameters)
    trees: TreeParameters = field(default_factory=TreeParameters)
    paths: PathParameters = field(default_factory=PathParameters)
    saving: SavingParameters = field(default_factory=SavingParameters)
    sharing: SharingParameters = field(default_factory=SharingParameters)
