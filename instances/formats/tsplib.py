"""The TSPLIB syntax: keys and sections in any order, numbers wrapped in any way."""

import re
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path

import numpy as np

from instances import arrays, tolerances
from instances.arrays import Floats
from instances.errors import InputError, file_error, warn
from instances.formats.source import depot_first, not_understood
from instances.formats.text import Lines, PathLike
from instances.model import distances
from instances.model.point_costs import costs_between
from instances.watch import look, watching

KEYS = {
    "NAME",
    "COMMENT",
    "TYPE",
    "DIMENSION",
    "CAPACITY",
    "VEHICLES",
    "EDGE_WEIGHT_TYPE",
    "EDGE_WEIGHT_FORMAT",
    "DISTANCE",
    "VEHICLES_MAX_DISTANCE",
    "VEHICLES_MAX_DURATION",
    "SERVICE_TIME",
    "SCALE",
    "FORMAT_VERSION",
}
SKIPPED_KEYS = {"DISPLAY_DATA_TYPE", "NODE_COORD_TYPE", "BEST_KNOWN", "OPTIMUM", "OPTIMAL_VALUE"}
SECTIONS = {
    "NODE_COORD_SECTION",
    "EDGE_WEIGHT_SECTION",
    "DEMAND_SECTION",
    "DEPOT_SECTION",
    "DISPLAY_DATA_SECTION",
    "NODE_WEIGHT_SECTION",
    "PROFIT_SECTION",
    "SERVICE_TIME_SECTION",
    "TIME_WINDOW_SECTION",
    "TRAVEL_TIME_SECTION",
}
LOAD_SECTIONS = {
    "PRIZE_SECTION",
    "BACKHAUL_SECTION",
    "LINEHAUL_SECTION",
    "PICKUP_AND_DELIVERY_SECTION",
}
FLEET_KEYS = {"VEHICLE_KINDS", "VEHICLES_FIXED_COST", "VEHICLES_UNIT_DISTANCE_COST"}
FLEET_SECTIONS = {
    *("CAPACITY_SECTION", "VEHICLES_DEPOT_SECTION", "VEHICLES_ALLOWED_CLIENTS_SECTION"),
    *("VEHICLES_FIXED_COST_SECTION", "VEHICLES_UNIT_DISTANCE_COST_SECTION"),
    *("VEHICLES_MAX_DURATION_SECTION", "VEHICLES_MAX_DISTANCE_SECTION"),
    *("CAPACITIES", "FIXED_COSTS", "VARIABLE_COSTS", "NUMBER_OF_VEHICLES"),
}
UNMODELLED = {
    "VEHICLES_RELOAD_DEPOT_SECTION": "reloading",
    "VEHICLES_MAX_RELOADS": "reloading",
    "MUTUALLY_EXCLUSIVE_GROUP_SECTION": "groups of customers",
    "RELEASE_TIME_SECTION": "release times",
    "FIXED_EDGES_SECTION": "fixed edges",
    "REQUIRED_NODES_SECTION": "nodes that may be passed at will",
    "CTSP_SET_SECTION": "customers that only some vehicles may serve",
    "RISK_THRESHOLD": "a limit on risk",
    "EDGE_DATA_FORMAT": "an edge list",
    "EDGE_DATA_SECTION": "an edge list",
}

TIME_VERSION, LATEST_VERSION = 2, 4
"""Of pricing problems with time; and with a shift, several windows, several loads or pickups.
Others are of version 1, and do not say so."""
_EXACT_SCALE = 1000
_NO_MINUTES = 0.1
"""The share of GEO coordinates with 60 minutes or more that gets a warning."""
_UNIT = re.compile(r"(^|_)UNITS?(_OF_MEASURE(MENT)?)?$")
_INITIALS = {letter for word in ("DIMENSION", *SECTIONS) for letter in (word[0], word[0].lower())}
_WORD = re.compile(r"([A-Za-z][A-Za-z0-9_]*)\s*([:=]?)\s*(.*)", re.DOTALL)


