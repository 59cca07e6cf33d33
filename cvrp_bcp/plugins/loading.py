"""Plug-ins from their names."""

from collections.abc import Iterable

from instances.errors import InputError
from pricing.support.loading import load

METHODS = ("separate", "candidates", "improve")


def has_method(plugin: object, name: str) -> bool:
    return callable(getattr(plugin, name, None))


def _made(given: object) -> object:
    plugin = load(given, "plug-in") if isinstance(given, str) else given
    if isinstance(plugin, type):
        raise InputError(f"the plug-in {plugin.__name__} is a class; pass {plugin.__name__}()")
    if not any(has_method(plugin, name) for name in METHODS):
        raise InputError(
            f"{type(plugin).__name__} is no plug-in: that is an object with separate(lp), "
            "candidates(lp) or improve(lp)"
        )
    return plugin


def make_plugins(given: object) -> tuple[object, ...]:
    """From one plug-in or several, each an object or "module:Class". Text may hold several."""
    if isinstance(given, str):
        given = [name for name in given.split(",") if name.strip()]
    if not isinstance(given, Iterable) or any(has_method(given, name) for name in METHODS):
        given = () if given is None else [given]
    return tuple(map(_made, given))
