"""Pricers by name, with options: `label`, `ng:12`, `bac:gci:gci.cap=5` or `module:Class:size=3`."""

import dataclasses
import types
import typing
from collections.abc import Collection
from typing import Any

from instances.errors import InputError, whole
from pricing.auto import AutoPricer
from pricing.labelling.elementary import LabelPricer
from pricing.labelling.ng import NgPricer
from pricing.models.arc import ArcPricer
from pricing.models.bac import BacPricer
from pricing.models.commodity import CommodityPricer
from pricing.models.cuts.rule import CutRule
from pricing.partial.pricer import PartialPricer
from pricing.protocol import Feature, Pricer, name_of, ng_set_size
from pricing.support.loading import SWITCHES, load

PRICERS: dict[str, type[Any]] = {
    "auto": AutoPricer,
    "label": LabelPricer,
    "ng": NgPricer,
    "bac": BacPricer,
    "arc": ArcPricer,
    "commodity": CommodityPricer,
    "partial": PartialPricer,
}
FIRST_VALUES = ("gsec", "gci", "length")
"""Values of a first option, which needs no name, that are also the names of other options."""


def _changed(settings: Any, key: str, text: str) -> Any:
    """A copy of a data class with the field `key`, or `key.subfield`, set from text."""
    name, _, inner = key.partition(".")
    names = [field.name for field in dataclasses.fields(settings)]
    if name not in names:
        raise InputError(f"unknown option {name!r}; choose from {', '.join(names) or 'none'}")
    kind = typing.get_type_hints(type(settings))[name]
    if isinstance(kind, types.UnionType):
        kind = typing.get_args(kind)[0]
    try:
        if kind is CutRule:
            rule = dataclasses.replace(getattr(settings, name), on=True)
            value = _changed(rule, inner or "on", text)
        elif inner:
            raise InputError(f"the option {name!r} has no parts")
        elif kind is bool:
            value = SWITCHES[text.lower()]
        elif typing.get_origin(kind) is tuple:
            value = tuple(int(part) for part in text.split("+") if part)
        else:
            value = kind(text)
    except InputError:
        raise
    except (KeyError, ValueError):
        raise InputError(f"{text!r} is not a valid value of the option {key!r}") from None
    return dataclasses.replace(settings, **{name: value})


def _built_in(kind: type[Any], options: list[str]) -> Any:
    names = [field.name for field in dataclasses.fields(kind)]
    pairs: list[tuple[str, str]] = []
    for option in options:
        key, equals, text = option.partition("=")
        key = key.replace("-", "_")
        if equals:
            pairs.append((key, text))
        elif key in names and (pairs or key not in FIRST_VALUES):
            pairs.append((key, "on"))
        else:
            pairs.append((names[0] if names else key, option))
    # A preset fills in the other fields, so it has to come first.
    settings = kind(**{key: text for key, text in pairs if key == "preset" and kind is BacPricer})
    for key, text in sorted(pairs, key=lambda pair: pair[0] == "min_length"):
        settings = _changed(settings, key, text)
    return settings


def _check_declarations(pricer: Pricer) -> None:
    """A feature that is misspelt would only turn a part off."""
    features, name = getattr(pricer, "features", ()), name_of(pricer)
    is_set = isinstance(features, Collection) and not isinstance(features, str)
    if not is_set or not all(feature in list(Feature) for feature in features):
        raise InputError(
            f"the features of {name} must be a set of pricing.Feature, not {features!r}"
        )
    if whole(ng_set_size(pricer), f"the ng_set_size of {name}") < 1:
        raise InputError(f"the ng_set_size of {name} must be at least 1")


def make_pricer(pricer: str | Pricer) -> Pricer:
    """The pricer that a name stands for. An object that follows the protocol is passed through."""
    made: Any = pricer
    if isinstance(pricer, str):
        name, *options = pricer.strip().split(":")
        if name in PRICERS:
            made = _built_in(PRICERS[name], options)
        elif options:
            made = load(pricer, "pricer")
        else:
            known = ", ".join(PRICERS)
            raise InputError(f"unknown pricer {pricer!r}; choose from {known}, or module:Class")
    if isinstance(made, type) or not callable(getattr(made, "solve", None)):
        raise InputError(f"{pricer!r} is no pricer: that is an object with solve(problem, request)")
    _check_declarations(made)
    return typing.cast(Pricer, made)