@dataclass(frozen=True)
class Numbers:
    """A run of numbers that remembers the lines it came from."""

    path: PathLike
    name: str
    start: int
    lines: Lines = field(default_factory=list)

    def values(self) -> Floats:
        rows = [np.zeros(0)]
        for number, line in watching(self.lines):
            tokens = line.split()
            try:
                rows.append(np.array(tokens, dtype=np.float64))
            except ValueError:
                rows.append(np.array([_float_or_nan(token) for token in tokens]))
            if np.isnan(rows[-1]).any():
                token = tokens[int(np.isnan(rows[-1]).argmax())][:30]
                raise file_error(self.path, number, f"{token!r} in {self.name} is not a number")
        look(sum(row.nbytes for row in rows))
        return np.concatenate(rows)

    def error(self, position: int, cause: str) -> InputError:
        """An error on the line of the number at `position`, or on the last line."""
        number = self.start
        for number, line in self.lines:  # noqa: B007
            position -= len(line.split())
            if position < 0:
                break
        return file_error(self.path, number, cause)

    def exactly(self, count: int, why: str) -> Floats:
        values = self.values()
        if len(values) != count:
            cause = f"{self.name} has {len(values)} numbers, but {why} needs {count}"
            raise self.error(count, cause)
        return values

    def require(self, good: arrays.Flags, cause: str) -> None:
        if not good.all():
            raise self.error(int(good.argmin()), f"{self.name} has {cause}")


def _float_or_nan(token: str) -> float:
    try:
        return float(token)
    except ValueError:
        return np.nan


def is_tsplib(lines: Lines) -> bool:
    words = (_WORD.match(line) for _, line in lines if line[0] in _INITIALS)
    return any(word and word[1].upper() in {"DIMENSION", *SECTIONS} for word in words)


