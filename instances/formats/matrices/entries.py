"""The entries of a matrix as text: numbers, numbers with a unit, and words for "no way"."""

import contextlib
import re
from dataclasses import dataclass

import numpy as np

from instances import vocabulary
from instances.arrays import Floats
from instances.formats import cells, clock_times
from instances.formats.matrices.matrix import Matrix, Measure
from instances.formats.source import Source

_NO_WAY = re.compile(
    r"\+?inf(inity|inite)?|∞|null|none|nil|(un|not ?)(reachable|routable|available)|impossible|"
    r"no ?(route|way|path|road|connection)( found)?|zero results|(route )?not found|forbidden|"
    r"closed|blocked"
)
_BLANK = ("-", "--", "\u2013", "\u2014", "x", "na", "nan", "n/a", "#n/a", "<na>")
_WITH_UNIT = re.compile(r"(.*\d) ?([a-z]+)")


@dataclass(frozen=True)
class Entries:
    values: Floats
    """Not a number where the cell is empty or blank."""
    measure: Measure | None
    unit: float | None
    marks: list[tuple[int, str]]


def _is_simple(cell: str) -> bool:
    return cell.isascii() and cell.replace(".", "", 1).isdigit()


def _word(cell: str) -> float | None:
    text = clock_times.normal(cell).replace("_", " ")
    return np.nan if not text or text in _BLANK else np.inf if _NO_WAY.fullmatch(text) else None


def _measured(cell: str) -> tuple[str, Measure, float] | None:
    """The number, and what it measures in which unit."""
    found = _WITH_UNIT.fullmatch(clock_times.normal(cell))
    if found and cells.is_number(found[1]):
        if size := vocabulary.unit(found[2], vocabulary.KILOMETRES):
            return found[1], Measure.DISTANCE, size
        if size := vocabulary.unit(found[2], vocabulary.MINUTES):
            return found[1], Measure.TIME, size
    time = clock_times.length(cell)
    return None if time is None else (f"{time.minutes:.17e}", Measure.TIME, 1.0)


def is_entry(cell: str) -> bool:
    return cells.is_number(cell) or _word(cell) is not None or _measured(cell) is not None


def size_of(cell: str) -> float:
    """Roughly, and 0 for a word."""
    number = cell if cells.is_number(cell) else (_measured(cell) or ("0",))[0]
    return float(cells.plain_number(number))


def _of_digits(texts: list[str], line: int, delimiter: str) -> Entries | None:
    """The usual case, in one step: nothing but digits, and one decimal mark that is clear."""
    marks = set("".join(texts)) - set("0123456789")
    shown = (text for text in texts if not text.isdigit() and not cells.is_in_doubt(text))
    clear = next(shown, "") if marks else ""
    if marks <= {"."} and (delimiter == "," or clear or not marks):
        points = texts
    elif marks == {","} and clear:
        points = [text.replace(",", ".") for text in texts]
    else:
        return None
    with contextlib.suppress(ValueError):
        return Entries(np.array(points, dtype=np.float64), None, None, [(line, clear)])
    return None


def read(source: Source, texts: list[str], lines: list[int], delimiter: str) -> Entries:
    """Entries with several units become kilometres or minutes."""
    if found_at_once := _of_digits(texts, lines[0] if lines else 0, delimiter):
        return found_at_once
    first_lines = dict(zip(reversed(texts), reversed(lines), strict=True))
    values: dict[str, float] = {}
    numbers: list[tuple[int, str]] = []
    units: dict[str, tuple[Measure, float]] = {}
    for cell, line in reversed(first_lines.items()):
        if _is_simple(cell) or cells.is_number(cell):
            number = cell
        elif (word := _word(cell)) is not None:
            values[cell] = word
            continue
        elif found := _measured(cell):
            number, units[cell] = found[0], found[1:]
        else:
            source.require_computed(line, cell)
            raise source.error(line, f"{cell[:30]!r} is not a number, nor a word such as null")
        values[cell] = float(number if _is_simple(number) else cells.plain_number(number))
        numbers += [] if number.isdigit() else [(line, number)]
    numbers.sort()
    if any("," in number for _, number in numbers):
        cells.check_marks(source.path, numbers)
    cells.warn_of_points(source.path, numbers, delimiter)
    measure, unit = next(iter(units.values()), (None, None))
    for cell in (cell for cell in values if units and 0 < values[cell] < np.inf):
        if cell not in units or units[cell][0] is not measure:
            cause = f"{cell[:30]!r} stands among entries such as {next(iter(units))[:30]!r}"
            raise source.error(first_lines[cell], f"{cause}; write them all alike")
    if len(set(units.values())) > 1:
        values, unit = values | {cell: values[cell] * units[cell][1] for cell in units}, 1.0
    marks = [each for each in numbers[: cells.TITLE_LINES**2] if not cells.is_in_doubt(each[1])]
    return Entries(np.array([values[cell] for cell in texts]), measure, unit, marks)


def require_no_negative(source: Source, matrix: Matrix, lines: list[int] | None = None) -> None:
    for tail, head in np.argwhere(matrix.values < 0)[:1]:
        entry = f"{matrix.values[tail, head]:.15g} {matrix.pair(tail, head)}"
        cause = f"the entry {entry} is negative; write inf or null if there is no way"
        raise source.error(lines[tail] if lines else None, cause)


def mirror_a_triangle(values: Floats) -> None:
    """If one triangle is left empty, the matrix is symmetric."""
    np.fill_diagonal(values, 0)
    upper = np.triu_indices(len(values), 1)
    if np.isnan(values[upper]).all() or np.isnan(values.T[upper]).all():
        np.fmin(values, values.T, out=values)


def forbid_the_rest(source: Source, matrix: Matrix) -> None:
    if len(missing := np.argwhere(np.isnan(matrix.values))):
        count = "1 pair has" if len(missing) == 1 else f"{len(missing)} pairs have"
        source.warn(None, f"{count} no number and cannot be driven, as {matrix.pair(*missing[0])}")
        matrix.values[np.isnan(matrix.values)] = np.inf
