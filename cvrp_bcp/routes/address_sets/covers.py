"""The choices of address sets that have room for all demand, the cheapest first.

If customers could be split, they would fit exactly when each set is met by enough routes to carry
its demand (Hall's theorem). The duals of these rows bound what a partial choice has yet to pay.
"""

import heapq
import itertools
import math
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from cvrp_bcp.routes.address_sets.packing import meets
from instances.arrays import Flags, Floats, Ints
from pricing.support.linear_program import LinearProgram
from pricing.support.matrix import Entries

ROWS_PER_ROUND = 20
VIOLATION = 1e-4
SAFETY = 1 - 1e-12  # On the duals, for the rounding in their sums.
BRANCHING_ROWS = 16  # Of the smallest sets that lack a route, those that are compared.
MOST_OPEN = 300_000  # Choices, for about 100 MB.


class Choice(NamedTuple):
    bound: float
    """No choice that is still to come costs less. For a cover, that is its cost."""
    cover: Ints | None
    """The routes' sets, unless this choice lacks room."""


def hall_duals(lp: LinearProgram, costs: Floats, needs: Ints) -> tuple[Ints, Floats]:
    """The sets with a dual, and those. No route costs less than the duals of the sets it meets."""
    sets, rows = np.arange(len(needs)), np.zeros(0, dtype=np.int64)
    lp.add_columns(costs, Entries.none())
    new = sets[np.bitwise_count(sets) == 1]
    while len(new):
        places, columns = np.nonzero(meets(new, sets))
        entries = Entries(places, columns, np.ones(len(places)))
        lp.add_rows(needs[new].astype(float).tolist(), [math.inf] * len(new), entries)
        lp.solve(dual=True)
        rows, used = np.append(rows, new), np.flatnonzero(values := lp.primal())
        lacking = needs - values[used] @ meets(used, sets)
        new = np.argsort(-lacking, kind="stable")[:ROWS_PER_ROUND]
        new = np.setdiff1d(new[lacking[new] > VIOLATION], rows)
    duals = lp.duals()
    rows, duals = rows[duals > 0], duals[duals > 0]
    is_free = meets(rows, sets[costs == 0]).any(axis=1)  # Such a dual is only rounding.
    rows, duals = rows[~is_free], duals[~is_free]
    earned = meets(sets, rows) @ duals
    return rows, SAFETY * duals * np.min(costs[earned > 0] / earned[earned > 0], initial=1)


def choices(
    lp: LinearProgram,
    costs: Floats,
    needs: Ints,
    customers: Ints,
    most: int,
    cutoff: Callable[[], float],
) -> Iterator[Choice]:
    """`costs` and the routes that it `needs` are by set, and the count of `customers` by address.
    Every cover of at most `most` routes comes once, unless it costs more than the cutoff. The last
    bound is infinite, unless the search has grown too large."""
    rows, duals = hall_duals(lp, costs, needs)
    every_set, bits = np.arange(len(needs)), 1 << np.arange(len(customers))
    root, reduced = float(duals @ needs[rows]), costs - meets(every_set, rows) @ duals
    sets = every_set[1:][np.argsort(reduced[1:], kind="stable")]
    sets = sets[root + reduced[sets] <= cutoff()]
    served, order = meets(sets, rows), itertools.count()
    # A child has its parent's sets and one more, and may not take those of its elder siblings.
    queue: list[tuple[float, int, tuple[int, ...], Flags, Ints]]
    queue = [(root, 0, (), np.ones(len(sets), dtype=np.bool_), sets[:0])]
    while queue and queue[0][0] <= cutoff():
        if len(queue) > MOST_OPEN:
            return
        bound, _, taken, allowed, elder = heapq.heappop(queue)
        chosen = sets[list(taken)]
        routes = meets(chosen, every_set).sum(axis=0)
        lacking = np.flatnonzero(routes < needs)
        yield Choice(bound, None if len(lacking) else chosen)
        if len(taken) == most:
            continue
        to_pay = np.maximum((needs - routes)[rows] - served, 0) @ duals
        bounds = costs[chosen].sum() + costs[sets] + to_pay
        full = bits[routes[bits] >= customers].sum()
        allowed = allowed & (bounds <= cutoff()) & (sets & full == 0)
        allowed[elder] = False
        children = np.flatnonzero(allowed)
        if len(lacking):
            smallest = np.argsort(np.bitwise_count(lacking), kind="stable")[:BRANCHING_ROWS]
            helps = meets(lacking[smallest], sets[children])
            children = children[helps[helps.sum(axis=1).argmin()] > 0]
        for place, child in enumerate(children.tolist()):
            entry = float(bounds[child]), -next(order), (*taken, child), allowed, children[:place]
            heapq.heappush(queue, entry)
    yield Choice(math.inf, None)
