"""Every tolerance of the project. None is an amount of cost: each is a share of something.

A bound that closes or removes anything has its worst rounding error taken off first. So the
tolerances of the LP solver decide how soon a proof is found, and never whether it is true.
"""

# The limits of the input.

FORBIDDEN_COST = 1e12
"""A cost this large marks a missing arc."""
LARGEST_LOAD = 2**53
"""Loads stay exact as floats, and far from overflow as integers."""
LARGEST_TOTAL = 1e200
"""Sums and penalties of such a cost stay far from overflow."""
SMALLEST_TOTAL = 1e-290
"""Shares of such a cost stay far from underflow."""
RESOURCE_SLACK = 1e-12
"""The share of its limit by which a path may pass a resource, so that 0.1 + 0.2 fits 0.3."""
LARGEST_TICKS = 1e14
"""The last deadline is at most so many whole steps of time, which floats hold exactly."""
FEWEST_TICKS = 1e7
"""If times are rounded down, a deadline of fewer such steps is refused."""
LARGEST_TICK_SUM = 2.0**56
"""The same for that times the nodes, so that no sum of times overflows."""
STATED_COST_SLACK = 1e-11
"""A solution file gives a fractional cost to twelve digits."""
SINGLE_PRECISION_SUM = 1e-6
"""The share by which a stated fractional cost may be off, as it was summed in single precision."""
DIGITS_ERROR = 6e-15
"""The relative error of a number that was written with fifteen digits."""
LARGEST_DENOMINATOR = 10_000
"""Of a fraction that a demand is taken for."""
FRACTION_CHANCE = 1e-2
"""About the share of random numbers that may pass for such a fraction."""
DOUBTFUL_DENOMINATOR, DOUBTFUL_DIGITS = 120, 5
"""A demand with this many digits may be a rounding of a fraction with such a denominator."""
ROUNDING_CHANGE = 0.08
"""A file's rounding rule gets a warning if it changes the short distances by this share."""

# What `optimal` promises.

EXACT_TOTAL = 1e13
"""With integer costs, no solution is cheaper at all, up to this total."""
EXACT_TENTHS = 1e9
"""The same with costs in tenths, if no solution can cost more than this."""
LARGE_TOTAL_GAP = 1e-12
"""Above that total, none is cheaper by this share."""
SOLUTION_GAP = 1e-8
"""With other costs, no routes and no tree are cheaper by this share."""
PATH_GAP = 1e-9
"""The same for the paths of a pricing problem."""
PRUNING_SHARE = 0.5
"""Of those gaps, for pruning."""
TIE_BREAKING_SHARE = 0.25
"""Of those gaps, for the whole costs by which enumeration compares routes."""
STEP_MARGIN = 1e-3
"""Of the step between two integer costs: a bound must pass a step by this much to be rounded up."""

# Floating point.

ROUNDOFF = 2.0**-53
"""The relative error of one operation."""
EXACT_SUM = 2.0**51
"""In steps of a power of two. Up to here, sums and differences of half steps have no error."""
ROUNDINGS_PER_ARC = 8
"""The most by which an arc's cost is rounded on its way into a sum, ties of labels included."""
TIE_ROUNDINGS = 2
"""A label dominates one that is cheaper by this many roundings: the same sum in another order."""
PRICING_TOLERANCE = 1.25
"""In rounding errors of a path: what a master allows its pricer."""
SMALLEST_UNIT = 2.0**-1020

# The dual ascent, which rounds lengths down to whole units.

ASCENT_UNITS_PER_ROUTE = 2**17
"""A long route is up to this many units."""
ASCENT_RATIO_ERROR = 1e-6
"""In units: a few roundings of its largest sum, 2^29."""

# Linear programs. Rows have coefficients near 1, and costs are in multiples of a `Scale`'s unit.

LP_FEASIBILITY = 1e-8
LP_OPTIMALITY = 1e-7
LP_SAFE_FEASIBILITY = 1e-6
"""For the last tries at an LP that fails."""
LP_UNITS_PER_NODE = 2048
"""An LP's value is about this many units per node."""
LP_UNITS_PER_RESOLUTION = 3e4
"""A unit per node makes at most this many times the gap that pruning may use."""
LP_LARGEST_DUAL = 2.0**24
"""In units. Above it, rounding errors would pass for negative reduced costs."""
LP_LARGEST_COST = 1e15
"""In units."""
REDUCED_COST = 1e-6
"""In units. A column must be this far below zero to be priced in."""
COST_CAP = 16
"""An LP sees no column as costlier than this many incumbents. That keeps big-M out of its duals."""
LARGEST_PENALTY = 1e15
"""Of an artificial column, in incumbents."""
ZERO = 1e-9
"""A variable's value counts as zero up to here."""
ARTIFICIAL_ZERO = 1e-7
SUPPORT = 1e-7
"""Separation ignores an arc with a smaller value."""
INTEGRALITY = 1e-5
ROW_VIOLATION = 1e-5
"""A row of a model that is left out is added once it is missed by this much."""
DEMAND_RATIO = 1e3
"""The widest ratio of demands that one row or flow can tell apart within these tolerances."""

# SCIP, whose bounds are the only ones that are trusted and not recomputed.

SCIP_ERROR = 1e-4
"""In units, a thousand times its LP solver's tolerance. It is taken off every bound of SCIP."""
SCIP_FEASIBILITY = 8.731e-7
"""No round number. A value exactly at this tolerance, such as one unit in a capacity of a million,
is fractional to SCIP but whole to its strong branching, which then finds both children empty."""
SCIP_COST_RANGE = (2.0**14, 2.0**22)
"""The units of the largest cost: at least the first if costs are fractional, at most the second."""
SCIP_TOTAL_IN_COSTS = 64
"""A total counts as that many large costs."""
SCIP_RESOLUTION_SHARE = 0.1
"""Of the gap that pruning may use: the error that is aimed at."""

# Answers from elsewhere.

FOREIGN_ERROR = 1e-6
"""Of a path's terms. A user's pricer whose bound passes its own path by more is at fault."""
COEFFICIENT_ERROR = 1e-12
"""The share by which a plug-in's fractional coefficient may be off."""
CUT_VIOLATION = 1e-4
"""Of its largest coefficient. A plug-in's cut that is missed by less is left out."""
ROOT_AGREEMENT = 1e-6
"""The share by which two pricers' bounds of one root may differ in `compare`."""
DEBUG_MARGIN = 1e-6
"""The share above a debug solution's cost at which the upper bound is set."""
