"""The tuning of the pricers."""

from dataclasses import dataclass, field

from pricing.support.tuning import tunable


@dataclass(frozen=True)
class LabelParameters:
    half_levels: int = tunable(24, "Buckets per node up to half the capacity", most=4096)
    first_neighbours: int = tunable(8, "The size of the first round's ng-sets")
    tours_per_round: int = tunable(60, "The best tours whose cycles a round rules out")
    beam_arcs: int = tunable(12, "Arcs into each node in the first beam search")
    auto_steps: float = tunable(5e7, "Steps after which `auto` turns to branch-and-cut")
    auto_long_steps: float = tunable(3e5, "The same if a path can carry half of all demand")


@dataclass(frozen=True)
class PenaltyParameters:
    from_steps: float = tunable(5e5, "Steps after which `label` puts penalties on visits", least=0)
    arcs: int = tunable(14, "Short arcs into each node in the heuristic labelling", least=2)
    tours: int = tunable(100, "Tours added in one iteration")
    starts: int = tunable(
        8, "Tours of the LP solution from which a local search starts", least=0, most=1000
    )


@dataclass(frozen=True)
class NgParameters:
    enough: float = tunable(
        0.2, "The share of the wanted paths at which a heuristic suffices", least=0
    )
    spread: float = tunable(
        2.0, "Paths with one middle node, in even shares; 0 for no limit", least=0, most=1e4
    )
    heuristic_levels: int = tunable(
        16, "Buckets up to half the capacity in the heuristics", most=4096
    )
    leniency: float = tunable(
        2.5, "What heuristics divide the cuts' penalties by in dominance", least=1, most=1e6
    )
    quick_arcs: int = tunable(12, "Arcs into each node in the first heuristic")
    heuristic_arcs: int = tunable(28, "Arcs into each node in the second heuristic")
    heuristic_labels: int = tunable(8, "Labels per bucket in the second heuristic")


@dataclass(frozen=True)
class BacParameters:
    moves_per_node: int = tunable(20, "Local search moves per node for the first path", least=0)
    elimination_steps: float = tunable(2e6, "The most labelling steps for eliminating arcs")
    core_arcs: int = tunable(5, "Arcs per node in the root's first LP")


@dataclass(frozen=True)
class PartialParameters:
    pieces_per_start: int = tunable(3, "Pieces priced from each node")
    pieces_per_round: int = tunable(60, "Pieces added in one iteration")
    kept_pieces: int = tunable(300, "Pieces that a node hands to its children", least=0)


@dataclass(frozen=True)
class PricingParameters:
    label: LabelParameters = field(default_factory=LabelParameters)
    penalties: PenaltyParameters = field(default_factory=PenaltyParameters)
    ng: NgParameters = field(default_factory=NgParameters)
    bac: BacParameters = field(default_factory=BacParameters)
    partial: PartialParameters = field(default_factory=PartialParameters)


DEFAULTS = PricingParameters()