class Document:
    """A file's keys and sections, with errors that point at their lines."""

    def __init__(self, path: PathLike, lines: Lines) -> None:
        self.path = path
        self.keys: dict[str, tuple[int, str]] = {}
        self.sections: dict[str, Numbers] = {}
        self.comment = ""
        self._scan(lines)
        if "FORMAT_VERSION" in self.keys and self.whole("FORMAT_VERSION") > LATEST_VERSION:
            raise self.error("FORMAT_VERSION", "this FORMAT_VERSION needs a later cvrp-bcp")
        self.size = self.whole("DIMENSION")
        try:
            arrays.check_size(self.size)
        except InputError as error:
            raise self.error("DIMENSION", str(error)) from None
        self._place_names: dict[float, str] = {}
        for name in ("NODE_COORD_SECTION", "DISPLAY_DATA_SECTION"):
            self._take_names(name)

    def _scan(self, lines: Lines) -> None:
        section = None
        for number, line in watching(lines):
            found = _WORD.match(line)
            word, colon, rest = (found[1].upper(), found[2], found[3]) if found else ("", "", "")
            if word == "EOF":
                break
            if word in self.keys or word in self.sections:
                raise file_error(self.path, number, f"{word} is given twice")
            if word in UNMODELLED:
                if word.endswith("_SECTION") or _float_or_nan(rest) != 0:
                    cause = f"{word} asks for {UNMODELLED[word]}, which this solver does not model"
                    raise file_error(self.path, number, cause)
            elif word in SECTIONS | FLEET_SECTIONS | LOAD_SECTIONS:
                section = Numbers(self.path, word, number, [(number, rest)] if rest else [])
                self.sections[word] = section
            elif word in KEYS | FLEET_KEYS | SKIPPED_KEYS or (colon and _UNIT.search(word)):
                section = None
                if word == "COMMENT":
                    self.comment += " " + rest
                else:
                    self.keys[word] = (number, rest.strip('"').strip())
            elif word.endswith("_SECTION") or (
                colon and found and (self.keys or found[1].isupper())
            ):
                raise file_error(self.path, number, not_understood(word))
            elif section is not None:
                section.lines.append((number, line))
            elif self.keys:
                raise file_error(self.path, number, f"{line[:30]!r} belongs to no section")

    def error(self, key: str, cause: str) -> InputError:
        if key in self.sections:
            return file_error(self.path, self.sections[key].start, cause)
        return file_error(self.path, self.keys[key][0] if key in self.keys else None, cause)

    def word(self, key: str) -> str:
        """The first word of a key's value in capitals, or "" without one."""
        words = self.keys.get(key, (0, ""))[1].upper().split()
        return words[0] if words else ""

    def number(self, key: str) -> float:
        if key not in self.keys:
            raise self.error(key, f"{key} is missing")
        text = self.keys[key][1]
        value = _float_or_nan(text)
        if not 0 <= value < np.inf:
            raise self.error(key, f"{key} must be a number, zero or more, not {text[:30]!r}")
        return value

    def numbers(self, key: str) -> float | list[float]:
        """One, or one for each load."""
        values = [_float_or_nan(word) for word in self.keys[key][1].split()]
        # 24 166 may be one number, so a list needs as many loads.
        is_list = (
            len(values) == self.width("DEMAND_SECTION") + self.width("LINEHAUL_SECTION") - 1 > 1
        )
        return values if is_list and all(0 <= v < np.inf for v in values) else self.number(key)

    def width(self, name: str) -> int:
        """The numbers beside the node's own, if each node has a line with as many. Else 1."""
        lines = self.sections[name].lines if name in self.sections else []
        widths = {len(line.split()) for _, line in lines}
        return max(1, widths.pop() - 1) if len(lines) == self.size and len(widths) == 1 else 1

    def whole(self, key: str) -> int:
        value = self.number(key)
        if value != int(value) or value < 1:
            raise self.error(key, f"{key} must be a whole number from 1, not {value:g}")
        return int(value)

    @property
    def name(self) -> str:
        return self.keys.get("NAME", (0, ""))[1] or Path(self.path).stem

    def section(self, name: str) -> Numbers:
        if name not in self.sections:
            raise self.error(name, f"{name} is missing; is the file cut short?")
        return self.sections[name]

    def _take_names(self, name: str) -> None:
        """Text after a node's coordinates is its name."""
        lines = self.sections[name].lines if name in self.sections else []
        metric = distances.METRICS.get(self.word("EDGE_WEIGHT_TYPE"))
        width = 1 + (metric.dimensions if metric and name == "NODE_COORD_SECTION" else 2)
        rows = [line.split(maxsplit=width) for _, line in lines] if len(lines) == self.size else []
        # If a number comes first on every line, that is a further column and no part of a name.
        if any(np.isnan(_float_or_nan(rest.split()[0])) for row in rows for rest in row[width:]):
            for place, row in enumerate(rows):
                lines[place] = lines[place][0], " ".join(row[:width])
                self._place_names[_float_or_nan(row[0])] = "".join(row[width:]).strip('"')

    @cached_property
    def _ids(self) -> list[float]:
        """What the file calls its nodes. If those numbers have gaps, they keep the file's order."""
        for name in ("NODE_COORD_SECTION", "DISPLAY_DATA_SECTION", "DEMAND_SECTION"):
            values = self.sections[name].values() if name in self.sections else np.zeros(0)
            if len(values) >= self.size and len(values) % self.size == 0:
                ids = values[:: len(values) // self.size].tolist()
                if len(set(ids)) == self.size and all(node.is_integer() for node in ids):
                    return sorted(ids) if max(ids) - min(ids) < self.size else ids
                first = 0 if 0 in ids else 1
                return list(range(first, first + self.size))
        return list(range(1, self.size + 1))

    @cached_property
    def names(self) -> list[str] | None:
        """Those of the places, or else the nodes' own numbers if they are not a plain count."""
        ids = self._ids
        if not self._place_names and ids[0] in (0, 1) and max(ids) - min(ids) < self.size:
            return None
        return [self._place_names.get(node) or f"{node:.0f}" for node in ids]

    def table(self, name: str, width: int, *, signed: bool = True, finite: bool = True) -> Floats:
        """A section of `node value...` records, in the order of the nodes."""
        section = self.section(name)
        values = section.exactly(self.size * (width + 1), f"DIMENSION {self.size}")
        section.require(np.isfinite(values) | (not finite), "an infinite value")
        section.require(signed | (values >= 0), "a negative value")
        records = values.reshape(self.size, width + 1)
        places, rows = self._places, {}
        for row, node in enumerate(records[:, 0].tolist()):
            if node not in places:
                cause = f"node {node:g} in {name} is not one of the file's {self.size} nodes"
                raise section.error(row * (width + 1), cause)
            if places[node] in rows:
                raise section.error(row * (width + 1), f"node {node:g} is in {name} twice")
            rows[places[node]] = row
        return records[[rows[place] for place in range(self.size)], 1:]

    def place(self, node: float, section: Numbers, position: int, role: str) -> int:
        """Among the nodes, of the one that the section names at this position."""
        if node not in self._places:
            raise section.error(position, f"the {role} {node:g} is not a node")
        return self._places[node]

    @cached_property
    def _places(self) -> dict[float, int]:
        return {node: place for place, node in enumerate(self._ids)}

    def depots(self) -> list[int]:
        """Their positions among the nodes."""
        if "DEPOT_SECTION" not in self.sections:
            return [0]
        section = self.sections["DEPOT_SECTION"]
        if not (depots := [node for node in section.values().tolist() if node != -1]):
            raise section.error(0, "DEPOT_SECTION names no depot; is the file cut short?")
        return [self.place(node, section, k, "depot") for k, node in enumerate(depots)]

    def depot_first(self) -> list[int]:
        """The nodes' positions in our numbering: the first depot, then the others in order."""
        return depot_first(self.depots()[0], self.size)

    def fleet_words(self) -> list[str]:
        """Those that speak of vehicle types."""
        return sorted((self.keys.keys() & FLEET_KEYS) | (self.sections.keys() & FLEET_SECTIONS))

    @property
    def scale(self) -> int:
        """LKH rounds distances to this part of a unit, and has its own default for exact ones."""
        if "SCALE" in self.keys:
            return self.whole("SCALE")
        return _EXACT_SCALE if self.word("EDGE_WEIGHT_TYPE") == "EXACT_2D" else 1

    def _scaled(self, exact: Floats, rule: str) -> tuple[Floats, str]:
        """Distances stay in the file's unit, as its times are."""
        if (rule, self.scale) == ("down", 10):
            return distances.tenths(exact), "tenths"
        rounded = distances.ROUNDING_RULES[rule](exact * self.scale) / self.scale
        return rounded, f"{rule} 1/{self.scale}"

    def costs(self, rounding: str | None) -> tuple[Floats, Floats | None, str]:
        """The cost matrix, the points to draw if there are any, and the rounding rule."""
        kind = self.word("EDGE_WEIGHT_TYPE")
        is_scaled = rounding is None and "SCALE" in self.keys and kind != "EXACT_2D"
        if is_scaled and self.scale > 1 and kind in ("GEO", "XRAY1", "XRAY2"):
            raise self.error(
                "SCALE", f"LKH scales no {kind} distances, so SCALE has no meaning here"
            )
        if kind == "EXPLICIT" or (not kind and "EDGE_WEIGHT_SECTION" in self.sections):
            drawn = [
                n for n in ("DISPLAY_DATA_SECTION", "NODE_COORD_SECTION") if n in self.sections
            ]
            points = self.table(drawn[0], 2) if drawn else None
            if is_scaled:
                matrix, rule = self._scaled(self._matrix(), "nearest")
                return matrix, points, rule
            rule = rounding or "none"
            return distances.ROUNDING_RULES[rule](self._matrix()), points, rule
        if kind in distances.METRICS:
            if "EDGE_WEIGHT_SECTION" in self.sections:
                cause = f"EDGE_WEIGHT_SECTION needs EDGE_WEIGHT_TYPE EXPLICIT, not {kind}"
                raise self.error("EDGE_WEIGHT_SECTION", cause)
            metric = distances.METRICS[kind]
            points = self.table("NODE_COORD_SECTION", metric.dimensions)
            if np.abs(points).max() >= tolerances.FORBIDDEN_COST / 4:
                raise self.error("NODE_COORD_SECTION", "a coordinate is too large; scale them down")
            if is_scaled and self.scale > 1:
                matrix, rule = self._scaled(metric.distance(points), metric.rounding)
                return matrix, points[:, :2], rule
            rule = rounding or metric.rounding
            if rounding is None:
                metric.warn_of_rounding(points, rule)
            if kind == "GEO" and (np.abs(points) % 1 >= 0.6 - 1e-9).mean() > _NO_MINUTES:
                warn(
                    f"{self.path}: GEO takes degrees and minutes, as in 48.30 for 48.5, but these "
                    "look like decimal degrees; give those as a table of latitudes and longitudes"
                )
            plane = points[:, ::-1] if kind == "GEO" else points[:, :2]
            return costs_between(metric, points, rule), plane, rule
        known = ", ".join(["EXPLICIT", *distances.METRICS])
        cause = f"EDGE_WEIGHT_TYPE is {kind[:30] or 'missing'}; it must be one of {known}"
        raise self.error("EDGE_WEIGHT_TYPE", cause)

    def _matrix(self) -> Floats:
        layout = self.word("EDGE_WEIGHT_FORMAT")
        if layout not in distances.LAYOUTS:
            known = ", ".join(distances.LAYOUTS)
            cause = f"EDGE_WEIGHT_FORMAT is {layout[:30] or 'missing'}; it must be one of {known}"
            raise self.error("EDGE_WEIGHT_FORMAT", cause)
        try:
            arrays.check_matrix_size(self.size)
        except InputError as error:
            raise self.error("DIMENSION", str(error)) from None
        entries = self.section("EDGE_WEIGHT_SECTION").exactly(
            distances.entry_count(layout, self.size), f"{layout} of DIMENSION {self.size}"
        )
        return distances.unfold(layout, entries, self.size)
