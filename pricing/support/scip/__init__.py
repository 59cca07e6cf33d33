"""Everything that talks to SCIP, and knows its traps."""
