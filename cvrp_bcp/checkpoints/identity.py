"""Whether a checkpoint is of this instance, under these rules. Names play no part."""

import hashlib
from typing import Any

import numpy as np

from cvrp_bcp.engine.packing import Plain
from instances.model.instance import Instance

_TABLES = ("demands", "costs", "time_windows", "service_times", "travel_times")


def _digest(table: Any) -> str:
    digest = hashlib.sha256()
    for row in np.atleast_2d(table):
        digest.update((row + 0.0).astype("<f8").tobytes())  # The sum turns -0.0 into 0.0.
    return digest.hexdigest()


def identity(instance: Instance) -> Plain:
    timing, fleet = instance.timing if instance.timed else None, instance.fleet
    return {
        "customers": instance.size - 1,
        "problem": instance.problem.value,
        "demands": _digest(np.append(instance.demands, instance.demand_scale)),
        "costs": _digest(instance.costs),
        "capacity": instance.capacity and instance.capacity / instance.demand_scale,
        "vehicles": fleet.size if fleet.exact else None,
        "max_vehicles": fleet.size,
        "tau": instance.tau,
        "gamma": instance.gamma,
        "max_duration": timing and timing.max_duration,
        "time_windows": timing and _digest(timing.windows),
        "service_times": timing and _digest(timing.service_times),
        "travel_times": timing and _digest(timing.travel_times),
    }


def _shown(value: Any) -> str:
    return "none" if value is None else f"{value:.16g}" if isinstance(value, float) else str(value)


def difference(saved_name: str, saved: Plain, present: Plain) -> str | None:
    """The first, in words."""
    for name, value in present.items():
        if (old := saved.get(name)) == value:
            continue
        if name == "customers":
            return f"another instance, {saved_name}, with {old} customers and not {value}"
        if name in _TABLES:
            hint = " or another rounding" if name == "costs" else ""
            return f"another instance{hint}, {saved_name}: the {name.replace('_', ' ')} differ"
        return f"other rules: {name} was {_shown(old)}, and is now {_shown(value)}"
    return None
