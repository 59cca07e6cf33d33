"""The rows that link paths to arcs, which are part of the model but added only when violated."""

import itertools
from collections import Counter
from collections.abc import Sequence

from cvrp_bcp.engine.data import CutRound, Row
from cvrp_bcp.trees.formulation import PathFormulation
from cvrp_bcp.trees.rows import ARC, Link
from instances import tolerances
from pricing.support.statistics import Statistics


class LinkingRows:
    robust = True

    def __init__(self, formulation: PathFormulation, statistics: Statistics) -> None:
        self._formulation, self._statistics = formulation, statistics

    def separate(self, round_: CutRound) -> Sequence[Row]:
        point, instance = round_.point, self._formulation.instance
        values, shares = point.flows, instance.demands / instance.load_limit
        use: Counter[tuple[int, int, int]] = Counter()
        for column, value in zip(point.columns, point.values, strict=True):
            for tail, head in itertools.pairwise(column if column[0] != ARC else ()):
                use[column[-1], tail, head] += value
                use[0, tail, head] += value * shares[column[-1]]
        known = self._formulation.table(point.rows).links
        links = [
            Link(customer, tail, head)
            for (customer, tail, head), value in use.items()
            if value
            > values[tail, head] * (1 if customer else 1 - shares[tail]) + tolerances.ROW_VIOLATION
            and customer not in known.get((tail, head), ())
        ]
        self._statistics["linking_rows"] += len(links)
        return links
