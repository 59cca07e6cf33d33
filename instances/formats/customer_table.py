"""A table of stops, as a spreadsheet saves it: x and y or latitude and longitude, and demands."""

import math
import os
import re

import numpy as np

from instances import arrays, tolerances
from instances.errors import warn
from instances.formats import cells, columns, matrix_table, time_columns
from instances.formats.cells import Header
from instances.formats.source import Source, Stated, depot_first
from instances.formats.time_columns import Stops
from instances.model.instance import Instance

PLANE, GLOBE = ("x", "y"), ("latitude", "longitude")
_TOTALS = ("total", "totals", "sum", "grandtotal")
_FLAGS = ("1", "1.0", "depot", "true", "yes", "y", "x")


def _header(source: Source) -> Header | None:
    for header in cells.headers(source.text):
        found = set(map(columns.meaning, header.cells))
        if len(found & {*PLANE, *GLOBE, "demand"}) >= 2:
            return header
        is_bare = header.line == source.lines[0][0] and header.delimiter != " "
        if is_bare and len(header.cells) == 3 and all(map(cells.is_number, header.cells)):
            return Header(header.line - 1, header.delimiter, [*PLANE, "demand"])
    return None


def recognises(source: Source) -> bool:
    return _header(source) is not None and not matrix_table.recognises(source)


def _stops(
    source: Source, header: Header, places: dict[str, int], numeric: list[str]
) -> tuple[Stops, dict[str, str]]:
    """With each column's name, and its unit if a row gives those."""
    stops: Stops = []
    heads = {key: header.cells[place] for key, place in places.items()}
    lines, width = source.text.split("\n"), len(header.cells)
    for line, row in header.rows(source.path, source.text):
        stop = {key: row[place] if place < len(row) else "" for key, place in places.items()}
        if lines[line - 1].lstrip().startswith("#"):
            is_label = 0 not in (places[key] for key in numeric)
            if is_label and len(row) == width:
                cause = "the row may be a remark or a stop; remove it, or put its name in quotes"
                raise source.error(line, cause)
            continue
        is_spilt = header.delimiter == "," and not header.cells[-1] and cells.is_number(row[-1])
        if any(row[width:]) or (
            is_spilt and len(row) == width and width - 2 in (places[key] for key in numeric)
        ):
            cause = "the row has too many cells; decimal commas need quotes or semicolons"
            raise source.error(line, cause)
        has_digits = any(map(str.isdigit, "".join(stop[key] for key in numeric)))
        name = stop.get("name", "")
        if not stops and not has_digits and stop[numeric[0]] and not name[:1].isalnum():
            heads |= {
                key: f"{heads[key]} ({unit})" for key, unit in stop.items() if unit.strip("-")
            }
            continue  # A row of units.
        if any(cells.column_name(cell) in _TOTALS for cell in row):
            if _is_total(stop, stops):
                warn(f"{os.fspath(source.path)}:{line}: the row is a total, and is skipped")
                continue
            has_place = all(cells.is_number(stop[key]) for key in numeric[:2])
            is_station = has_place and numeric[0] == GLOBE[0]
            if not is_station:
                raise source.error(line, "the row is a total, not a customer; remove it")
        stops.append((line, stop))
    return stops, heads


def _is_total(stop: dict[str, str], above: Stops) -> bool:
    demands = [each.get("demand") or "0" for each in (stop, *(other for _, other in above))]
    if len(above) < 3 or not all(map(cells.is_number, demands)):
        return False
    total, *parts = (float(cells.plain_number(demand)) for demand in demands)
    return total > 0 and math.isclose(total, sum(parts))


