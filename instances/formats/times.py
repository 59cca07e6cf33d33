"""Time in the TSPLIB syntax, for instances and for pricing problems."""

from typing import Any

import numpy as np

from instances.arrays import Floats
from instances.formats.tsplib import Document
from instances.model.timing import Timing

LIMITS = ("DISTANCE", "VEHICLES_MAX_DISTANCE", "VEHICLES_MAX_DURATION")


def read_times(document: Document) -> dict[str, Any]:
    """The keywords of an instance or a pricing problem. A limit of 0 is none."""
    order, sections, times = document.depot_first(), document.sections, dict[str, Any]()
    if "SERVICE_TIME" in document.keys and (service := document.number("SERVICE_TIME")):
        if "SERVICE_TIME_SECTION" in sections:
            raise document.error("SERVICE_TIME", "give SERVICE_TIME or its section, but not both")
        times["service_times"] = service
    if "SERVICE_TIME_SECTION" in sections:
        times["service_times"] = document.table("SERVICE_TIME_SECTION", 1, signed=False)[order, 0]
    if "TIME_WINDOW_SECTION" in sections:
        windows = document.table("TIME_WINDOW_SECTION", 2, finite=False)
        written = sections["TIME_WINDOW_SECTION"].values().reshape(-1, 3)[:, 1:]
        for row in np.flatnonzero(written[:, 0] > written[:, 1])[:1]:
            cause = "a time window opens at {:g}, after it closes at {:g}".format(*written[row])
            raise sections["TIME_WINDOW_SECTION"].error(3 * int(row), cause)
        times["time_windows"] = windows[order]
    if "TRAVEL_TIME_SECTION" in sections:
        size = document.size
        travel = sections["TRAVEL_TIME_SECTION"].exactly(size**2, f"DIMENSION {size}")
        times["travel_times"] = travel.reshape(size, size)[np.ix_(order, order)]
    limits = {key: document.number(key) for key in LIMITS if key in document.keys}
    limits = {key: limit for key, limit in limits.items() if limit}
    # Ours counts travel and service. Those two mean the same only if nothing else takes time.
    others = {
        "VEHICLES_MAX_DISTANCE": np.any(times.get("service_times", 0)) or "travel_times" in times,
        "VEHICLES_MAX_DURATION": "time_windows" in times,
    }
    for key in (key for key in limits if others.get(key)):
        counted = "waiting too" if key.endswith("DURATION") else "the distance alone"
        cause = f"{key} counts {counted}, which is not modelled; DISTANCE limits travel and service"
        raise document.error(key, cause)
    return times | {"max_duration": min(limits.values(), default=None)}


def _written(values: Floats) -> str:
    return " ".join(repr(value).removesuffix(".0") for value in values.tolist())


def time_keys(timing: Timing) -> list[str]:
    if timing.max_duration is None:
        return []
    # In a file, 0 is no limit. Nothing that takes time fits the least positive number either.
    return [f"DISTANCE : {_written(np.array([timing.max_duration or 1e-300]))}"]


def time_sections(service: Floats, windows: Floats | None, travel: Floats | None) -> list[str]:
    lines = []
    if travel is not None:
        lines += ["TRAVEL_TIME_SECTION", *map(_written, np.where(np.eye(len(travel)), 0, travel))]
    for name, table in (("SERVICE_TIME", service[:, None]), ("TIME_WINDOW", windows)):
        if table is not None:
            lines += [f"{name}_SECTION", *(f"{k} {_written(r)}" for k, r in enumerate(table, 1))]
    return lines
