"""Imported first, to say so if the C++ has not been built."""

import importlib.util
from pathlib import Path

if importlib.util.find_spec("pricing._native") is None:
    raise ImportError(
        f"{Path(__file__).parents[1]} is a checkout of cvrp-bcp that is not built; "
        "run scripts/setup or `pip install -e .` there, or start Python in another folder"
    )
