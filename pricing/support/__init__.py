"""What every solver needs: limits, statistics, scales, parameters and the wrappers of SCIP."""