def _depot(source: Source, stops: Stops) -> int:
    """The row that a column marks. Else the first, unless another is named like a depot and the
    first is not known to have no demand."""
    marked, named = [], []
    for place, (line, stop) in enumerate(stops):
        if re.match(r"pick|backhaul|collect", kind := stop.get("kind", "").lower()):
            raise source.unmodelled(line, f"the type {kind[:30]!r}", "pickups and deliveries")
        if columns.DEPOTS.fullmatch(kind) or stop.get("flag", "").lower() in _FLAGS:
            marked.append(place)
        if columns.DEPOTS.fullmatch(stop.get("name", "").rstrip(" 0123456789")):
            named += [] if stop.get("demand", "").strip("0.,-") else [place]
    if len(marked) > 1:
        raise source.unmodelled(stops[marked[1]][0], "the row", "several depots")
    if marked:
        return marked[0]
    is_free = not stops[0][1].get("demand", "?").strip("0.,-")
    depot = named[0] if len(named) == 1 and not is_free else 0
    if set(named) - {depot} or "flag" in stops[0][1]:
        line = stops[depot][0]
        warn(
            f"{os.fspath(source.path)}:{line}: this row is the depot, and all others are customers"
        )
    return depot


def parse(source: Source) -> Stated:
    """Plane distances are rounded only if all coordinates are whole, unless a rule is given."""
    if (header := _header(source)) is None:
        cause = "has no header that names the columns x, y and demand, or latitude and longitude"
        raise source.error(None, cause + ", and is no matrix with the same labels on both sides")
    places = columns.find(source, header)
    if places.keys() & PLANE and places.keys() & GLOBE:
        raise source.error(header.line, "give x and y, or latitude and longitude, but not both")
    is_globe = bool(places.keys() & GLOBE)
    numeric = [*(GLOBE if is_globe else PLANE)]
    numeric += ["demand"] if source.needs_demands or "demand" in places else []
    for key in (key for key in numeric if key not in places):
        raise source.error(header.line, f"there must be one column {key}")
    stops, heads = _stops(source, header, places, numeric)
    if not stops:
        raise source.error(None, "has no rows; the first must be the depot")
    depot = _depot(source, stops)
    stops = [stops[place] for place in depot_first(depot, len(stops))]
    table = _numbers(source, stops, numeric, header.delimiter)
    points, demands = table[:, :2], table[:, 2] if "demand" in numeric else None
    names = (
        [stop["name"] or str(k) for k, (_, stop) in enumerate(stops)] if "name" in places else None
    )
    times = time_columns.read(source, stops, heads)
    default = "nearest" if arrays.is_whole(points) and not is_globe else "none"
    make = Instance.from_lat_lon if is_globe else Instance.from_coordinates
    rounding = source.rounding or (None if default == "nearest" else default)
    with source.blamed():
        return Stated(
            make(points, demands, rounding=rounding, name=source.stem, names=names, **times),
            depot=depot,
        )


def _numbers(source: Source, stops: Stops, keys: list[str], delimiter: str) -> arrays.Floats:
    if stops[0][1].get("demand") in ("", "-"):
        stops[0][1]["demand"] = "0"
    for line, stop in stops:
        for key in keys:
            if not cells.is_number(stop[key]):
                cause = f"{stop[key][:30]!r} is not a number" if stop[key] else "is missing"
                raise source.error(line, f"the {key} {cause}")
    # No angle reaches a thousand degrees, so its marks leave no doubt.
    numbers = [
        (line, stop[key])
        for line, stop in stops
        for key in keys
        if not (key in GLOBE and cells.is_in_doubt(stop[key]))
    ]
    cells.check_marks(source.path, numbers)
    for own in (PLANE, ("demand",)):
        column = [(line, stop[key]) for line, stop in stops for key in own if key in keys]
        cells.warn_of_points(source.path, column, delimiter)
    table = np.array([[float(cells.plain_number(s[key])) for key in keys] for _, s in stops])
    faults = {
        "a number is too large": np.abs(table).max(axis=1) >= tolerances.FORBIDDEN_COST / 4,
        "the demand is negative": (table[:, 2:] < 0).any(axis=1),
        "the first row is the depot, so its demand must be 0": table[:1, 2:].any(axis=1),
    }
    if keys[0] == GLOBE[0]:
        faults["the latitude is outside -90 to 90; are the columns swapped?"] = (
            abs(table[:, 0]) > 90
        )
        faults["the longitude is outside -180 to 360"] = abs(table[:, 1] - 90) > 270
    for cause, faulty in faults.items():
        if faulty.any():
            raise source.error(stops[int(faulty.argmax())][0], cause)
    return table
