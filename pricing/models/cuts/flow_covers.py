"""Flow-extended covers: y(S) <= (|S| - 1) times the entries into a set that is too heavy.

This is (10) of Jepsen and Spoorendonk (2008), with their breadth-first search for sets. Unlike
their pseudo-code, it leaves out the path's ends and tests the inequality itself.
"""

from pricing.models.cuts.rule import CutRule
from pricing.models.path_graph import PathGraph, Support
from pricing.support.limits import Budget
from pricing.support.scip.rows import Row


def separate(graph: PathGraph, point: Support, rule: CutRule, budget: Budget) -> list[Row]:
    edges: dict[int, list[tuple[int, float]]] = {}
    for tail, head, value in zip(
        point.tails.tolist(), point.heads.tolist(), point.values.tolist(), strict=True
    ):
        edges.setdefault(tail, []).append((head, value))
        edges.setdefault(head, []).append((tail, value))
    demands, visits = graph.tours.demands.tolist(), point.visits.tolist()
    found: dict[frozenset[int], float] = {}
    for seed in edges.keys() - {0}:
        budget.check()
        queue, inside = [seed], set()
        load, visited, entries = 0, 0.0, 0.0
        for node in queue:
            inside.add(node)
            load, visited = load + demands[node], visited + visits[node]
            for other, value in sorted(edges[node], key=lambda edge: -edge[1]):
                entries += -value / 2 if other in inside else value / 2
                if other and other not in queue:
                    queue.append(other)
            violation = visited - (len(inside) - 1) * entries
            if load > graph.tours.capacity and len(inside) > 1 and violation > rule.threshold:
                found[frozenset(inside)] = violation
    sets = [
        graph.members(list(nodes)) for nodes in sorted(found, key=lambda s: -found[s])[: rule.cap]
    ]
    return [graph.entries_at_least(inside, inside / (inside.sum() - 1)) for inside in sets]
