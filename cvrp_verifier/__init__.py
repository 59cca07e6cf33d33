"""Checks a certificate against its instance. It shares only the reading of instances with the
solver. docs/certificates.md defines the format, and says why each step is sound."""

from cvrp_verifier.proof import Verdict, verify

__all__ = ["Verdict", "verify"]
