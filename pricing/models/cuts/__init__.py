"""The cut families of the path models. Each is valid for directed and undirected graphs."""

from collections.abc import Callable

from pricing.models.cuts import capacity, covers, flow_covers, subtours
from pricing.models.cuts.rule import CutRule
from pricing.models.path_graph import PathGraph, Support
from pricing.support.limits import Budget
from pricing.support.scip.rows import Row

FAMILIES: dict[str, Callable[[PathGraph, Support, CutRule, Budget], list[Row]]] = {
    "gsec": subtours.separate,
    "covers": covers.separate,
    "flow_covers": flow_covers.separate,
    "gci": capacity.separate,
    "multistars": capacity.separate_multistars,
}
