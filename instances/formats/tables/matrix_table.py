"""A matrix as the whole instance. Further columns or rows hold the demands and the times."""

from dataclasses import replace

import numpy as np

from instances.formats import json_text
from instances.formats.cells import Header, Rows
from instances.formats.matrices import files, grids, pairs, services
from instances.formats.matrices.matrix import Matrix, Measure, rounded, split_by_measure
from instances.formats.source import Costs, Source, Stated, depot_first
from instances.formats.tables import columns, stop_facts
from instances.formats.tables.stop_rows import Stops
from instances.model.instance import Instance


def is_labelled(source: Source) -> bool:
    return grids.labelled(source) is not None


def is_pairs(source: Source) -> bool:
    return pairs.header_of(source) is not None


def is_plain(source: Source) -> bool:
    """Three columns with no header are x, y and demand if the depot's row ends with 0."""
    grid = grids.plain(source)
    if grid is None or not grid.has_all_rows(source):
        return False
    first = grid.header.rows(source.path, source.text)[0][1] if grid.size == 3 else ["1"]
    return bool(first[-1].strip("0.,"))


def is_answer(source: Source) -> bool:
    """Of a routing service."""
    if not json_text.is_json(source):
        return False
    data = json_text.load(source)
    keys = json_text.fields(data).keys() if isinstance(data, dict) else services.KEYS
    return bool(keys & {*services.KEYS, "code"}) and not keys & {"distance_matrix", "time_matrix"}


def parse_labelled(source: Source) -> Stated:
    grid = grids.labelled(source)
    assert grid is not None
    matrix, header, rows = grid.read(source)
    for head, meaning in zip(header.cells, columns.likely_meanings(header.cells), strict=True):
        if meaning in (None, *columns.PLANE, "place"):
            raise source.unmodelled(header.line, f"the column {head[:30]!r} has no row, so it")
    facts = _facts(source, matrix, header, rows)
    if matrix.measure is Measure.TIME and not (facts.times.in_minutes or source.in_minutes):
        # Windows and durations with no unit are in that of the matrix.
        matrix = replace(matrix, values=rounded(matrix.values, source.rounding), unit=None)
    return _stated(source, [matrix], facts)


def parse_bare(source: Source) -> Stated:
    """Of a file that holds nothing but matrices."""
    data = json_text.load(source) if json_text.is_json(source) else None
    for key in json_text.fields(data) if isinstance(data, dict) else ():
        if key not in services.KEYS | services.OTHER_KEYS:
            raise source.unmodelled(None, repr(key[:30]))
    matrices = files.read(source)
    rows: Rows = [(0, []) for _ in matrices[0].values]
    return _stated(source, matrices, _facts(source, matrices[0], Header(0, ",", []), rows))


def _facts(source: Source, matrix: Matrix, header: Header, rows: Rows) -> stop_facts.Facts:
    """`rows` has the further cells of each row of the matrix, under that `header`."""
    places = {key: k for key, k in columns.find(source, header, rows).items() if key != "label"}
    if "demand" not in places and source.needs_demands:
        cause = "there must be one column demand, or --demands FILE, or --problem tsp"
        raise source.error(header.line, cause)
    heads = {key: header.cells[place] for key, place in places.items()}
    stop_rows = [(line, {key: row[place] for key, place in places.items()}) for line, row in rows]
    if matrix.labels is not None:
        heads["label"] = "name"
        for (_, stop), label in zip(stop_rows, matrix.labels, strict=True):
            stop["label"] = label
    stops = replace(
        Stops.of(source, heads, stop_rows, header.delimiter), other_numbers=matrix.marks
    )
    numeric = [*columns.GLOBE] if places.keys() >= {*columns.GLOBE} else []
    return stop_facts.read(source, stops, numeric + ["demand"] * ("demand" in places))


def _stated(source: Source, matrices: list[Matrix], facts: stop_facts.Facts) -> Stated:
    distances, times = split_by_measure(source, matrices)
    matrix = distances or matrices[0]
    order = depot_first(facts.stops.depot, len(matrix.values))
    points = None if matrix.points is None else matrix.points[order]
    with source.blamed():
        instance = Instance(
            rounded(matrix.values, source.rounding)[np.ix_(order, order)],
            name=source.stem,
            rounding=source.rounding or "none",
            coordinates=points if facts.points is None else facts.points[:, ::-1],
            geographic=True,
            travel_times=None if times is None else times.minutes[np.ix_(order, order)],
            **facts.keywords,
        )
    if distances is None:
        return facts.stated(instance, Costs.TRAVEL_TIMES, None)
    return facts.stated(instance, Costs.GIVEN, distances.unit)
