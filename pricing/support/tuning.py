"""Tuning parameters: frozen groups of numbers, each set by the name `group.parameter`."""

import dataclasses
import difflib
import math
from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple, TypeVar

from instances.errors import InputError

Number = TypeVar("Number", int, float)
Groups = TypeVar("Groups")
Settings = Mapping[str, float | str]
"""Values by name. Text is read as a number."""


def tunable(
    default: Number, meaning: str, *, least: float | None = None, most: float = 1e15
) -> Number:
    """A field of a group. Unless `least` is given, a count is at least 1 and a rate above 0."""
    if least is None:
        least = 1 if isinstance(default, int) else 1e-15
    most = min(most, 10**9) if isinstance(default, int) else most
    metadata = {"meaning": meaning, "least": least, "most": most}
    return dataclasses.field(default=default, metadata=metadata)


class Parameter(NamedTuple):
    name: str
    value: float
    meaning: str
    least: float
    most: float


def listed(groups: Any) -> Iterator[Parameter]:
    for group in dataclasses.fields(groups):
        values = getattr(groups, group.name)
        for field in dataclasses.fields(values):
            name, value = f"{group.name}.{field.name}", getattr(values, field.name)
            yield Parameter(name, value, **field.metadata)


def _checked(parameter: Parameter, given: float | str) -> float:
    whole = isinstance(parameter.value, int)
    try:
        value = float(given)
    except (TypeError, ValueError, OverflowError):
        value = math.nan
    if not parameter.least <= value <= parameter.most or (whole and not value.is_integer()):
        raise InputError(
            f"{parameter.name} must be a {'whole ' * whole}number from {parameter.least:g} to "
            f"{parameter.most:g}, not {given!r}"
        )
    return int(value) if whole else value


def with_settings(groups: Groups, settings: Settings | None) -> Groups:
    """A copy of a data class of groups, with these values."""
    if settings is not None and not isinstance(settings, Mapping):
        raise InputError(f"set takes a dictionary of names and values, not {settings!r}")
    changed: Any = groups
    known = {parameter.name: parameter for parameter in listed(groups)} if settings else {}
    for given, value in (settings or {}).items():
        if (name := str(given).strip().replace("-", "_")) not in known:
            close = difflib.get_close_matches(name, known, 1, 0.7)
            hint = f"did you mean {close[0]}?" if close else "see `cvrp-bcp parameters`"
            raise InputError(f"there is no parameter {given!r} for this kind of problem; {hint}")
        group, field = name.split(".")
        values = {field: _checked(known[name], value)}
        changed = dataclasses.replace(
            changed, **{group: dataclasses.replace(getattr(changed, group), **values)}
        )
    return changed  # type: ignore[no-any-return]
