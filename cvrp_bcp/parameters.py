"""The tuning of the route master, and all parameters together."""

from dataclasses import dataclass, field

from cnrp.parameters import CnrpParameters
from cvrp_bcp.engine.parameters import EngineParameters
from pricing.support.tuning import tunable


@dataclass(frozen=True)
class RoutePricingParameters:
    columns: int = tunable(250, "Routes asked for in one call")
    stage_ratio: float = tunable(
        1.6, "A stage is skipped if the next takes less than this multiple of its steps", least=0
    )
    failed_stage_ratio: float = tunable(5.0, "The same if it has just failed", least=0)
    timed_exact: float = tunable(
        10.0, "With time, the guess at the first exact labelling, in heuristic ones", most=1e9
    )
    costly_steps: float = tunable(1e7, "With labelling this costly, only robust cuts are added")
    roll_back_steps: float = tunable(1e8, "Labelling this costly rolls the last cuts back")
    ng_steps: float = tunable(1e5, "The ng-sets grow while labelling is cheaper than this", least=0)
    largest_ng_set: int = tunable(20, "The size up to which ng-sets grow")
    shortlist: int = tunable(4000, "Routes of a pool that are priced before the whole")


@dataclass(frozen=True)
class Rank1Parameters:
    violation: float = tunable(0.02, "Their least violation", least=1e-4)
    per_customer: float = tunable(1.0, "Cuts in one round, per customer")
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
class DurationCutParameters:
    counts: int = tunable(3, "Numbers of customers to a route for which sets are sought", most=100)
    sets: int = tunable(30, "The sets that are sought for each", most=10_000)
    violation: float = tunable(0.1, "Their least violation", least=1e-4, most=1)
    checks: int = tunable(30, "Sets in one round for which a labelling seeks the proof")
    steps: float = tunable(1e6, "The steps after which it gives up")
    first_steps: float = tunable(1e7, "The same for the set of all customers")


@dataclass(frozen=True)
class EnumerationParameters:
    most_routes: int = tunable(3_000_000, "The largest pool")
    steps_per_route: float = tunable(
        15.0, "Labelling steps allowed for each route of a pool", least=1
    )
    first_steps: float = tunable(1e6, "Steps allowed for an attempt at the start")
    steps_per_second: float = tunable(4e5, "Further steps for each second of work so far", least=0)
    again: float = tunable(0.8, "After a failure, the share of the gap for another try", most=1)
    reach: float = tunable(2.0, "It waits for a gap within this many partition budgets")
    mip_routes: int = tunable(300, "A pool this small goes to the closing MIP", least=0)


