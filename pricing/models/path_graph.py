"""The variables of a path model: x for each arc or edge, then y for each node."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from instances import tolerances
from instances.arrays import Flags, Floats, Ints
from instances.model.pricing_problem import Path
from pricing.support.scip.rows import Row, grouped
from pricing.tours import Tours


@dataclass(frozen=True)
class Support:
    """An LP point's used arcs, and its y."""

    tails: Ints
    heads: Ints
    values: Floats
    visits: Floats


class PathGraph:
    """Nodes are numbered as in `tours`, so node 0 stands for both ends.

    An undirected tour may use an edge at node 0 twice. An undirected path has two edges between
    node 0 and a customer: the source's, with the tail 0, and the target's, with the head 0.
    """

    def __init__(self, tours: Tours, *, directed: bool) -> None:
        self.tours, self.directed, self.size = tours, directed, tours.size
        self.closed = not directed and tours.problem.source == tours.problem.target
        arcs = tours.usable_arcs()
        if not directed:
            returns = arcs[:, 0].copy()
            arcs = (
                np.triu(arcs | arcs.T)
                if self.closed
                else np.vstack([arcs[:1], np.triu(arcs | arcs.T)[1:]])
            )
            arcs[:, 0] = False if self.closed else returns
        self.tails, self.heads = np.nonzero(arcs)
        self.count = len(self.tails)
        self.x, self.y = np.arange(self.count), self.count + np.arange(self.size)
        self.costs = tours.costs[self.tails, self.heads]
        if not directed:
            # One direction of an edge may have been eliminated without the other.
            mirrored = self.closed | ((self.tails > 0) & (self.heads > 0))
            self.costs = np.where(
                mirrored & np.isinf(self.costs), tours.costs[self.heads, self.tails], self.costs
            )
        self.upper = np.where(self.closed & (self.tails == 0), 2.0, 1.0)

    def rows(self) -> list[Row]:
        """Degrees, the capacity and the resources: all but the subtour constraints."""
        leaving, entering = grouped(self.tails, self.size), grouped(self.heads, self.size)
        rows = [Row(self.y[:1], 1.0, 1, 1)]
        for node in range(self.size):
            own = self.y[node : node + 1]
            if self.directed or (node == 0 and not self.closed):
                sides = [[(arcs, 1.0), (own, -1.0)] for arcs in (leaving[node], entering[node])]
            else:
                sides = [[(leaving[node], 1.0), (entering[node], 1.0), (own, -2.0)]]
            rows += [Row.of(*terms, lower=0, upper=0) for terms in sides]
        if self.tours.capacitated:
            rows.append(Row.of((self.y, self.shares), upper=1))
        for resource in self.tours.problem.resources:
            usage = self.tours.square(resource.usage)[self.tails, self.heads]
            # An arc that no path can afford would set the scale, and hide all others from the LP.
            room = abs(resource.most) - self.size * float(usage.min(initial=0))
            usage = np.minimum(usage, 2 * room or np.inf)
            scale = float(np.abs(usage).max(initial=0)) or 1.0
            if resource.most < self.size * scale:
                upper = max(resource.most, -2 * self.size * scale) / scale
                rows.append(Row.of((self.x, usage / scale), upper=upper))
        return rows

    @cached_property
    def shares(self) -> Floats:
        """Each demand as a share of the capacity."""
        return np.minimum(self.tours.demands / max(1, self.tours.capacity), 2.0)

    def support(self, values: Floats) -> Support:
        used = np.flatnonzero(values[: self.count] > tolerances.SUPPORT)
        return Support(self.tails[used], self.heads[used], values[used], values[self.y])

    def members(self, nodes: list[int]) -> Flags:
        inside = np.zeros(self.size, dtype=np.bool_)
        inside[nodes] = True
        return inside

    def entries_at_least(
        self, inside: Flags, visits: Floats, crossings: Floats | None = None
    ) -> Row:
        """The times that the path enters a set of customers are at least `visits @ y`, plus
        `crossings @ x` on the arcs across its border. Written in whichever form is sparser."""
        tails, heads = inside[self.tails], inside[self.heads]
        border = np.flatnonzero(tails != heads)
        if crossings is not None:
            return Row.of((border, 0.5 - crossings[border]), (self.y, -visits), lower=0)
        within = np.flatnonzero(tails & heads)
        if self.directed:
            border = border[heads[border]]
        if len(within) + inside.sum() < len(border):
            return Row.of((within, -1.0), (self.y, inside - visits), lower=0)
        return Row.of((border, 1.0 if self.directed else 0.5), (self.y, -visits), lower=0)

    def trace(self, values: Floats) -> tuple[Path, bool] | None:
        """The path that an integer point starts at node 0, and whether that is all of the point."""
        used = np.repeat(self.x, np.rint(values[: self.count]).astype(np.int64).clip(0))
        left = sorted(zip(self.tails[used].tolist(), self.heads[used].tolist(), strict=True))
        walk = [0]
        while len(walk) == 1 or walk[-1] != 0:
            ways = [arc for arc in left if walk[-1] in (arc[:1] if self.directed else arc)]
            if not ways:
                return None
            left.remove(ways[0])
            walk.append(sum(ways[0]) - walk[-1])
        return self.tours.path(walk[1:-1]), not left

    def cover(self, path: Path) -> Row | None:
        """If this path is too heavy, a row that says so plainly enough for an LP."""
        demands, capacity = self.tours.demands, self.tours.capacity
        nodes = np.array([self.tours.tails.index(node) for node in path[1:-1]], dtype=np.int64)
        if (excess := int(demands[nodes].sum()) - capacity) <= 0:
            return None
        # Beside the path's heavy customers, the light ones must fit the room that these leave.
        light = np.flatnonzero(demands * tolerances.DEMAND_RATIO < capacity)
        heavy, total = np.setdiff1d(nodes, light), int(demands[light].sum())
        room = capacity - int(demands[heavy].sum())
        if room >= 0 and excess * tolerances.DEMAND_RATIO >= total:
            lifted = 1 - room / total
            terms = (self.y[light], demands[light] / total), (self.y[heavy], lifted)
            return Row.of(*terms, upper=room / total + lifted * len(heavy))
        # A minimal cover, extended by the customers that are as heavy as any in it.
        nodes = nodes[np.argsort(demands[nodes], kind="stable")]
        nodes = nodes[demands[nodes].cumsum() >= excess]
        extended = np.union1d(nodes, np.flatnonzero(demands >= demands[nodes].max()))
        return Row(self.y[extended], 1.0, upper=len(nodes) - 1)

    def as_matrix(self, arcs: Flags) -> Flags:
        """A choice of this graph's arcs or edges, as the arcs of `tours` that they stand for."""
        matrix = np.zeros((self.size, self.size), dtype=np.bool_)
        matrix[self.tails[arcs], self.heads[arcs]] = True
        if not self.directed:
            both = slice(0 if self.closed else 1, None)
            matrix[both, both] |= matrix[both, both].T
        return matrix
