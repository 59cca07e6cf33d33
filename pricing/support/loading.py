"""A user's own object from its name, with options: `my_module:MyClass:size=3:verbose`."""

import importlib
import inspect
import sys
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

from instances.errors import InputError

SWITCHES = {"on": True, "true": True, "off": False, "false": False}
_READERS: dict[str, Callable[[str], Any]] = {
    "bool": lambda text: SWITCHES[text.lower()],
    "int": int,
    "float": float,
    "str": str,
}


def _imported(module: str, name: str, what: str) -> Any:
    """The current folder is searched last. It stays on the path, which workers inherit."""
    if (here := str(Path.cwd())) not in sys.path:
        sys.path.append(here)
    importlib.invalidate_caches()
    try:
        return getattr(importlib.import_module(module.removesuffix(".py")), name)
    except (ImportError, AttributeError, ValueError, TypeError, SyntaxError) as error:
        raise InputError(f"cannot load the {what} {module}:{name}: {error}") from None


def _value(parameter: inspect.Parameter | None, key: str, text: str) -> Any:
    """Of the parameter's annotated type, or its default's, or else the first that fits."""
    kind = None
    if parameter is not None:
        annotation = getattr(parameter.annotation, "__name__", str(parameter.annotation))
        names = annotation.replace(" | None", ""), type(parameter.default).__name__
        kind = next((name for name in names if name in _READERS), None)
        kind = None if kind == "int" and names[0] != kind else kind  # 1 may stand for 1.0.
    for name in [kind] if kind else _READERS:
        try:
            return _READERS[name](text)
        except (KeyError, ValueError):
            continue
    raise InputError(f"{text!r} is not a valid value of the option {key!r}")


def _keywords(parameters: Mapping[str, inspect.Parameter], options: list[str]) -> dict[str, Any]:
    """As with the built-in pricers, the first option needs no name, and a switch no value."""
    names = [n for n, each in parameters.items() if each.kind is not each.VAR_KEYWORD]
    keywords = {}
    for option in options:
        key, equals, text = option.partition("=")
        key = key.replace("-", "_")
        if not equals:
            key, text = (key, "on") if key in names or not names else (names[0], option)
        if key not in names and len(names) == len(parameters):
            raise InputError(f"unknown option {key!r}; choose from {', '.join(names) or 'none'}")
        keywords[key] = _value(parameters.get(key), key, text)
    return keywords


def load(text: str, what: str) -> Any:
    """A class or a function is called with the options. Any other object is taken as it is."""
    if ":" not in text:
        raise InputError(f"a {what} is named as module:Class, not as {text!r}")
    module, name, *options = text.strip().split(":")
    found = _imported(module, name, what)
    if not inspect.isclass(found) and not inspect.isfunction(found):
        if options:
            raise InputError(f"the {what} {module}:{name} is no class, so it takes no options")
        return found
    signature = inspect.signature(found)
    keywords = _keywords(signature.parameters, options)
    try:
        signature.bind(**keywords)
    except TypeError as error:
        raise InputError(f"the {what} {module}:{name} is {error}; add it as :name=value") from None
    return found(**keywords)
