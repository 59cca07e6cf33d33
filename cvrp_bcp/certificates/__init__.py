"""Certificates of a solve. The package `cvrp_verifier` checks them."""
