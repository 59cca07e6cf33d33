"""One search on many workers: a coordinator that owns the open nodes, and an agent on each."""
