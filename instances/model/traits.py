"""The ways in which a problem departs from the symmetric CVRP.

A method or a technique lists the traits that it has been shown to take. So a new trait turns it
off, until someone adds the trait to its list.
"""

import dataclasses
import enum
from typing import Any

from instances.model.instance import Instance


class Trait(enum.StrEnum):
    DIRECTED = "costs or times that differ by direction"
    LOAD_COSTS = "load-dependent costs"
    WINDOWS = "time windows"
    DURATION = "a limit on the duration"
    TREE = "trees"
    SEVERAL_GRAPHS = "several kinds of route"
    UNKNOWN = "a rule that has no trait yet"


Traits = frozenset[Trait]
TIMED = frozenset({Trait.WINDOWS, Trait.DURATION})
REVERSIBLE = frozenset({Trait.DURATION})
"""With no others, a route is as good in one direction as in the other."""
_KNOWN_RULES = {
    *("problem", "costs", "tau", "gamma", "demands", "demand_scale", "capacity"),
    *("fleet.size", "fleet.exact", "timing.source", "timing.target", "timing.max_duration"),
    *("timing.windows", "timing.service_times", "timing.travel_times"),
}
"""Those that `traits_of` has accounted for."""


def rules_of(part: Any, prefix: str = "") -> dict[str, Any]:
    """The fields of an instance and of its parts that are set, less those that are only labels."""
    rules: dict[str, Any] = {}
    for field in dataclasses.fields(part):
        if (value := getattr(part, field.name)) is None or not field.compare:
            continue
        name = prefix + field.name
        rules |= rules_of(value, f"{name}.") if dataclasses.is_dataclass(value) else {name: value}
    return rules


def traits_of(instance: Instance) -> Traits:
    timing = instance.timing if instance.timed else None
    is_one_way = timing is not None and not timing.has_windows and not timing.reversible
    has = {
        Trait.DIRECTED: not instance.symmetric or is_one_way,
        Trait.LOAD_COSTS: instance.gamma,
        Trait.WINDOWS: timing and timing.has_windows,
        Trait.DURATION: timing and timing.max_duration is not None,
        Trait.TREE: instance.problem.is_tree,
        Trait.UNKNOWN: rules_of(instance).keys() - _KNOWN_RULES,
    }
    return frozenset(trait for trait in has if has[trait])
