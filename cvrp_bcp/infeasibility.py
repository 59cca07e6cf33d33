"""The simple reasons why an instance has no solution."""

import numpy as np

from instances.model.instance import Instance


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
    return None
