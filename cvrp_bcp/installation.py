"""Imported first, to say so if a user's own module hides one of our packages."""

import importlib.util
from pathlib import Path

for _package in ("instances", "pricing", "cnrp", "cvrp_verifier"):
    _found = importlib.util.find_spec(_package)
    if _found and _found.origin and not Path(_found.origin).with_name("py.typed").exists():
        raise ImportError(
            f"{_found.origin} hides the package {_package} of cvrp-bcp; give it another name"
        )
