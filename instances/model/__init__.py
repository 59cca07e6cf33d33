"""Instances, pricing problems and solutions."""
