"""Checks certificates. docs/certificate-format.md defines them, and says why that is sound."""

from cvrp_verifier.proof import Verdict, verify

__all__ = ["Verdict", "verify"]
