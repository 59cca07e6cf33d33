"""The branch-and-cut of Jepsen, Petersen and Spoorendonk (2008)."""

from dataclasses import dataclass
from typing import ClassVar

from instances.errors import InputError
from pricing.findings import Findings, Search
from pricing.models.cuts import FAMILIES
from pricing.models.cuts.rule import OFF, CutRule
from pricing.protocol import Feature


@dataclass(frozen=True)
class Preset:
    cuts: dict[str, CutRule]
    tuned: bool = False


_GSEC = {"gsec": CutRule()}
PRESETS = {
    "tuned": Preset(
        {"gsec": CutRule(violation=0.05, cap=20), "multistars": CutRule(violation=0.05, cap=3)},
        True,
    ),
    "gsec": Preset(_GSEC),
    "gci": Preset(_GSEC | {"gci": CutRule()}),
    "default": Preset({"gsec": CutRule(violation=0.4)}),
    "0-1-kpc": Preset(_GSEC | {"covers": CutRule()}),
    "flow": Preset(_GSEC | {"covers": CutRule(), "flow_covers": CutRule()}),
}
"""All but the first are the papers' settings, under the papers' names."""


@dataclass(frozen=True)
class BacPricer(Search):
    """On edges if the problem is undirected, else on arcs. None takes a setting from the preset.

    Subtour constraints are part of the model: with `gsec` off, only integer points get them.
    """

    name: ClassVar = "bac"
    features: ClassVar = frozenset({Feature.RESOURCES, Feature.FULL_MEMORY})

    preset: str = "tuned"
    gsec: CutRule | None = None
    covers: CutRule | None = None
    flow_covers: CutRule | None = None
    gci: CutRule | None = None
    multistars: CutRule | None = None
    heuristic: bool | None = None
    elimination: bool | None = None
    root_only: bool = False

    def __post_init__(self) -> None:
        super().__post_init__()
        name = str(self.preset).lower().replace(" ", "-")
        name = "0-1-kpc" if name == "kpc" else name
        if name not in PRESETS:
            raise InputError(f"unknown preset {self.preset!r}; choose from {', '.join(PRESETS)}")
        preset = PRESETS[name]
        defaults = {family: preset.cuts.get(family, OFF) for family in FAMILIES}
        for field, value in {
            **defaults,
            "heuristic": preset.tuned,
            "elimination": preset.tuned,
        }.items():
            if getattr(self, field) is None:
                object.__setattr__(self, field, value)
        object.__setattr__(self, "preset", name)

    def search(self, findings: Findings) -> None:
        from pricing.models.tuned import search

        search(
            findings,
            {family: getattr(self, family) for family in FAMILIES},
            directed=not findings.problem.symmetric,
            tuned=PRESETS[self.preset].tuned,
            heuristic=bool(self.heuristic),
            elimination=bool(self.elimination),
            root_only=self.root_only,
        )
