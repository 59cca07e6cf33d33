"""An instance and its rules in words."""

from collections.abc import Iterable

from cvrp_bcp.cli import shared
from instances.model.cargo import Cargo
from instances.model.instance import Instance
from instances.model.rules import Fleet

MOST_COUNTS = 10  # Of vehicle types, in the summary.


def _fleet(instance: Instance) -> str:
    """The rule for all routes, and the types' own counts."""
    counts = [
        f"{own.name}: {'any number' if own.most is None else f'up to {own.most}'}"
        + f", at least {own.least}" * bool(own.least)
        for own in instance.vehicles
    ]
    if not any(own.least or own.most is not None for own in instance.vehicles):
        return str(instance.fleet)
    counts = [str(instance.fleet)] * (instance.fleet != Fleet()) + counts
    return "; ".join(counts[:MOST_COUNTS] + ["..."] * (len(counts) > MOST_COUNTS))


def by_load(cargo: Cargo, amounts: Iterable[float | None]) -> str:
    shown = ["any" if amount is None else shared.shown(amount) for amount in amounts]
    return shown[0] if len(shown) == 1 else " and ".join(map("{} {}".format, shown, cargo.names))


def _cargo_rules(instance: Instance, cargo: Cargo) -> list[str]:
    rules = [f"{len(cargo.names)} loads"] * (len(cargo.names) > 1)
    if len(limits := {own.cargo.capacities for own in instance.vehicles if own.cargo}) == 1:
        own = zip(limits.pop(), cargo.scales, strict=True)
        rules = [f"capacity {by_load(cargo, (q and q / scale for q, scale in own))}"]
    if cargo.backhauls is not None:
        return [*rules, f"{cargo.backhauls.sum()} backhauls"]
    return rules + ["pickups"] * bool(cargo.pickups.any())


def describe(instance: Instance) -> dict[str, str | None]:
    """The rules in force."""
    day = instance.notation.first_day
    rules = [instance.problem.value, f"{len(instance.graph_nodes) - 1} customers"]
    rules += [f"{len(instance.depots)} depots"] * (len(instance.depots) > 1)
    if len(instance.vehicles) > 1:
        rules.append(f"{len(instance.vehicles)} vehicle types")
    if instance.prizes is not None:
        rules.append(f"{len(instance.optional_prizes)} optional")
    if (cargo := instance.cargo) is not None:
        rules += _cargo_rules(instance, cargo)
    elif len(capacities := {own.capacity for own in instance.vehicles}) == 1:
        for capacity in capacities - {None}:
            rules.append(f"capacity {shared.shown((capacity or 0) / instance.demand_scale)}")
    rules += ["open routes"] * instance.open_routes
    if (timing := instance.timing) is not None:
        rules += [
            "several " * (timing.alternatives is not None) + "time windows"
        ] * timing.has_windows
        for name, limit in (("duration", timing.max_duration), ("shift", timing.max_shift)):
            if limit is not None:
                rules.append(f"{name} up to {instance.notation.duration(limit)}")
    if (instance.tau, instance.gamma) != (1, 0):
        rules.append(f"tau {instance.tau:g}, gamma {instance.gamma:g}")
    return {
        "instance": f"{instance.name} ({', '.join(rules)})",
        "fleet": None if instance.problem.is_tree else _fleet(instance),
        "rounding": instance.rounding,
        "first day": None if day is None else day.isoformat(),
    }
