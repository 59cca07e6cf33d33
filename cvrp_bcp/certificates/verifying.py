"""`verify`, for a file or an instance under the rules of `read`."""

from typing import Any

import cvrp_verifier
from cvrp_verifier.proof import MEGABYTES
from instances.errors import InputError, real, require_path
from instances.formats.reader import RULES, prepare
from instances.formats.text import PathLike
from instances.model.instance import Instance


def verify(
    source: Instance | PathLike,
    certificate: PathLike,
    *,
    memory_limit: float | None = None,
    **rules: Any,
) -> cvrp_verifier.Verdict:
    """What the certificate proves of the instance. The keywords are those of `read`."""
    for name in rules.keys() - RULES:
        raise InputError(f"unknown rule {name!r}; choose from {', '.join(RULES)}")
    require_path(certificate)
    megabytes = MEGABYTES if memory_limit is None else real(memory_limit, "the memory limit")
    if not megabytes > 0:
        raise InputError(f"the memory limit must be positive, not {memory_limit}")
    return cvrp_verifier.verify(prepare(source, rules), certificate, megabytes)
