"""The tuning of the engine, by phase."""

from dataclasses import dataclass, field

from cnrp.parameters import CnrpParameters
from pricing.support.tuning import tunable


@dataclass(frozen=True)
class WorkParameters:
    """Effort is divided by these nominal seconds, so that a run repeats exactly."""

    simplex_steps: float = tunable(9e-10, "Seconds per step of the dense simplex method", most=1)
    lp_steps: float = tunable(5e-9, "Seconds per iteration of SoPlex and nonzero", most=1)
    label_steps: float = tunable(1.5e-7, "Seconds per labelling step", most=1)
    pricing_calls: float = tunable(4e-3, "Seconds per call of the pricer", most=1)
    inspected_routes: float = tunable(6e-7, "Seconds per route priced by inspection", most=1)
    partition_steps: float = tunable(2.2e-8, "Seconds per step of the partition search", most=1)
    ascent_states: float = tunable(5e-7, "Seconds per customer and load in the ascent", most=1)
    ascent_arcs: float = tunable(1.5e-10, "Seconds per arc and load there", most=1)
    arborescence_calls: float = tunable(1.5e-3, "Seconds per pricing of arborescences", most=1)
    tree_label_steps: float = tunable(1e-8, "Seconds per step of its labelling", most=1)
    bundle_steps: float = tunable(2e-9, "Seconds per step of the ascent's bundle", most=1)


@dataclass(frozen=True)
class ColumnParameters:
    per_row: float = tunable(6.0, "Columns that a clean-up keeps, per row")
    least: int = tunable(100, "Columns that it keeps beyond those", least=0)
    stalled_share: float = tunable(1e-6, "The relative change of the LP value that is a stall")
    stalled_clean_ups: int = tunable(25, "Stalled clean-ups after which each keeps more", least=0)
    rough_share: float = tunable(0.15, "Of the gap: what a rough point may leave", least=0)
    close_share: float = tunable(0.02, "Of the gap: what a proven bound may leave", least=0)
    largest_gap: float = tunable(0.02, "The relative gap from which those stop growing", least=0)
    dense_rows: int = tunable(3000, "An LP with more rows goes to SoPlex", least=0, most=30_000)
    box_growth: float = tunable(
        0.02, "The share by which a binding cap on a dual rises", least=1e-4
    )
    box_acceleration: float = tunable(
        2.0, "What that is multiplied by when no column is left", least=1.1
    )
    first_penalty: float = tunable(
        4.0, "An artificial column's first cost, in typical columns", least=1e-3, most=1e6
    )
    penalty_growth: float = tunable(
        8.0, "The factor by which that cost is raised", least=2, most=1e3
    )


@dataclass(frozen=True)
class SmoothingParameters:
    first_weight: float = tunable(0.5, "The centre's first weight", least=0, most=0.99)
    largest_weight: float = tunable(0.95, "Its largest weight", least=0, most=0.99)


@dataclass(frozen=True)
class CutParameters:
    tailing_off: float = tunable(0.03, "A round that closes less of the gap is a poor one")
    largest_gap: float = tunable(0.02, "A larger relative gap counts as this one", least=1e-6)
    poor_rounds: int = tunable(3, "Poor rounds after which the root is branched on")
    poor_rounds_below: int = tunable(2, "The same below the root")
    robust_gain: float = tunable(
        0.05, "While rounds close this share, only robust cuts are added", least=0
    )
    few_capacity_cuts: int = tunable(8, "If it finds fewer, their separation rests", least=0)
    rests: int = tunable(3, "The rounds for which it rests", least=0)
    prove_again: float = tunable(
        0.6, "A bound is proven when the gap is down to this share", least=0
    )
    rough_rounds: int = tunable(2, "The most rounds of other cuts with no proof", least=0)
    fix_again: float = tunable(
        0.9, "Arcs are fixed again when the gap is down to this share", most=1
    )


@dataclass(frozen=True)
class BranchingParameters:
    lp_candidates: int = tunable(16, "Candidates tried on the LP alone")
    lp_iterations: int = tunable(100, "Simplex steps for each of those trials")
    priced_candidates: int = tunable(3, "Candidates tried with heuristic pricing")
    pricing_rounds: int = tunable(6, "Rounds of pricing for each of those trials", least=0)
    edges: int = tunable(60, "Edges that are offered as candidates")
    clusters: int = tunable(6, "Clusters of customers that are offered", least=0)
    pairs: int = tunable(12, "Pairs of customers that are offered on a pool", least=0)
    fleet_fraction: float = tunable(
        0.1, "A number of routes this far from whole is branched on early", least=1e-3, most=1
    )


@dataclass(frozen=True)
class EngineParameters(CnrpParameters):
    work: WorkParameters = field(default_factory=WorkParameters)
    columns: ColumnParameters = field(default_factory=ColumnParameters)
    smoothing: SmoothingParameters = field(default_factory=SmoothingParameters)
    cuts: CutParameters = field(default_factory=CutParameters)
    branching: BranchingParameters = field(default_factory=BranchingParameters)


@dataclass(frozen=True, kw_only=True)
class Strategy:
    parameters: EngineParameters
    root_only: bool = False
    cut_clean_up: bool = True
    strong_branching: bool = True