@dataclass(frozen=True)
class PartitionParameters:
    entry_rows: int = tunable(12, "Capacity cuts whose slack the search charges for", least=0)
    first_budget: float = tunable(
        0.002, "The first pass's budget, as a share of the bound", least=1e-9
    )
    deepen: float = tunable(1.4, "The most that a budget grows from pass to pass", least=1.01)
    share: float = tunable(
        0.1, "Of the other work, for passes that cannot close a node", least=0, most=1e3
    )
    idle_share: float = tunable(
        0.06, "Of all work, for a pass on an idle thread", least=0, most=1e3
    )
    between_cuts: float = tunable(
        0.4, "Of a node's work, for a pass that can close it", least=0, most=1e3
    )
    before_branching: float = tunable(1.2, "The same before branching", least=0, most=1e3)
    on_idle_thread: float = tunable(0.5, "The same on an idle thread", least=0, most=1e3)
    overrun: float = tunable(
        1.7, "A pass is given up at this multiple of its plan", least=1, most=1e3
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
    root_share: float = tunable(0.33, "Of the time left, the most for its root", least=0, most=1)
    share: float = tunable(
        0.67, "The same with its search, or if the instance is large", least=0, most=1
    )
    par_length: float = tunable(10.0, "It gets (route length / this) ^ 4 seconds", least=1e-3)
    largest_gap: float = tunable(
        0.006, "To branch on, in mean arcs per squared route length", least=0
    )
    heuristic_seconds: float = tunable(
        1e-5, "Before that test, per node and squared route length", least=0, most=1
    )
    again: float = tunable(2.0, "A try that time cut short is made again with this much more")


@dataclass(frozen=True)
class AscentParameters:
    """Steps of the duals are in mean arcs."""

    first_steps: float = tunable(
        4.0, "Steps of the coarsest loads, per customer on a route", least=1
    )
    last_steps: float = tunable(300.0, "The same for the finest", least=1, most=1e6)
    refinement: int = tunable(3, "The factor in steps from one stage to the next", least=2)
    most_states: float = tunable(3e6, "The most nodes times steps", least=1)
    least_iterations: int = tunable(4, "A stage starts if there is time for these")
    remembered: int = tunable(8, "The customers in an ng-set, besides its own", least=0, most=32)
    near_arcs: int = tunable(14, "Arcs at each customer that keep a path's memory", least=0)
    labels: int = tunable(12, "Labels for each customer and load", most=16)
    nodes_per_check: int = tunable(1000, "All arcs are priced once in (nodes / this) iterations")
    longest_period: int = tunable(8, "They are priced at least once in so many")
    first_share: float = tunable(
        0.6, "Of a good solution's detours, for the first duals", least=0, most=1
    )
    coarse_iterations: int = tunable(12, "The most iterations of a stage before the last")
    last_iterations: int = tunable(150, "The same for the last")
    setback: float = tunable(
        2.0, "Duals are left if they lose this multiple of the best's error", least=0
    )
    least_setback: float = tunable(1e-3, "The least relative error that counts there", least=0)
    first_step: float = tunable(0.1, "The first stage's first step", least=1e-6, most=1e3)
    later_step: float = tunable(0.05, "That of the others", least=1e-6, most=1e3)
    window: int = tunable(4, "Iterations after which the step is judged", most=1000)
    shrink_at: float = tunable(2.0, "It shrinks if the error is this multiple of the progress")
    grow_at: float = tunable(0.5, "It grows below this multiple", least=0)
    shrink: float = tunable(0.6, "The factor by which it shrinks", least=0.01, most=0.99)
    least_step: float = tunable(0.002, "A smaller step ends a stage", least=1e-9)
    largest_step: float = tunable(1.0, "The step grows no further", least=1e-6, most=1e3)
    tolerance: float = tunable(1e-4, "Less relative progress and error is a stall", least=1e-9)
    coarse_tolerance: float = tunable(3e-3, "The same before the last stage", least=1e-9)
    stalls: int = tunable(2, "Stalls in a row that end a stage", most=1000)
    sweeps: int = tunable(64, "Passes over the bundle in one iteration")
    routes_per_node: int = tunable(8, "The size of the bundle")
    cuts_up_to: int = tunable(4000, "Nodes up to which there are capacity cuts", least=0)
    cuts_from: int = tunable(6, "The iteration from which they are separated")
    cuts_every: int = tunable(4, "Iterations from one such round to the next")
    cuts_per_node: float = tunable(0.15, "Cuts in one round, per node", least=0, most=10)
    seeds: int = tunable(100, "The search for them starts from about this many customers")
    violation: float = tunable(0.05, "Their least violation", least=1e-3)
    cut_step: float = tunable(10.0, "A cut's step, in a customer's steps", least=1e-3, most=1e3)


@dataclass(frozen=True)
class TurnParameters:
    """Ratios are of the annealing's time to the bound's."""

    first_share: float = tunable(0.1, "Of the time limit, for the annealing's first run", most=1)
    weight: float = tunable(2.0, "The ratio when both can gain as much", least=0, most=1e3)
    least_ratio: float = tunable(0.15, "The least ratio", least=1e-3, most=1e3)
    largest_ratio: float = tunable(2.0, "The largest ratio", least=1e-3, most=1e3)
    largest_part: float = tunable(0.5, "Of the gap, the most that annealing may gain", most=0.99)
    provable_gap: float = tunable(1.5, "A proof is near below this gap times the nodes", least=1e-6)
    timed_provable_gap: float = tunable(10.0, "The same with time", least=1e-6)
    last_steps: float = tunable(
        2.0, "Annealing ends so many of the bound's longest steps early", least=0
    )
    most_share: float = tunable(0.4, "Of the time left, for the start of a better bound", most=1)
    master_nodes: float = tunable(
        200.0, "The master's first bound takes 1 s at this size", least=20
    )
    master_length: float = tunable(20.0, "Routes longer than this make that slower", least=5)
    timed_master: float = tunable(0.1, "The factor on that estimate with time", most=1e3)
    timed_ratio: float = tunable(50.0, "With time, only ascent stages this much quicker run")
    edge_nodes: float = tunable(500.0, "The same size for the edge model", least=20)
    edge_ratio: float = tunable(6.0, "Ascent stages this much quicker come first", least=1e-3)
    master_power: float = tunable(3.0, "The power of the size in the master's time", most=10)


@dataclass(frozen=True)
class TreeParameters:
    """The arborescence master."""

    shortest_subtrees: float = tunable(
        6.0, "Customers to a subtree from which the edge model is tried", least=0
    )
    par_length: float = tunable(12.0, "It gets (that length / this) ^ 4 seconds", least=1e-3)
    root_seconds: float = tunable(1e-4, "Its root gets these too, per pair of nodes", least=0)
    search_seconds: float = tunable(2.5, "Its search gets these too", least=0)
    longest_subtrees: float = tunable(
        25.0, "With gamma > 0, longer ones get the multi-commodity model", least=0
    )
    most_loads: int = tunable(2000, "A larger capacity is rounded down to this", most=100_000)
    columns: int = tunable(300, "Arborescences asked for in one call")
    per_top: int = tunable(6, "The most of those with the same first customer")
    enough_columns: int = tunable(10, "With fewer, the next wider labelling follows")
    first_width: int = tunable(3, "Labels for each customer and load in the first try")
    second_width: int = tunable(12, "The same in the second; the third keeps all")
    ng_set: int = tunable(5, "The first size of an ng-set", most=16)
    light_ng_set: int = tunable(10, "The light customers that it holds besides", least=0, most=16)
    largest_ng_set: int = tunable(16, "The size up to which ng-sets grow", most=32)
    ng_steps: float = tunable(1e6, "They grow while labelling is cheaper than this", least=0)
    costly_steps: float = tunable(1e7, "With labelling this costly, no subset rows are added")
    roll_back_steps: float = tunable(1e8, "Labelling this costly rolls the last cuts back")
    subset_rows: int = tunable(50, "Subset-row cuts in one round")
    subset_rows_per_node: int = tunable(4, "The most of those that hold one customer")
    subset_violation: float = tunable(0.05, "Their least violation", least=1e-4)
    memory_weight: float = tunable(0.02, "How much a remembered node counts against one", least=0)


@dataclass(frozen=True)
class PathParameters:
    """The path master."""

    most_loads: int = tunable(30, "Arcs are indexed by load up to this capacity", least=0, most=500)
    arcs_kept: float = tunable(2.0, "Arcs per customer that arc fixing leaves in any case", least=0)
    arcs_per_customer: int = tunable(3, "Arcs into each that one pricing adds")


@dataclass(frozen=True)
class SavingParameters:
    """Checkpoints, and a worker's reports on its unfinished nodes. Seconds are by the clock."""

    checkpoint_seconds: float = tunable(60.0, "The default of --checkpoint-every", least=0)
    report_seconds: float = tunable(10.0, "The most between a worker's reports", least=0)
    share: float = tunable(0.02, "Of the time, the most for either; intervals grow to fit", most=1)


@dataclass(frozen=True)
class SharingParameters:
    """One search on many workers."""

    task_seconds: float = tunable(1.0, "A worker goes on with its node's children so long", least=0)
    losses: int = tunable(10, "A node that this many workers die on ends the search")


@dataclass(frozen=True)
class Parameters(EngineParameters, CnrpParameters):
    pricing: RoutePricingParameters = field(default_factory=RoutePricingParameters)
    rank1: Rank1Parameters = field(default_factory=Rank1Parameters)
    duration: DurationCutParameters = field(default_factory=DurationCutParameters)
    enumeration: EnumerationParameters = field(default_factory=EnumerationParameters)
    partition: PartitionParameters = field(default_factory=PartitionParameters)
    edge_root: EdgeRootParameters = field(default_factory=EdgeRootParameters)
    ascent: AscentParameters = field(default_factory=AscentParameters)
    turns: TurnParameters = field(default_factory=TurnParameters)
    trees: TreeParameters = field(default_factory=TreeParameters)
    paths: PathParameters = field(default_factory=PathParameters)
    saving: SavingParameters = field(default_factory=SavingParameters)
    sharing: SharingParameters = field(default_factory=SharingParameters)
