"""One run of an experiment, with all that a worker needs for it."""

import functools
import hashlib
import json
import re
import tempfile
import warnings
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from cvrp_bcp.checkpoints.identity import identity
from cvrp_bcp.dumping.dump import safe_name
from cvrp_bcp.experiments.attached import Attached
from cvrp_bcp.experiments.provenance import environment
from cvrp_bcp.experiments.suite import ATTACHED, Case, Problem
from cvrp_bcp.experiments.table import FAILED
from cvrp_bcp.hooks import PricingCall
from cvrp_bcp.store import FileStore
from cvrp_bcp.version import VERSION
from cvrp_bcp.workers.link import Link
from instances.errors import InputError, file_error
from instances.formats.csv_rows import Row
from instances.formats.demands import listed
from instances.model.instance import Instance
from pricing.files import format_call

Function = Callable[[Path | Problem, dict[str, Any]], Row]
LIMITS = ("time_limit", "memory_limit", "gap", "node_limit", "root_only", "checkpoint_every")
"""Runs that differ only in these have the same checkpoint."""


@dataclass(frozen=True)
class Saved:
    data: bytes


@dataclass
class _Relay:
    """A checkpoint that stays with the runner, as a worker may have none of its files."""

    name: str
    data: bytes | None
    link: Link

    def load(self) -> bytes | None:
        return self.data

    def save(self, chunks: Sequence[bytes]) -> None:
        self.link.send(Saved(b"".join(chunks)))


def make_folder(path: Path, content: str) -> None:
    try:
        path.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        cause = f"cannot be a folder of {content}: {error.strerror}"
        raise file_error(path, None, cause) from None


def _described(value: Any) -> str:
    """An option that JSON cannot hold, such as a pricer, without its address in memory."""
    if " at 0x" not in repr(value):
        return repr(value)
    state = re.sub(" at 0x[0-9a-fA-F]+", "", str(getattr(value, "__dict__", "")))
    return f"{type(value).__module__}:{type(value).__qualname__}{state}"


def _as_text(keywords: dict[str, Any]) -> str:
    return json.dumps(keywords, sort_keys=True, default=_described)


@dataclass(frozen=True)
class Task:
    """`function(path, keywords)` gives one row. The file travels with the task."""

    function: Function
    case: Case
    options: dict[str, Any]
    checkpoints: Path | None = None
    names: Row = field(default_factory=dict)
    """Cells that say what the row is to this experiment. They are no part of its key."""
    code: str = ""

    @functools.cached_property
    def content(self) -> bytes:
        """For an object, only what tells it from others."""
        if isinstance(given := self.case.given, Instance):
            return _as_text(identity(given)).encode()
        if isinstance(given, PricingCall):
            return format_call(given.problem, given.request).encode()
        if given is not None:
            return format_call(given, None).encode()
        return Attached.of(self.case.path).content

    @functools.cached_property
    def keywords(self) -> dict[str, Any]:
        given = {name: value for name, value in self.options.items() if value is not None}
        rules = dict(self.case.rules)
        has_no_fleet = given.get("problem", "cvrp") not in ("cvrp", rules.get("problem"))
        if "vehicles" in given or "max_vehicles" in given or has_no_fleet:
            rules = {name: rules[name] for name in rules if not name.endswith("vehicles")}
        if "checkpoint" in given:
            raise InputError("only solve and bench keep checkpoints")
        if given.get("certificate", True) is not True:
            raise InputError("only solve and bench keep certificates, and bench in one folder")
        keywords = rules | given
        if (demands := keywords.get("demands")) is not None:
            keywords["demands"] = listed(demands)  # They travel too, and are part of the key.
        return keywords | {name: Attached.of(given[name]) for name in ATTACHED if name in given}

    @functools.cached_property
    def labels(self) -> Row:
        """What identifies the row. The key changes with the file's content and every option."""
        keywords = self.keywords | ({"checkpoint": True} if self.checkpoints else {})
        return {
            "options": _as_text(keywords),
            "seed": keywords.get("seed", 0),
            "version": VERSION,
            **({"code": self.code} if self.code else {}),
            "key": "k" + self._digest(keywords),
        }

    def _digest(self, keywords: dict[str, Any]) -> str:
        run = f"{self.function.__name__} {self.case.path.name} {_as_text(keywords)}".encode()
        return hashlib.sha256(run + self.content).hexdigest()[:16]

    @property
    def _checkpoint_name(self) -> str:
        keywords = {k: v for k, v in self.keywords.items() if k not in LIMITS}
        digest = self._digest(keywords | ({"code": self.code} if self.code else {}))
        return f"{safe_name(self.case.path.stem)[:100]}-{digest}.checkpoint"

    @property
    def has_only_other_checkpoints(self) -> bool:
        if self.checkpoints is None or (self.checkpoints / self._checkpoint_name).exists():
            return False
        stem, _, end = self._checkpoint_name.rpartition("-")
        return any(self.checkpoints.glob(f"{stem}-{'?' * len(end)}"))

    def open_store(self) -> FileStore | None:
        if self.checkpoints is None:
            return None
        make_folder(self.checkpoints, "checkpoints")
        return FileStore(self.checkpoints / self._checkpoint_name)

    def run(self, checkpoint: bytes | None, seconds_spent: float, link: Link) -> Row:
        """On a worker."""
        keywords = {name: value for name, value in self.keywords.items() if name != "repeat"}
        if seconds_spent and "time_limit" in keywords:
            keywords["time_limit"] = max(0, keywords["time_limit"] - seconds_spent)
        if self.checkpoints is not None:
            name = str(self.checkpoints / self._checkpoint_name)
            keywords["checkpoint"] = _Relay(name, checkpoint, link)
        with tempfile.TemporaryDirectory() as folder:
            copy = Path(folder) / self.case.path.name
            copy.write_bytes(self.content)
            for name in keywords.keys() & ATTACHED:
                keywords[name] = keywords[name].placed(Path(folder, f".{name}"))

            def told(message: object) -> str:
                text = str(message).replace(str(copy), str(self.case.path))
                return re.sub(re.escape(folder) + r".\.\w+.", "", text)

            with warnings.catch_warnings(record=True, action="always", category=UserWarning) as met:
                try:
                    source = copy if self.case.given is None else self.case.given
                    row = self.function(source, keywords) | {"version": VERSION} | environment()
                except InputError as error:
                    row = {"status": FAILED, "error": f"bad input: {told(error)}"}
            doubts = [told(each.message) for each in met or () if each.category is UserWarning]
            return row | {
                "doubts": [doubt.removeprefix(str(self.case.path)).lstrip(": ") for doubt in doubts]
            }
