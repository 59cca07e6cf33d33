"""The one error that means "the input is at fault", and the warning that it may be."""

import contextlib
import dataclasses
import enum
import functools
import numbers
import os
import sys
import typing
import warnings
from collections.abc import Callable, Iterator
from decimal import Decimal
from typing import Any, TypeVar

import numpy as np

Choice = TypeVar("Choice", bound=enum.StrEnum)
NO_MEMORY = "there is not enough memory for this instance; raise the limit, such as ulimit -v"
_PACKAGES = ("instances", "pricing", "cnrp", "cvrp_bcp")


class InputError(ValueError):
    """A file, an array or an option that cannot be used. The message is one line."""


def warn(doubt: str) -> None:
    """A doubt that does not stop the run. It points at the caller's own code."""
    frame, level = sys._getframe(), 1
    while frame.f_back and frame.f_globals.get("__name__", "").split(".")[0] in _PACKAGES:
        frame, level = frame.f_back, level + 1
    warnings.warn(doubt, UserWarning, stacklevel=level)


def file_error(path: str | os.PathLike[str], line: int | None, cause: str) -> InputError:
    place = os.fspath(path) if not line else f"{os.fspath(path)}:{line}"
    return InputError(f"{place}: {cause}")


@contextlib.contextmanager
def fitting(path: str | os.PathLike[str]) -> Iterator[None]:
    """Names the file whose instance there is no memory for."""
    try:
        yield
    except MemoryError:
        raise file_error(path, None, NO_MEMORY) from None


def choose(choices: type[Choice], name: str, what: str) -> Choice:
    """The member called `name`, or an error that lists the members."""
    require_type(name, str, f"the {what}", "a name")
    try:
        return choices(name)
    except ValueError:
        raise InputError(f"unknown {what} {name!r}; choose from {', '.join(choices)}") from None


def _refusal(value: object, name: str, kind: str) -> InputError:
    shown = f"the text {value!r}" if isinstance(value, str) else " ".join(repr(value).split())
    return InputError(f"{name} must be {kind}, not {shown[:60]}")


def real(value: Any, name: str) -> Any:
    """The number, as one of Python's own."""
    value = value.item() if getattr(value, "ndim", None) == 0 else value
    if not isinstance(value, numbers.Real | Decimal):
        raise _refusal(value, name, "a number")
    return float(value) if isinstance(value, Decimal) else value


def whole(value: Any, name: str) -> int:
    if not isinstance(value, numbers.Real) or value % 1:
        raise _refusal(value, name, "a whole number")
    return int(typing.cast(int, value))


def require_type(value: object, kind: Any, name: str, described: str) -> None:
    if not isinstance(value, kind):
        raise _refusal(value, name, described)


def switch(value: Any, name: str) -> bool:
    if isinstance(value, numbers.Integral | np.bool_):
        return bool(value)
    raise _refusal(value, name, "True or False")


def require_path(path: object) -> None:
    require_type(path, str | os.PathLike, "a file's name", "a path")


_hints: Callable[[type], dict[str, Any]] = functools.cache(typing.get_type_hints)


def require_field_types(settings: Any) -> None:
    """For a data class of options that are numbers, switches or other data classes."""
    for name, hint in _hints(type(settings)).items():
        value, kinds = getattr(settings, name), typing.get_args(hint) or (hint,)
        if typing.get_origin(hint) is typing.ClassVar or (value is None and type(None) in kinds):
            continue
        if kinds[0] in (int, float):
            (whole if kinds[0] is int else real)(value, name)
        elif kinds[0] is bool and value is not None:
            switch(value, name)
        elif isinstance(kinds[0], type) and dataclasses.is_dataclass(kinds[0]):
            require_type(value, kinds[0], name, f"a {kinds[0].__name__}")
