"""Branch-cut-and-price that knows nothing of routes or trees."""
