"""What a certificate can be written for."""

import numpy as np

from cvrp_bcp.model import RoutingModel
from cvrp_bcp.options import Options
from cvrp_bcp.plugins.loading import has_method, make_plugins
from cvrp_verifier.model import Model, refuse
from instances.arrays import Flags
from instances.model.instance import Instance
from instances.model.pricing_problem import PricingProblem
from pricing.labelling.labeller import light_nodes
from pricing.tours import Tours

MOST_STANDING = 40  # They must all fit into each other's ng-sets.
DEAREST_ARC = 10**10  # In tenths. The duals of dearer solutions keep too few digits.
DEAREST_FRACTIONS = 10**8  # The solver's relative gap must be less than a tenth.


def standing(instance: Instance, model: Model) -> list[Flags]:
    """For each type, the customers at which the load or the time stands still, or nearly. They
    remember each other in the labeller, so they must in the checker."""
    found, graphs = [], RoutingModel.of(instance).vehicles
    for own, graph in zip(graphs, model.graphs, strict=True):
        stands = graph.loads == 0
        if (timing := own.timing) is not None:
            is_near = (timing.travel_times[:, 1:] == 0).any(axis=1)
            stands |= is_near & (timing.service_times == 0)
        loads = own.demands, own.load_limit
        tours = Tours(PricingProblem(own.costs, *loads, timing=timing, forbidden=np.inf))
        found.append(
            (stands | light_nodes(tours, tours.resources[0])) & (np.arange(model.size) > 0)
        )
    return found


def covered(instance: Instance, options: Options) -> Model:
    """The checker's model, or a refusal that names the cause."""
    model = Model(instance)
    if options.method not in ("auto", "bcp"):
        refuse(f"the method {options.method}; use bcp")
    if options.pricer not in (None, "ng"):
        refuse("any pricer but the default, ng")
    for plugin in make_plugins(options.plugins):
        for method, what in (("separate", "cuts"), ("candidates", "branching")):
            if has_method(plugin, method):
                refuse(f"the {what} of plug-ins")
    if options.checkpoint is not None:
        refuse("a solve with a checkpoint")
    if options.jobs is not None or options.scheduler is not None:
        refuse("a search on workers; use threads")
    if model.dearest > DEAREST_ARC:
        refuse(f"costs above {DEAREST_ARC / 10:g}; write inf for an arc that is forbidden")
    if not (instance.integral or instance.in_tenths) and model.ceiling > DEAREST_FRACTIONS:
        refuse(f"fractional costs that may add up to over {DEAREST_FRACTIONS / 10:g}")
    if any(own.sum() > MOST_STANDING for own in standing(instance, model)):
        refuse(
            f"more than {MOST_STANDING} customers that take next to nothing of the load or the time"
        )
    return model
