"""Writes a solve's certificate from the trails of its searches."""

import json
import math
from collections.abc import Iterator
from dataclasses import dataclass

from cnrp.columns import columns_in
from cvrp_bcp.certificates.cover import covered, standing
from cvrp_bcp.certificates.steps import Steps, branch_record, scale_for
from cvrp_bcp.engine.rows import Row
from cvrp_bcp.options import Options
from cvrp_bcp.result import Result
from cvrp_bcp.trail import Trail
from cvrp_verifier.records import FORMAT, VERSION, Record
from cvrp_verifier.tree import Tree
from instances import tolerances
from instances.errors import InputError, warn
from instances.formats.text import PathLike, check_writable, replacing
from instances.model.instance import Instance
from instances.model.solution import Solution

MARGIN = tolerances.STEP_MARGIN / 2
"""In tenths: what a bound must keep for the rounding of its duals, and more if they are huge."""
DUALS_PER_COST = 5  # About the sum of their sizes, over the target.


@dataclass(frozen=True)
class _Search:
    trail: Trail
    most_routes: int
    bound: float
    margin: float = MARGIN
    """These two are in tenths."""


class Certifier:
    def __init__(self, instance: Instance, options: Options, path: PathLike) -> None:
        self._model, self._path = covered(instance, options), path
        self._searches = [_Search(Trail(), self._model.most, 0)]
        self._solution: Solution | None = None
        """The last that was found. It may show how few routes suffice, and yet be cut off."""
        check_writable(path)

    def take(self, trail: Trail, result: Result) -> None:
        """After each search. With the fewest vehicles there are several."""
        most = min(int(result.instance.fleet.size or self._model.most), self._model.most)
        bound = result.bound * 10
        bound = bound if bound == math.inf else math.ceil(bound - MARGIN)
        margin = MARGIN + self._model.size / scale_for(DUALS_PER_COST * self._target(bound))
        if not self._is_plain(most, bound):
            proven = _proven(trail) * 10 - margin
            if proven <= self._target(bound):
                bound = math.ceil(max(0, proven))
                if bound < result.bound * 10 - 1:
                    warn(f"the certificate proves only a bound of {bound / 10:.15g}")
        self._searches.append(_Search(trail, most, bound, margin))
        self._solution = result.solution or self._solution

    def _target(self, bound: float) -> int:
        return self._model.below(None if bound == math.inf else int(bound))

    def _is_plain(self, most_routes: int, bound: float) -> bool:
        """Whether the checker sees it with no duals."""
        return not Tree(self._model, self._target(bound), most_routes).open[0].arcs

    def _claims(self, routes: int | None) -> list[_Search]:
        """That on the cost, and any that fewer routes are not possible."""
        most = routes if self._model.fewest and routes else self._model.most
        wide = [own for own in self._searches if own.most_routes >= most]
        fewer = [own for own in self._searches if own.most_routes < most and own.bound == math.inf]
        return [*fewer[-1:], max(wide, key=lambda own: own.bound)]

    def _tree(self, search: _Search, steps: Steps) -> Iterator[Record]:
        """It goes no further than the claim needs."""
        target, waiting = self._target(search.bound), list[tuple[Row, ...]]([()])
        if self._is_plain(search.most_routes, search.bound):
            waiting.clear()
            yield {"kind": "leaf"}
        while waiting:
            node = search.trail.node(rows := waiting.pop())
            for step in node.steps:
                closes = step.bound * 10 - search.margin > target
                if closes or step.kind != "bound":
                    yield from steps.records(
                        step._replace(kind="bound") if closes else step, rows, target
                    )
                if closes:
                    yield {"kind": "leaf"}
                    break
            else:
                assert node.branch is not None
                yield branch_record(node.branch)
                waiting += [(*rows, node.branch.up), (*rows, node.branch.down)]

    def _records(self, result: Result) -> Iterator[Record]:
        yield {"format": FORMAT, "version": VERSION, "instance": result.instance.name[:200]}
        for column in (columns := columns_in(result.instance, result.solution or self._solution)):
            yield {"kind": "route", "type": -column[0], "customers": column[1:-1]}
        steps = Steps(self._model, standing(result.instance, self._model))
        for search in self._claims(len(columns)):
            bound = None if search.bound == math.inf else int(search.bound)
            yield {"kind": "claim", "bound": bound, "most_routes": search.most_routes}
            yield from self._tree(search, steps)
        yield {"kind": "end"}

    def write(self, result: Result) -> None:
        """A failure here must not cost the caller the result."""
        try:
            with replacing(self._path) as scratch, scratch.open("w", newline="\n") as file:
                for record in self._records(result):
                    print(json.dumps(record, separators=(",", ":")), file=file)
        except (InputError, KeyboardInterrupt, MemoryError) as error:
            warn(f"no certificate was written: {str(error) or type(error).__name__}")


def _proven(trail: Trail) -> float:
    """The least bound of a leaf, each of which also has those of the nodes above it."""
    least, waiting = math.inf, [(tuple[Row, ...](), -math.inf)]
    while waiting:
        rows, bound = waiting.pop()
        bound = max(bound, (node := trail.node(rows)).bound)
        if node.branch is None:
            least = min(least, bound)
        else:
            waiting += [((*rows, row), bound) for row in (node.branch.down, node.branch.up)]
    return least
