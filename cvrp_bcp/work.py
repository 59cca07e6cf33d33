"""Effort is divided by nominal seconds, which follow from counters, so a run repeats exactly."""

SECONDS_PER = {
    "simplex_steps": 9e-10,
    "lp_steps": 5e-9,  # An iteration of SoPlex, for each nonzero.
    "central_steps": 9e-10,
    "label_steps": 1.5e-7,
    "pricing_calls": 4e-3,
    "inspected_routes": 6e-7,
    "partition_steps": 3.2e-8,
    "ascent_states": 5e-7,  # A customer and a load.
    "ascent_arcs": 1.5e-10,  # An arc and a load.
    "arborescence_calls": 1.5e-3,
    "tree_label_steps": 1e-8,
    "bundle_steps": 2e-9,
}
