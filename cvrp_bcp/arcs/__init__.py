"""Rows, cuts and branching on arc flows, which routes and trees share."""
