"""What a method of this package is given by its caller."""

from collections.abc import Callable
from dataclasses import dataclass

from cnrp.incumbent import Incumbent
from cnrp.parameters import CnrpParameters
from instances.model.instance import Instance
from pricing.support.limits import Budget
from pricing.support.statistics import Statistics


@dataclass(frozen=True, kw_only=True)
class Switches:
    """The numbers are those of Ralphs and Hartman (2001). Off never changes the optimum."""

    heuristic: bool = True
    arc_fixing: bool = True
    """Remove arcs by their reduced costs, and in trees by comparison with the root's arcs."""
    capacity_cuts: bool = True
    """(19). If off, they are added only at integer points."""
    edge_cuts: bool = True
    """(20)."""
    lazy_linking: bool = True
    """(16), or the linking of each commodity, as cuts. If off, all these rows are in the model."""
    linking_cuts: bool = True
    """(22)."""
    extended_cuts: bool = True
    """Extended capacity cuts on load-indexed arcs."""
    comb_cuts: bool = True
    """Strengthened combs, for routes."""
    root_only: bool = False
    seed: int = 0


@dataclass(frozen=True)
class Context:
    incumbent: Incumbent
    budget: Budget
    statistics: Statistics
    switches: Switches
    parameters: CnrpParameters
    report: Callable[[float, int], None]
    """Takes a bound on every solution that beats the incumbent, and the nodes so far."""

    @property
    def instance(self) -> Instance:
        return self.incumbent.instance

    @property
    def is_large(self) -> bool:
        """Whether a proof is unlikely to come soon."""
        return self.instance.size > self.parameters.annealing.large_from
