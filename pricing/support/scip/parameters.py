"""The tuning of branch-and-cut, whatever its model."""

from dataclasses import dataclass

from pricing.support.tuning import tunable


@dataclass(frozen=True)
class MipParameters:
    rounds_between_clean_ups: int = tunable(
        5, "Rounds of cuts at the root between clean-ups of its LP"
    )
    columns_per_row: int = tunable(3, "Columns that a clean-up keeps, per row")
    least_entering: int = tunable(50, "Columns priced in at once, beyond one per row")
    penalty_growth: float = tunable(
        8.0, "The factor by which the artificial column gets costlier", least=2, most=1e3
    )
    near_ties: int = tunable(24, "Near ties after which SCIP gives way to verified bounds", least=0)
    candidates: int = tunable(10, "Variables tried by strong branching in the verified search")
    iterations: int = tunable(40, "Simplex steps for each of those trials")
