"""Which of the ng pricer's stages to try, given what each has lately cost and found."""

import dataclasses
import math
from typing import ClassVar

from cvrp_bcp.model import Graph
from cvrp_bcp.parameters import RoutePricingParameters
from pricing.labelling.ng import stages
from pricing.protocol import Effort, PricingResult, Request

FAILED_STAGE_RATIO = 5.0  # It stands for `stage_ratio` if the stage has just failed.
CALL_STEPS = 20_000  # What any stage costs beside its labels and its arcs.
TIMED_EXACT = 10.0  # With time, the guess at the first exact labelling, in heuristic ones.


class StageChoice:
    HISTORY: ClassVar[tuple[str, ...]] = ("_calls", "_steps", "_guesses")

    def __init__(self, graph: Graph, tuning: RoutePricingParameters) -> None:
        self._set_up, self._tuning, self._calls = graph.costs.size + CALL_STEPS, tuning, 0
        self._guesses = graph.timing is not None
        """Narrow windows can make the exact stage as cheap as any, from the start."""
        self._steps: dict[str, float] = {}
        self._failed: set[str] = set()
        self._unstaged_steps = math.inf
        """Of the last proof by a pricer that has no stages. Those that it does not count are 0."""

    @property
    def exact_steps(self) -> float:
        """Of the last exact labelling."""
        return self._steps.get("exact", self._unstaged_steps)

    def reset(self) -> None:
        """New rows give the cheap stages new paths to find."""
        self._failed.clear()

    def _is_below(self, stage: str, ratio: float, other: str) -> bool:
        own, others = self._steps.get(stage, math.inf), self._steps.get(other, 0)
        return own + self._set_up < ratio * (others + self._set_up)

    def adapted(self, request: Request, *, has_cuts: bool) -> Request:
        """Skips a stage if the next costs little more, or some more where it has just failed."""
        if request.effort in (Effort.QUICK, Effort.OPTIMAL):
            return request
        names, tuning = (
            [s.name for s in stages(request.parameters, has_cuts=has_cuts)],
            self._tuning,
        )
        skipped, following = [], "exact"
        if request.effort is Effort.HEURISTIC and not self._is_below(
            "exact", tuning.stage_ratio, names[-2]
        ):
            following = names.pop(-2)
        effort = Effort.FIRST_PATHS if following == "exact" else request.effort
        for name in reversed(names[:-1]):
            ratio = FAILED_STAGE_RATIO if name in self._failed else tuning.stage_ratio
            if self._is_below(following, ratio, name):
                skipped.append(name)
            else:
                following = name
        return dataclasses.replace(request, effort=effort, skipped_stages=skipped)

    def record(self, result: PricingResult) -> None:
        """All stages but the last that ran have failed."""
        self._calls, statistics = self._calls + 1, result.statistics
        if result.status.proven:
            self._unstaged_steps = statistics.get("label_steps", 0)
        ran = [name.removesuffix("_steps") for name in statistics if name.endswith("_steps")]
        ran = [name for name in ran if name != "label"]
        self._steps.update((name, statistics[f"{name}_steps"]) for name in ran)
        self._guesses &= "exact" not in ran
        if self._guesses and "capped" in ran:
            self._steps["exact"] = TIMED_EXACT * self._steps["capped"]
        self._failed = (self._failed - set(ran)) | set(ran[:-1])
