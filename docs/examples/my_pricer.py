"""A pricer of one's own: depth-first search through every route. Fine for a dozen customers."""

from pricing import PricingProblem, PricingResult, Request, Status


class DepthFirst:
    def solve(self, problem: PricingProblem, request: Request) -> PricingResult:
        found = {}
        stack: list[tuple[int, ...]] = [(problem.source,)]
        while stack:
            request.budget.check()  # Raises when a limit is reached; the master handles that.
            start = stack.pop()
            path = (*start, problem.target)
            if problem.is_feasible(path) and problem.cost(path) < request.threshold:
                found[path] = problem.cost(path)
            room = problem.capacity
            for node in set(range(problem.size)) - set(path):
                if room is None or problem.demands[[*start, node]].sum() <= room:
                    stack.append((*start, node))
        paths = sorted(found, key=found.__getitem__)[: request.max_paths]
        if not paths:
            return PricingResult(Status.CUTOFF, bound=request.threshold)
        costs = tuple(found[path] for path in paths)
        return PricingResult(Status.OPTIMAL, tuple(paths), costs, bound=costs[0])
