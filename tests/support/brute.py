"""Right answers by exhaustion. Nothing here calls the solver or the checker."""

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


def _arc(instance, costs, tail, head, load):
    cost = costs[tail][head]
    return cost if math.isinf(cost) else cost * (instance.tau + instance.load_rate * load)


def _parts(mask):
    """The subsets of a set that hold its lowest member."""
    lowest = mask & -mask
    rest = part = mask ^ lowest
    while True:
        yield part | lowest
        if not part:
            return
        part = (part - 1) & rest


def best_routes(instance):
    """The optimum by dynamic programming over customer sets; infinite if there is none."""
    loads, costs = _set_loads(instance), instance.costs.tolist()
    capacity = math.inf if instance.capacity is None else instance.capacity
    tails, single = {}, [math.inf] * len(loads)
    for mask in range(1, len(loads)):
        if loads[mask] > capacity:
            continue
        for first in _members(mask):
            rest = mask ^ 1 << first - 1
            tails[mask, first] = min(
                (
                    _arc(instance, costs, first, second, loads[rest]) + tails[rest, second]
                    for second in _members(rest)
                ),
                default=_arc(instance, costs, first, 0, 0),
            )
            start = _arc(instance, costs, 0, first, loads[mask])
            single[mask] = min(single[mask], start + tails[mask, first])
    by_count = [{0: 0.0}]
    for mask in range(1, len(loads)):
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


def best_tree(instance):
    """forest[v][S] is the cheapest way to hang the customers S below node v."""
    loads, costs = _set_loads(instance), instance.costs.tolist()
    capacity = math.inf if instance.capacity is None else instance.capacity
    forest = [[0.0] + [math.inf] * (len(loads) - 1) for _ in range(instance.size)]
    branch = [[math.inf] * len(loads) for _ in range(instance.size)]
    for mask in range(1, len(loads)):
        members = _members(mask)
        for node in set(range(instance.size)) - set(members):
            if loads[mask] <= capacity:
                branch[node][mask] = min(
                    _arc(instance, costs, node, top, loads[mask]) + forest[top][mask ^ 1 << top - 1]
                    for top in members
                )
            elif node:
                continue
            forest[node][mask] = min(
                branch[node][part] + forest[node][mask ^ part] for part in _parts(mask)
            )
    return forest[0][-1]


def optimum(instance):
    return best_tree(instance) if instance.problem in ("cstp", "ctp") else best_routes(instance)


def path_cost(problem, path):
    visits = path[:-1] if problem.source == problem.target else path
    total = sum(problem.costs[arc] for arc in itertools.pairwise(path))
    return total + sum(problem.weights[node] for node in visits)


def all_paths(problem, memory=None):
    """Every feasible path with its cost: the elementary ones, or with `memory` the ng-routes."""
    source, target = problem.source, problem.target
    capacity = math.inf if problem.capacity is None else problem.capacity
    found = {}

    def extend(path, remembered, load):
        if load > capacity:
            return
        if path[-1] != target and math.isfinite(problem.costs[path[-1], target]):
            found[(*path, target)] = path_cost(problem, (*path, target))
        for node in set(range(problem.size)) - remembered - {source, target}:
            if math.isfinite(problem.costs[path[-1], node]):
                kept = {old for old in remembered if memory is None or memory[node, old]}
                extend((*path, node), kept | {node}, load + problem.demands[node])

    extend((source,), set(), sum(problem.demands[end] for end in {source, target}))
    return found
