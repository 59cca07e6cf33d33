"""What a certificate can be written for."""

from cvrp_bcp.options import Options
from cvrp_bcp.plugins.loading import has_method, make_plugins
from cvrp_verifier.model import Model, refuse
from instances.model.instance import Instance

MOST_WEIGHTLESS = 40  # They must all fit into each other's ng-sets.
DEAREST_ARC = 10**10  # In tenths. The duals of dearer solutions keep too few digits.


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
    if any((graph.loads[1:] == 0).sum() > MOST_WEIGHTLESS for graph in model.graphs):
        refuse(f"more than {MOST_WEIGHTLESS} customers with no demand")
    return model
