"""The scale of a problem's costs, from which its cutoffs and its solvers' units follow."""

import math
from dataclasses import dataclass

from instances import tolerances


def power_of_two(value: float) -> float:
    """The next one up. Dividing by it causes no rounding."""
    return float(2.0 ** math.ceil(math.log2(min(max(value, tolerances.SMALLEST_UNIT), 2.0**1023))))


@dataclass(frozen=True)
class Scale:
    size: int
    """The problem's nodes."""
    step: float
    """An integer or a tenth that divides every solution's cost, or 0 if none is known."""
    relative_gap: float
    """What an optimum promises if there is no step."""
    absolute_gap: float = 0.0
    """A difference of costs that the caller does not care about."""

    def cutoff(self, to_beat: float) -> float:
        """A safe bound above this rules out every solution that counts as better."""
        if not math.isfinite(to_beat):
            return to_beat
        if not self.step:
            gap = tolerances.PRUNING_SHARE * self.relative_gap * abs(to_beat)
            return to_beat - max(gap, self.absolute_gap)
        if self.step < 1:
            tenths = round(to_beat / self.step)
            tenths -= tenths / 10 >= to_beat
            cutoff = (tenths + tolerances.STEP_MARGIN) * self.step
            return min(cutoff, math.nextafter(to_beat, -math.inf))
        # The gap grows from zero, so that a better incumbent never has a higher cutoff.
        excess = max(0.0, abs(to_beat) - tolerances.EXACT_TOTAL)
        gap = tolerances.PRUNING_SHARE * tolerances.LARGE_TOTAL_GAP * excess
        steps = (math.ceil(to_beat) - 1 - math.floor(max(gap, self.absolute_gap))) // self.step
        cutoff = steps * self.step + tolerances.STEP_MARGIN * self.step
        return min(cutoff, math.nextafter(to_beat, -math.inf))

    def resolution(self, total: float) -> float:
        """How far a bound may stay below a solution of this cost, and still prove it optimal."""
        return max(self.step, total - self.cutoff(total))

    def rounded_up(self, bound: float) -> float:
        if not self.step or not math.isfinite(bound):
            return bound
        if self.step < 1:
            return round(math.ceil(bound / self.step - tolerances.STEP_MARGIN) * self.step, 1)
        whole = math.ceil(bound - tolerances.STEP_MARGIN * self.step)
        return float(-(-whole // self.step) * self.step)

    def lp_unit(self, total: float, largest_dual: float) -> float:
        """Fine enough for a proof at this total, unless the duals are too large for that."""
        unit = max(abs(total), largest_dual) / (tolerances.LP_UNITS_PER_NODE * self.size)
        unit = min(unit, tolerances.LP_UNITS_PER_RESOLUTION * self.resolution(total) / self.size)
        return power_of_two(max(unit, largest_dual / tolerances.LP_LARGEST_DUAL))

    def scip_unit(self, total: float, largest_cost: float) -> float:
        """The step, or what makes SCIP's error small beside the resolution, if costs allow it."""
        fewest, most = tolerances.SCIP_COST_RANGE
        largest = max(largest_cost, abs(total) / tolerances.SCIP_TOTAL_IN_COSTS)
        if self.step:
            return self.step * max(1.0, power_of_two(largest / most / self.step))
        wanted = tolerances.SCIP_RESOLUTION_SHARE * self.resolution(total) / tolerances.SCIP_ERROR
        return power_of_two(max(largest / most, min(largest / fewest, wanted)))
