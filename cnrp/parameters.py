"""The tuning of the heuristics and the compact models. Seconds are counted from work counters."""

from dataclasses import dataclass, field

from pricing.parameters import PricingParameters
from pricing.support.tuning import tunable


@dataclass(frozen=True)
class HeuristicParameters:
    first_seconds: float = tunable(
        1.5e-5, "The first run's seconds per pair of nodes", least=0, most=1
    )
    share: float = tunable(0.2, "Of the work on bounds, for the heuristic", least=0, most=100)
    fresh_share: float = tunable(0.45, "The same while the incumbent is fresh", least=0, most=100)
    fresh_for: float = tunable(3.0, "It is so until the work has grown by this factor", least=0)
    fresh_from_seconds: float = tunable(4.0, "The work from which that counts", least=0)
    growth: float = tunable(1.3, "The factor by which its total grows with each run", least=1)
    restart_share: float = tunable(
        0.04, "Of the work on one slow LP, for runs from scratch", least=0, most=100
    )
    rounded_share: float = tunable(
        0.6, "Of a run, for starts from the rounded LP solution", least=0, most=1
    )
    guided_share: float = tunable(
        0.6, "Of the rest, for costs that favour the LP's arcs", least=0, most=1
    )
    rounding_moves: int = tunable(250, "Moves per node from one rounded LP solution")
    timed_heat: float = tunable(3.5, "The factor on first temperatures with time", most=100)
    timed_moves: float = tunable(1.2, "The factor by which time makes a move slower", most=100)
    temperature: float = tunable(0.3, "The first temperature for routes, in mean arcs")
    restart_temperature: float = tunable(2.0, "The same in a run from scratch")
    last_temperature: float = tunable(0.01, "The temperature at the end of a run")
    tree_temperature: float = tunable(1.0, "The same for trees")
    pyvrp_from_seconds: float = tunable(1.0, "The heuristic's seconds before PyVRP joins", least=0)
    pyvrp_share: float = tunable(0.25, "Of each run, for PyVRP", least=0, most=1)
    pyvrp_neighbours: int = tunable(15, "Neighbours in PyVRP's local search")
    pyvrp_perturbations: int = tunable(20, "The most perturbations in one of its iterations")


@dataclass(frozen=True)
class AnnealingParameters:
    """For large instances. Moves are per node unless they are a slice's."""

    large_from: int = tunable(200, "Customers from which an instance counts as large")
    near: int = tunable(20, "Near customers whose routes an insertion tries; 0 for all", least=0)
    first_moves: int = tunable(30, "The first run's moves")
    growth: float = tunable(8.0, "The factor by which each run is longer", least=1, most=1e3)
    last_growth: float = tunable(
        5.0, "A run is the last if the time holds fewer of its length", least=1
    )
    least_slices: int = tunable(20, "The fewest slices of a run, each at one temperature")
    slice_moves: int = tunable(5000, "The moves of one slice of a run", least=100)
    temperature: float = tunable(1.5, "A long run's first temperature, in mean arcs", least=1e-6)
    hot_moves: int = tunable(2000, "A run with fewer moves starts cooler")
    last_temperature: float = tunable(0.015, "A run's last temperature", least=1e-6)
    seconds_per_move: float = tunable(5e-6, "Nominal seconds per move", least=1e-7, most=1)
    first_excess: float = tunable(0.12, "The share above the optimum after one move", most=1)
    excess_decay: float = tunable(0.37, "The power of the moves by which that falls", most=1)


@dataclass(frozen=True)
class ModelParameters:
    core_neighbours: int = tunable(7, "Arcs per node in the root's first LP")
    rounds_below_root: int = tunable(5, "Rounds of cuts in a node below the root", least=0)
    tailing_off: float = tunable(0.005, "Cutting ends when 5 rounds close this share of the gap")
    linking_cuts: int = tunable(100, "Cuts (22) in one round")
    linking_violation: float = tunable(1e-3, "Their least violation", least=1e-5)


@dataclass(frozen=True)
class RelaxationParameters:
    """The multi-commodity relaxation of trees."""

    primal_weight: float = tunable(
        2.0, "A flow's step, per typical cost of an arc", least=1e-6, most=1e6
    )
    least_steps: int = tunable(20, "The fewest steps from one pricing of all arcs to the next")
    arcs_per_step: int = tunable(6, "There is a step for so many arcs per node")
    entering: int = tunable(2, "Arcs into each node that a pricing makes active")
    least_rounds: int = tunable(20, "Pricings before it can count as stalled", least=2)
    most_rounds: int = tunable(2000, "The most pricings")
    tailing_off: float = tunable(0.05, "Of the gap: a later half that closes less is a stall")
    rounds_per_tree: int = tunable(3, "Pricings from one rounding of the solution to the next")


@dataclass(frozen=True)
class ExtendedCutParameters:
    per_round: int = tunable(50, "Extended capacity cuts in one round")
    violation: float = tunable(0.05, "Their least violation", least=1e-3)
    largest_numerator: int = tunable(19, "Of their multipliers", most=100)
    largest_denominator: int = tunable(10, "Of their multipliers, besides the capacity", most=1000)


@dataclass(frozen=True)
class ChainParameters:
    """Ejection chains on trees. Costs are in typical arcs."""

    share: float = tunable(0.6, "Of the heuristic's time, for the chains", least=0, most=1)
    temperature: float = tunable(1.0, "The first temperature", most=1e3)
    last_temperature: float = tunable(0.08, "The temperature at the end of a run", most=1e3)
    neighbours: int = tunable(12, "The parents that are tried for each customer")
    length: int = tunable(10, "The most exchanges in a chain")
    allowance: float = tunable(1.0, "What an open chain may cost beyond a closed one", least=0)
    overload: float = tunable(8.0, "The charge for an excess of one capacity", least=0)
    noise: float = tunable(0.7, "The noise in the choice of the next exchange", least=0)
    seconds_per_step: float = tunable(6e-9, "Nominal seconds per step", least=1e-10, most=1)


@dataclass(frozen=True)
class CnrpParameters(PricingParameters):
    heuristic: HeuristicParameters = field(default_factory=HeuristicParameters)
    annealing: AnnealingParameters = field(default_factory=AnnealingParameters)
    model: ModelParameters = field(default_factory=ModelParameters)
    extended: ExtendedCutParameters = field(default_factory=ExtendedCutParameters)
    chains: ChainParameters = field(default_factory=ChainParameters)
    relaxation: RelaxationParameters = field(default_factory=RelaxationParameters)
