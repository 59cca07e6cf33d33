"""The simple reasons why an instance has no solution."""

import numpy as np

from instances.checker import named_customer
from instances.model.instance import Instance
from instances.model.timing import Timing
from pricing.clocks import clocks_of


def simple_reason(instance: Instance) -> str | None:
    demands, capacity, fleet = instance.demands, instance.capacity, instance.fleet

    def shown(load: int) -> str:
        return f"{load / instance.demand_scale:.15g}"

    if capacity is not None and demands.max() > capacity:
        return (
            f"{named_customer(instance, int(demands.argmax()))} has the demand "
            f"{shown(demands.max())}, over the capacity {shown(capacity)}"
        )
    if fleet.size is not None and fleet.exact and fleet.size >= instance.size:
        return f"exactly {fleet.size} routes need as many customers; there are {instance.size - 1}"
    if fleet.size is not None and capacity is not None:
        if int(demands.sum()) > fleet.size * capacity:
            return (
                f"the total demand {shown(demands.sum())} needs {-(-demands.sum() // capacity)} "
                f"vehicles of capacity {shown(capacity)}; the fleet is {fleet}"
            )
        if (large := int((2 * demands > capacity).sum())) > fleet.size:
            return f"{large} customers each fill over half a vehicle; the fleet is {fleet}"
    arcs = np.isfinite(instance.costs)
    if not (entered := np.ravel(arcs[:, 1:].any(axis=0))).all():
        return f"every arc into {named_customer(instance, int(entered.argmin()) + 1)} is forbidden"
    if not instance.problem.is_tree and not (left := np.ravel(arcs[1:].any(axis=1))).all():
        return f"every arc out of {named_customer(instance, int(left.argmin()) + 1)} is forbidden"
    return None if instance.timing is None else _out_of_time(instance, instance.timing)


def _out_of_time(instance: Instance, timing: Timing) -> str | None:
    """It names the first customer for whom no route has the time, whatever way it takes."""
    time, duration = instance.notation.time, instance.notation.duration
    for clock in clocks_of(timing):
        for node in np.flatnonzero(clock.earliest > clock.latest)[:1].tolist():
            name = named_customer(instance, node)
            if clock.is_duration:
                return (
                    f"{name} cannot be reached within the longest duration "
                    f"{duration(timing.max_duration or 0)}; the way there and back takes "
                    f"{duration(timing.duration((0, node, 0)))} with the service"
                )
            there, back = timing.visits((0, node, 0))
            if timing.first_late((0, node)) is None:
                return (
                    f"{name} cannot be reached and left in time: the way there and back ends at "
                    f"{time(back.arrival)}, and the depot closes at {time(timing.windows[0, 1])}"
                )
            return (
                f"{name} cannot be reached in time: the way there ends at {time(there.arrival)}, "
                f"and the window closes at {time(timing.windows[node, 1])}"
            )
    return None
