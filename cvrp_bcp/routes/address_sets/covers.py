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
SAFETY = 1 - 1e-12  # On the duals, for the rounding in a sum of them with no negative term.
BRANCHING_ROWS = 16  # Of the smallest sets that lack a route, those that are compared.
MOST_BYTES, BYTES_PER_CHILD = 1e8, 300
CHOICE_STEPS, CHILD_STEPS = 20_000, 500  # Python's work for each, in entries of an array.


class Choice(NamedTuple):
    bound: float
    """No choice that is still to come costs less. For a cover, that is its cost."""
    cover: Ints | None
    """The routes' sets, unless this choice lacks room."""
    steps: int = 0
    """The work since the last choice."""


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
    """Each set has a cost, and needs so many routes. `customers` counts those of each address.

    A cover has at most `most` routes, and no more at an address than there are customers. Each
    comes once, unless it is above the cutoff. The last bound is infinite if none was left out."""
    rows, duals = hall_duals(lp, costs, needs)
    every_set, bits = np.arange(len(needs)), 1 << np.arange(len(customers))
    alone = costs + (needs[rows] - meets(every_set, rows)) @ duals
    sets = every_set[1:][np.argsort(alone[1:], kind="stable")]
    sets = sets[alone[sets] <= cutoff()]
    served, order, steps, parents = meets(sets, rows), itertools.count(), 0, 0
    # A child has its parent's sets and one more, and may not take those of its elder siblings.
    queue: list[tuple[float, int, tuple[int, ...], Flags, Ints]]
    queue = [(float(duals @ needs[rows]), 0, (), np.ones(len(sets), dtype=np.bool_), sets[:0])]
    while queue and queue[0][0] <= cutoff():
        if len(queue) * BYTES_PER_CHILD + parents * len(sets) > MOST_BYTES:
            return
        bound, _, taken, allowed, elder = heapq.heappop(queue)
        chosen = sets[list(taken)]
        routes = meets(chosen, every_set).sum(axis=0)
        lacking = np.flatnonzero(routes < needs)
        yield Choice(bound, None if len(lacking) else chosen, steps)
        steps = CHOICE_STEPS + len(chosen) * len(every_set)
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
        steps, parents = steps + served.size + CHILD_STEPS * len(children), parents + 1
        for place, child in enumerate(children.tolist()):
            entry = float(bounds[child]), -next(order), (*taken, child), allowed, children[:place]
            heapq.heappush(queue, entry)
    yield Choice(math.inf, None)
