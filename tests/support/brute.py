"""Right answers by exhaustion. Nothing here calls the solver or the checker.

With `number=Fraction`, the arithmetic is exact.
"""

import itertools
import math


def route_cost(instance, route):
    load, total = sum(int(instance.demands[node]) for node in route), 0.0
    for tail, head in itertools.pairwise((0, *route, 0)):
        if math.isinf(instance.costs[tail, head]):
            return math.inf
        rate = instance.tau + instance.gamma * load / instance.demand_scale
        total += instance.costs[tail, head] * rate
        load -= int(instance.demands[head])
    return total


def _set_loads(instance):
    customers = instance.size - 1
    loads = [0] * (1 << customers)
    for mask in range(1, 1 << customers):
        loads[mask] = loads[mask & (mask - 1)] + int(instance.demands[(mask & -mask).bit_length()])
    return loads


def _members(mask):
    return [bit + 1 for bit in range(mask.bit_length()) if mask >> bit & 1]


def arc_costs(instance, number):
    """The cost of an arc as a function of its tail, head and load."""
    costs = [[c if math.isinf(c) else number(c) for c in row] for row in instance.costs.tolist()]
    tau, rate = number(instance.tau), number(instance.gamma) / instance.demand_scale

    def arc(tail, head, load):
        cost = costs[tail][head]
        return cost if cost == math.inf else cost * (tau + rate * load)

    return arc


def _parts(mask):
    """The subsets of a set that hold its lowest member."""
    lowest = mask & -mask
    rest = part = mask ^ lowest
    while True:
        yield part | lowest
        if not part:
            return
        part = (part - 1) & rest


def best_routes(instance, number):
    """The optimum by dynamic programming over customer sets; infinite if there is none."""
    loads, arc = _set_loads(instance), arc_costs(instance, number)
    capacity = math.inf if instance.capacity is None else instance.capacity
    tails, single = {}, [math.inf] * len(loads)
    for mask in range(1, len(loads)):
        if loads[mask] > capacity:
            continue
        for first in _members(mask):
            rest = mask ^ 1 << first - 1
            tails[mask, first] = min(
                (
                    arc(first, second, loads[rest]) + tails[rest, second]
                    for second in _members(rest)
                ),
                default=arc(first, 0, 0),
            )
            start = arc(0, first, loads[mask])
            single[mask] = min(single[mask], start + tails[mask, first])
    return best_partition(instance, single, number)


def best_partition(instance, single, number):
    """`single` holds the cost of the best route on each set of customers."""
    by_count = [{0: number(0)}]
    for mask in range(1, len(single)):
        best = {}
        for part in _parts(mask):
            if single[part] < math.inf:
                for count, cost in by_count[mask ^ part].items():
                    best[count + 1] = min(best.get(count + 1, math.inf), cost + single[part])
        by_count.append(best)
    size, exact = instance.fleet.size, instance.fleet.exact
    allowed = [
        cost
        for count, cost in by_count[-1].items()
        if size is None or count == size or (count < size and not exact)
    ]
    return min(allowed, default=math.inf)


def best_tree(instance, number):
    """forest[v][S] is the cheapest way to hang the customers S below node v."""
    loads, arc = _set_loads(instance), arc_costs(instance, number)
    capacity = math.inf if instance.capacity is None else instance.capacity
    forest = [[number(0)] + [math.inf] * (len(loads) - 1) for _ in range(instance.size)]
    branch = [[math.inf] * len(loads) for _ in range(instance.size)]
    for mask in range(1, len(loads)):
        members = _members(mask)
        for node in set(range(instance.size)) - set(members):
            if loads[mask] <= capacity:
                branch[node][mask] = min(
                    arc(node, top, loads[mask]) + forest[top][mask ^ 1 << top - 1]
                    for top in members
                )
            elif node:
                continue
            forest[node][mask] = min(
                branch[node][part] + forest[node][mask ^ part] for part in _parts(mask)
            )
    return forest[0][-1]


def optimum(instance, number=float):
    return (best_tree if instance.problem in ("cstp", "ctp") else best_routes)(instance, number)


def path_cost(problem, path, number=float):
    visits = path[:-1] if problem.source == problem.target else path
    total = sum(number(problem.costs[arc]) for arc in itertools.pairwise(path))
    return total + sum(number(problem.weights[node]) for node in visits)


def all_paths(problem, memory=None, number=float):
    """Every feasible path with its cost: the elementary ones, or with `memory` the ng-routes."""
    source, target = problem.source, problem.target
    capacity = math.inf if problem.capacity is None else problem.capacity
    found = {}

    def extend(path, remembered, load):
        if load > capacity:
            return
        if path[-1] != target and math.isfinite(problem.costs[path[-1], target]):
            found[(*path, target)] = path_cost(problem, (*path, target), number)
        for node in set(range(problem.size)) - remembered - {source, target}:
            if math.isfinite(problem.costs[path[-1], node]):
                kept = {old for old in remembered if memory is None or memory[node, old]}
                extend((*path, node), kept | {node}, load + problem.demands[node])

    extend((source,), set(), sum(problem.demands[end] for end in {source, target}))
    return found


def times_paid(row, path):
    """How often a path pays a rank-1 dual: each unbroken stretch within the cut's memory pays for
    its own rounded-down sum."""
    stretches, inside = [0], {*row.nodes, *row.memory}
    for arc in itertools.pairwise(path[:-1]):
        if not (inside.issuperset(arc) or arc in row.edges or arc[::-1] in row.edges):
            stretches.append(0)
        if arc[1] in row.nodes:
            stretches[-1] += row.numerators[row.nodes.index(arc[1])]
    return sum(total // row.denominator for total in stretches)
