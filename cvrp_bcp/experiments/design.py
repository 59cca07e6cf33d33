"""The runs of an experiment: each case under each configuration, with each seed, so many times."""

import collections
import itertools
import numbers
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

from cvrp_bcp.experiments.provenance import code_digest
from cvrp_bcp.experiments.suite import INSTANCE_SUFFIXES, SHARED_SUFFIXES, Case
from cvrp_bcp.experiments.task import Function, Task
from cvrp_bcp.plugins.loading import make_plugins
from instances.errors import InputError, require_type, whole
from pricing.registry import make_pricer

Keywords = Mapping[str, Any]
Seeds = int | Iterable[int] | None


def parts_of(keywords: Keywords) -> list[object]:
    """The pricer and the plug-ins that these keywords name."""
    pricer = keywords.get("pricer")
    return [
        *([] if pricer is None else [make_pricer(pricer)]),
        *make_plugins(keywords.get("plugins")),
    ]


def _seeds(seeds: Seeds, first: Any) -> list[Any]:
    if seeds is None:
        return [first]
    if isinstance(seeds, numbers.Number):
        listed = [whole(first or 0, "the seed") + k for k in range(whole(seeds, "seeds"))]
    else:
        require_type(seeds, Iterable, "seeds", "a count or a list")
        listed = [whole(seed, "each seed") for seed in seeds]  # type: ignore[union-attr]
    if not listed:
        raise InputError("there must be at least one seed")
    return list(dict.fromkeys(listed))


def _instance_names(cases: Sequence[Case]) -> list[str]:
    """Each file's name with no suffix, and with a number if it stands more than once."""
    known = (*INSTANCE_SUFFIXES, *SHARED_SUFFIXES)
    stems = [c.path.stem if c.path.suffix.lower() in known else c.path.name for c in cases]
    counts, turns = collections.Counter(stems), collections.defaultdict[str, Any](itertools.count)
    return [stem if counts[stem] == 1 else f"{stem} ({next(turns[stem]) + 1})" for stem in stems]


def design(
    function: Function,
    cases: Sequence[Case],
    keywords: Keywords,
    column: str,
    configurations: Mapping[str, Keywords] | None,
    *,
    seeds: Seeds,
    repeats: int,
    checkpoints: Path | None = None,
) -> list[Task]:
    """A configuration's name goes into `column`. The configurations take turns, so that a drift in
    the machine's speed falls on all alike."""
    if whole(repeats, "repeats") < 1:
        raise InputError(f"repeats must be at least 1, not {repeats}")
    require_type(configurations, Mapping | None, "configurations", "a dictionary of names")
    if configurations is not None and not configurations:
        raise InputError(f"name at least one {column}")
    variants = []
    for name, own in ({"": {}} if configurations is None else configurations).items():
        require_type(own, Mapping, f"the configuration {name!r}", "a dictionary of keywords")
        merged = {**keywords, **own}
        if keywords.get("set") and own.get("set"):
            merged["set"] = {**keywords["set"], **own["set"]}
        code = code_digest(parts_of(merged), with_built_in=column == "pricer")
        variants.append(({} if configurations is None else {column: str(name)}, merged, own, code))
    tasks = []
    for (case, instance), seed, repeat, (label, merged, own, code) in itertools.product(
        zip(cases, _instance_names(cases), strict=True),
        _seeds(seeds, keywords.get("seed")),
        range(1, int(repeats) + 1),
        variants,
    ):
        run = {"seed": own.get("seed", seed), "repeat": repeat if repeat > 1 else None}
        names = {**label, "instance": instance, **({"repeat": repeat} if repeats > 1 else {})}
        tasks.append(Task(function, case, merged | run, checkpoints, names, code))
    return tasks
