"""The one error that means "the input is at fault"."""

import enum
import os
from typing import TypeVar

Choice = TypeVar("Choice", bound=enum.StrEnum)


class InputError(ValueError):
    """A file, an array or an option that cannot be used. The message is one line."""


def file_error(path: str | os.PathLike[str], line: int | None, cause: str) -> InputError:
    place = os.fspath(path) if line is None else f"{os.fspath(path)}:{line}"
    return InputError(f"{place}: {cause}")


def choose(choices: type[Choice], name: str, what: str) -> Choice:
    """The member called `name`, or an error that lists the members."""
    try:
        return choices(name)
    except ValueError:
        raise InputError(f"unknown {what} {name!r}; choose from {', '.join(choices)}") from None
