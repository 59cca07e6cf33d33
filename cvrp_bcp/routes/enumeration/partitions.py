"""A pool under some duals, as the native partition search and its probing take it."""

import math

import numpy as np

from cvrp_bcp import _native
from cvrp_bcp.arcs.rows import ArcRow
from cvrp_bcp.engine.data import Duals
from cvrp_bcp.engine.rows import Role
from cvrp_bcp.model import RoutingModel
from cvrp_bcp.routes.rows.reduced_costs import ReducedCosts
from instances import tolerances
from instances.arrays import Flags, Floats
from pricing.labelling.reduction import Pool
from pricing.tours import Tours


def _entry_rows(duals: Duals, size: int, count: int) -> tuple[Flags, Floats, Floats]:
    """The fleet's limits and the costliest capacity cuts: their customers, entries and prices.
    The slack of any other row goes uncharged, which only weakens the search."""
    customers, rows, cuts = np.arange(size) > 0, [], []
    for row, dual in zip(duals.rows, duals.values.tolist(), strict=True):
        if row.role is Role.FLEET:
            rows += [(customers, row.upper, math.inf), (customers, row.lower, max(0.0, dual))]
        elif isinstance(row, ArcRow) and dual < 0 and row.vehicles is not None:
            cuts.append((row.heads, row.vehicles, -dual))
    rows += sorted(cuts, key=lambda cut: -cut[2])[:count]
    members, entries, prices = zip(*rows, strict=True)
    return np.array(members).T.copy(), np.array(entries, dtype=np.float64), np.array(prices)


def partitions_of(
    pool: Pool, model: RoutingModel, duals: Duals, reduced: ReducedCosts, entry_rows: int
) -> _native.Partitions:
    members, entries, prices = _entry_rows(duals, model.size, entry_rows)
    return _native.Partitions(
        pool.nodes,
        pool.starts,
        model.costs,
        Tours(reduced.problem).costs,
        reduced.subset_rows,
        members,
        model.demands / model.load_limit,
        entries,
        prices,
        tolerances.ROUNDINGS_PER_ARC * tolerances.ROUNDOFF * (model.size + len(duals.rows)),
    )
