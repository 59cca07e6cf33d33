"""The formulations, each a branch-and-cut on SCIP."""
