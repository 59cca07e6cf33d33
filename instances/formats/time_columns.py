"""The time windows and service times in a table of stops: numbers, or clock times such as 9:30."""

import os
import re
from typing import Any

import numpy as np

from instances.errors import warn
from instances.formats import cells
from instances.formats.source import Source

KEYS = ("opens", "closes", "service")
_CLOCK = re.compile(r"(\d{1,3})(?::([0-5]\d)(?::([0-5]\d(?:\.\d+)?))?)?\s*(?:([ap])\.?m\.?)?", re.I)
_BETWEEN = re.compile(r"\s*(?:[-\u2013\u2014]|\bto\b)\s*")
_MINUTES = {"s|secs?|seconds": 1 / 60, "min|mins|minutes": 1.0, "h|hrs?|hours": 60.0}
_OTHER_UNIT = re.compile(r"[(\[]\W*(d|days?|weeks?|ms|mm?:ss|hhmm)\W*[)\]]", re.I)
_DISGUISED = re.compile(r"0\d[0-5]\d|\d\d?[.,][0-5]\d")
"""As 0930 and 9.30."""
_DATE = re.compile(r"\d+[-/.]\d+[-/.]\d+")

Stops = list[tuple[int, dict[str, str]]]
"""Each row's line, and its cells by their meaning."""


def _minutes(cell: str) -> float | None:
    """Of a clock time."""
    found = _CLOCK.fullmatch(cell)
    if not found or not (found[2] or found[4]) or (found[4] and not 1 <= int(found[1]) <= 12):
        return None
    hours = int(found[1]) % 12 + 12 * (found[4] in "pP") if found[4] else int(found[1])
    return 60 * hours + int(found[2] or 0) + float(found[3] or 0) / 60


def _unit(head: str) -> float | None:
    """In minutes, if a column's name ends with one."""
    words = re.findall(r"[A-Z]?[a-z]+|[A-Z]+", head)
    last = words[-1].lower() if len(words) > 1 else ""
    return next((unit for names, unit in _MINUTES.items() if re.fullmatch(names, last)), None)


def _split_windows(source: Source, stops: Stops) -> None:
    for line, stop in stops:
        ends = _BETWEEN.split(cell) if (cell := stop["window"]).strip("-") else ["", ""]
        if len(ends) != 2:
            raise source.error(line, f"the window {cell[:30]!r} is not of the form 9:00-12:30")
        stop["opens"], stop["closes"] = ends


def _check_units(source: Source, stops: Stops, heads: dict[str, str]) -> None:
    for head in (heads[key] for key in KEYS if _OTHER_UNIT.search(heads.get(key, ""))):
        raise source.error(None, f"give {head[:30]!r} in seconds, minutes, hours or as 9:30")
    ends = [stop[k] for _, stop in stops for k in KEYS[:2] if stop.get(k) and not _unit(heads[k])]
    is_dotted = all(map(_DISGUISED.fullmatch, ends))
    disguised = (end for end in ends if _DISGUISED.fullmatch(end) and (is_dotted or end.isdigit()))
    if cell := next(disguised, None):
        warn(f"{os.fspath(source.path)}: {cell!r} is taken as a number; a clock time is as in 9:30")


def read(source: Source, stops: Stops, heads: dict[str, str]) -> dict[str, Any]:
    """The instance's keywords. `heads` holds each column's name by its meaning. Clock times, and
    columns whose names give a unit, become minutes."""
    if "window" in heads:
        _split_windows(source, stops)
        heads = heads | dict.fromkeys(KEYS[:2], heads["window"])
    _check_units(source, stops, heads)
    given = [
        (row, line, key, stop[key])
        for row, (line, stop) in enumerate(stops)
        for key in KEYS
        if stop.get(key, "").strip("-")
    ]
    clocks = {cell: _minutes(cell) for *_, cell in given}
    has_clock = any(clocks[cell] is not None for _, _, key, cell in given if key != "service")
    cells.check_marks(source.path, [(line, cell) for _, line, _, cell in given])
    table = np.full((len(stops), 3), np.nan)
    for row, line, key, cell in given:
        if (time := clocks[cell]) is None:
            if not cells.is_number(cell):
                cause = "is neither a number nor a clock time such as 9:30"
                cause += "; leave the date out" if _DATE.match(cell) else ""
                raise source.error(line, f"the {heads[key][:30]} {cell[:30]!r} {cause}")
            time = float(cells.plain_number(cell)) * (_unit(heads[key]) or 1)
            if has_clock and key != "service" and time and not _unit(heads[key]):
                cause = f"{cell[:30]!r} stands among clock times; write it as one, such as 9:00"
                raise source.error(line, cause)
        table[row, KEYS.index(key)] = time
    service = np.nan_to_num(table[:, 2], posinf=np.inf)
    faults = {
        "the window opens after it closes; past midnight, write 25:00": table[:, 0] > table[:, 1],
        "the service time is negative": service < 0,
        "this row is the depot, so its service time must be 0": service[:1] > 0,
    }
    for cause, faulty in faults.items():
        if faulty.any():
            raise source.error(stops[int(faulty.argmax())][0], cause)
    has_windows = not np.isnan(table[:, :2]).all()
    if has_clock or (given and "latitude" in heads):
        unit = "kilometre" if "latitude" in heads else "unit of distance"
        warn(f"{os.fspath(source.path)}: times are in minutes, and each {unit} takes one")
    return {"time_windows": table[:, :2] if has_windows else None, "service_times": service}
