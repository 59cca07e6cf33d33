"""Pricing problems in files, with the request that a master made of them."""

import math
from typing import Any

import numpy as np

from instances.arrays import Flags, Ints
from instances.errors import InputError, real, require_type, whole
from instances.formats import full_pricing
from instances.formats.spprclib import write_pricing
from instances.formats.text import PathLike, read_text, write_text
from instances.model.pricing_problem import PricingProblem
from pricing.protocol import Effort, Request

FORMATS = ("plain", "full")


def check_format(name: str) -> None:
    if not isinstance(name, str) or name not in FORMATS:
        raise InputError(f"unknown format {name!r}; choose from {', '.join(FORMATS)}")


def format_call(problem: PricingProblem, request: Request | None, comment: str = "") -> str:
    """Limits, threads and tuning belong to whoever replays it, so they are left out."""
    if request is None:
        return full_pricing.format_full(problem, comment)
    memory, buckets = request.memory, request.windows
    fields = {
        "threshold": request.threshold if request.threshold < math.inf else None,
        "tolerance": request.tolerance,
        "max_paths": request.max_paths,
        "effort": Effort(request.effort).name.lower(),
        "ng_sets": None if memory is None else [np.flatnonzero(row).tolist() for row in memory],
        "bucket_arcs": None if buckets is None else buckets.tolist(),
        "lazy_resources": request.relaxes_sides,
        "skipped_stages": list(request.skipped_stages),
    }
    return full_pricing.format_full(problem, comment, fields)


def _memory(ng_sets: list[list[Any]], size: int) -> Flags:
    if len(ng_sets) != size or not all(node in range(size) for own in ng_sets for node in own):
        raise InputError(f"ng_sets needs a list of nodes from 0 to {size - 1} for each node")
    memory = np.zeros((size, size), dtype=np.bool_)
    for row, own in zip(memory, ng_sets, strict=True):
        row[own] = True
    return memory


def _bucket_arcs(listed: Any, size: int) -> Ints:
    positions = np.array(listed)
    if positions.shape != (2, size, size) or positions.dtype.kind != "i" or positions.min() < 0:
        raise InputError("bucket_arcs needs two matrices of whole numbers from 0")
    return positions.astype(np.int64)


def read_request(path: PathLike) -> Request | None:
    """That which a file of the format `full` holds beside its problem, if it holds one."""
    if not full_pricing.recognises(text := read_text(path)):
        return None
    with full_pricing.blamed(path):
        document = full_pricing.fields_of(text)
        if (fields := document["request"]) is None:
            return None
        size, efforts = len(document["costs"]), [effort.name.lower() for effort in Effort]
        if fields["effort"] not in efforts:
            raise InputError(f"the effort must be one of {', '.join(efforts)}")
        if not 0 <= real(fields["tolerance"], "the tolerance") < math.inf:
            raise InputError("the tolerance must be zero or more")
        ng_sets, buckets = fields["ng_sets"], fields["bucket_arcs"]
        return Request(
            math.inf if fields["threshold"] is None else fields["threshold"],
            whole(fields["max_paths"], "max_paths"),
            Effort(efforts.index(fields["effort"])),
            memory=None if ng_sets is None else _memory(ng_sets, size),
            windows=None if buckets is None else _bucket_arcs(buckets, size),
            tolerance=fields["tolerance"],
            skipped_stages=tuple(fields["skipped_stages"]),
            relaxes_sides=bool(fields["lazy_resources"]),
        )


def write(
    problem: PricingProblem,
    path: PathLike,
    *,
    scale: float = 1,
    comment: str = "",
    format: str = "plain",
    request: Request | None = None,
) -> None:
    """`plain` is SPPRCLIB, with the costs times `scale` rounded to integers. `full` loses nothing,
    and can hold a request."""
    check_format(format)
    if format == "plain":
        if request is not None:
            raise InputError("the SPPRCLIB format has no request; the format full has")
        return write_pricing(problem, path, scale=scale, comment=comment)
    require_type(problem, PricingProblem, "the problem", "a PricingProblem")
    require_type(request, Request | None, "the request", "a Request")
    if scale != 1:
        raise InputError("the format full keeps all digits, so it takes no scale")
    return write_text(path, format_call(problem, request, comment))
