"""Incumbents for routes and trees."""
