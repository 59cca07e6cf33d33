"""Pricing problems of a solve, written as a library."""
