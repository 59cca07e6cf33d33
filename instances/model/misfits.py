"""Rules that are each valid, and make no sense together."""

from collections.abc import Sequence

import numpy as np

from instances.arrays import Floats
from instances.errors import InputError
from instances.model.cargo import Cargo
from instances.model.rules import Fleet, Problem


def refuse_loads_at_depots(
    cargo: Cargo, depots: Sequence[int], names: Sequence[str] | None
) -> None:
    for depot in depots:
        name = f"the depot {names[depot] if names else depot}"
        for what, table in (("demand", cargo.deliveries), ("pickup", cargo.pickups)):
            for load in np.flatnonzero(table[:, depot])[:1]:
                whose = f"{what} of {name}" if len(depots) > 1 else f"depot's {what}"
                amount = table[load, depot] / cargo.scales[load]
                raise InputError(f"the {whose} must be 0, not {amount:g}")
        if cargo.backhauls is not None and cargo.backhauls[depot]:
            raise InputError(f"{name} cannot be a backhaul")


def refuse_misfits(
    kind: Problem, fleet: Fleet, gamma: float, cargo: Cargo, prizes: Floats | None, customers: int
) -> None:
    if kind is not Problem.CVRP and (prizes is not None or not cargo.is_plain):
        what = "several loads and pickups" if prizes is None else "optional customers"
        raise InputError(f"{what} are not modelled for {kind}; use cvrp")
    if gamma and cargo.pickups.any():
        raise InputError("load-dependent costs are not modelled with pickups; use gamma 0")
    if fleet.fewest and prizes is not None and (prizes < np.inf).sum() == customers:
        raise InputError("no customer is required, so the fewest vehicles would serve nobody")
