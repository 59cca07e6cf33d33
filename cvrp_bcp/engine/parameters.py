"""The tuning of the engine, by phase."""

from dataclasses import dataclass, field

from pricing.support.tuning import tunable


@dataclass(frozen=True)
class ColumnParameters:
    per_row: float = tunable(6.0, "Columns that a clean-up keeps, per row")
    least: int = tunable(100, "Columns that it keeps beyond those", least=0)
    stalled_clean_ups: int = tunable(25, "Stalled clean-ups after which each keeps more", least=0)
    rough_share: float = tunable(0.15, "Of the gap: what a rough point may leave", least=0)
    close_share: float = tunable(0.02, "Of the gap: what a proven bound may leave", least=0)
    dense_rows: int = tunable(3000, "An LP with more rows goes to SoPlex", least=0, most=30_000)
    few_columns: float = tunable(
        0.3, "With fewer new ones per row, the caps on the duals rise faster", least=0
    )
    box_growth: float = tunable(
        0.02, "The share by which a binding cap on a dual rises", least=1e-4
    )


@dataclass(frozen=True)
class SmoothingParameters:
    after: int = tunable(12, "Iterations on one LP before it begins", least=0)
    first_weight: float = tunable(0.5, "The centre's first weight", least=0, most=0.99)
    largest_weight: float = tunable(0.95, "Its largest weight", least=0, most=0.99)


@dataclass(frozen=True)
class CentralParameters:
    room: float = tunable(
        0.15, "Of what pricing may still gain, their distance from the optimum", least=1e-6, most=1
    )
    first_pull: float = tunable(
        20.0, "A typical dual, over how far each may stray at first", least=1e-3, most=1e6
    )
    per_row: float = tunable(3.5, "The columns that shape each step to them, per row", least=1)
    most_rows: int = tunable(1000, "A larger LP goes without them", most=10_000)
    most_cuts: float = tunable(0.3, "So does one with more cuts to each other row", least=0)


@dataclass(frozen=True)
class CutParameters:
    tailing_off: float = tunable(0.03, "A round that closes less of the gap is a poor one")
    poor_rounds: int = tunable(3, "Poor rounds after which the root is branched on")
    poor_rounds_below: int = tunable(2, "The same below the root")
    robust_gain: float = tunable(
        0.05, "While rounds close this share, only robust cuts are added", least=0
    )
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


@dataclass(frozen=True)
class EngineParameters:
    columns: ColumnParameters = field(default_factory=ColumnParameters)
    smoothing: SmoothingParameters = field(default_factory=SmoothingParameters)
    central: CentralParameters = field(default_factory=CentralParameters)
    cuts: CutParameters = field(default_factory=CutParameters)
    branching: BranchingParameters = field(default_factory=BranchingParameters)


@dataclass(frozen=True, kw_only=True)
class Strategy:
    parameters: EngineParameters
    dense_lp: bool
    """It suits small integer coefficients, and bases whose inverses are nearly full."""
    root_only: bool
    node_limit: float
    smoothing: bool
    cut_clean_up: bool
    strong_branching: bool
