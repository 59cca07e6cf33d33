"""Large trees with no capacity: blends of Prim's and Dijkstra's trees, and then annealing."""

from cnrp.context import Context
from cnrp.heuristics.trees import grown_tree, run_length, tree_search
from instances.model.solution import Solution

DEPTH_SHARES = (0.0, 0.3, 0.7, 0.95)
TEMPERATURE = 0.3  # The first, in the fixed costs of a mean arc.
SECONDS_PER_MOVE = 2e-7  # Nominal ones.


class LongRehanging:
    def __init__(self, context: Context) -> None:
        self._context, instance = context, context.instance
        incumbent = context.incumbent
        incumbent.offer(Solution(parents=[-1] + [0] * (instance.size - 1)))
        with context.statistics.timing("heuristic"):
            # With only one of the two rates, Prim's or Dijkstra's own tree is the one to take.
            is_blend = instance.tau and instance.gamma
            for share in DEPTH_SHARES if is_blend else [float(not instance.tau)]:
                tree = grown_tree(instance.lengths, share, context.budget)
                incumbent.offer(Solution(parents=tree))
            self._search = tree_search(
                instance, instance.lengths, instance.symmetric, context.switches.seed
            )

    def run(self, seconds: float, heat: float = 1.0) -> None:
        context, instance = self._context, self._context.instance
        if (guide := context.incumbent.guide) is None or (tree := guide.parents) is None:
            return
        moves = 1 + int(seconds / SECONDS_PER_MOVE)
        ends = run_length(moves, seconds, context.budget)
        arc = float(instance.lengths[list(tree[1:]), list(range(1, instance.size))].mean())
        with context.statistics.timing("heuristic"):
            temperature = heat * TEMPERATURE * instance.tau * arc
            tree = tuple(self._search.rehang(tree, *ends, temperature, context.budget.check))
        context.incumbent.offer(Solution(parents=tree))
        context.statistics["annealing_moves"] += moves
