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
            f"customer {demands.argmax()} has the demand {shown(demands.max())}, "
            f"over the capacity {shown(capacity)}"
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
        return f"every arc into customer {entered.argmin() + 1} is forbidden"
    if not instance.problem.is_tree and not (left := np.ravel(arcs[1:].any(axis=1))).all():
        return f"every arc out of customer {left.argmin() + 1} is forbidden"
    return None if instance.timing is None else _out_of_time(instance, instance.timing)


def _out_of_time(instance: Instance, timing: Timing) -> str | None:
    """It names the first customer for whom no route has the time, whatever way it takes."""
    for clock in clocks_of(timing):
        for node in np.flatnonzero(clock.earliest > clock.latest)[:1].tolist():
            name = named_customer(instance, node)
            if clock.is_duration:
                return (
                    f"{name} cannot be reached within the longest duration "
                    f"{timing.max_duration:.15g}; the way there and back takes "
                    f"{timing.duration((0, node, 0)):.15g} with the service"
                )
            there, back = timing.visits((0, node, 0))
            if timing.first_late((0, node)) is None:
                return (
                    f"{name} cannot be reached and left in time: the way there and back ends at "
                    f"{back.arrival:.15g}, and the depot closes at {timing.windows[0, 1]:.15g}"
                )
            return (
                f"{name} cannot be reached in time: the way there ends at {there.arrival:.15g}, "
                f"and the window closes at {timing.windows[node, 1]:.15g}"
            )
    return None
