"""The formulations by name, and which problems each has a meaning for."""

from collections.abc import Callable

from cnrp.arcs import is_undirected, usable_arcs
from cnrp.context import Context
from cnrp.heuristics.schedule import Schedule
from cnrp.models import load_indexed
from cnrp.models.base import MAX_VARIABLES, Formulation, check_model_size
from cnrp.models.flow import Flow
from cnrp.models.multicommodity import MultiCommodity, relax_tree
from instances.errors import InputError


def edge(context: Context) -> None:
    if context.instance.gamma:
        raise InputError("the edge model has no flows to put a cost on, so it needs gamma = 0")
    Formulation(context, Schedule(context), undirected=is_undirected(context.instance)).solve()


def flow(context: Context) -> None:
    Flow(context, Schedule(context), undirected=False).solve()


def undirected_flow(context: Context) -> None:
    if not (instance := context.instance).symmetric or instance.gamma:
        raise InputError("the undirected model needs symmetric costs and gamma = 0")
    arcs = usable_arcs(instance, dominance=False)
    Flow(context, Schedule(context), undirected=True, arcs=arcs).solve()


def multicommodity(context: Context) -> None:
    instance = context.instance
    if not (instance.problem.is_tree and context.switches.arc_fixing):
        arcs = usable_arcs(instance, dominance=False)
        check_model_size(instance.size * int(arcs.sum()), "multi-commodity")
        return MultiCommodity(context, Schedule(context), arcs).solve()
    schedule = Schedule(context)
    if (survivors := relax_tree(context, schedule, MAX_VARIABLES // 10)) is None:
        return None
    if survivors[1] is None:  # Too many flows are left, so they are summed into one.
        return Flow(context, schedule, undirected=False, arcs=survivors[0]).solve()
    return MultiCommodity(context, schedule, *survivors).solve()


def load_indexed_arcs(context: Context) -> None:
    instance = context.instance
    if not instance.problem.is_tree:
        raise InputError("the load-indexed model is one of trees; use bcp for routes")
    arcs = usable_arcs(instance, dominance=context.switches.arc_fixing)
    check_model_size(load_indexed.variable_count(instance, arcs), "load-indexed")
    load_indexed.LoadIndexed(context, Schedule(context), arcs).solve()


METHODS: dict[str, Callable[[Context], None]] = {
    "edge": edge,
    "flow": flow,
    "undirected": undirected_flow,
    "multicommodity": multicommodity,
    "load-indexed": load_indexed_arcs,
}
