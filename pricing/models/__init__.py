"""The pricers that are integer programs on SCIP."""
