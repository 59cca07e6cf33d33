"""Distances and travel times between stops, as people and routing services write them."""
