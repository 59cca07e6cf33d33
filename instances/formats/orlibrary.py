"""OR-Library's spanning tree files: n, then a matrix of n + 1 rows with the root last."""

import re
from pathlib import Path

import numpy as np

from instances import arrays
from instances.errors import InputError, file_error
from instances.formats.text import Lines, PathLike
from instances.formats.tsplib import Numbers
from instances.model.instance import Instance


def _first_number(lines: Lines) -> int | None:
    """Where the number of customers stands: on a line of its own, after at most a title."""
    return next(
        (k for k, (_, line) in enumerate(lines[:2]) if re.fullmatch(r"\d{1,12}", line)), None
    )


def is_orlibrary(lines: Lines) -> bool:
    return _first_number(lines) is not None


def parse(path: PathLike, lines: Lines) -> Instance:
    start = _first_number(lines) or 0
    number, size = lines[start][0], int(lines[start][1]) + 1
    try:
        arrays.check_size(size)
    except InputError as error:
        raise file_error(path, number, str(error)) from None
    section = Numbers(path, "the matrix", number, lines[start + 1 :])
    if len(section.values()) < size * size:
        # In the original four-character columns, an entry of 1000 touches the one before it.
        spaced = [(k, re.sub(r"(?<=\d)(?=\d{4}\b)", " ", line)) for k, line in section.lines]
        if len((apart := Numbers(path, "the matrix", number, spaced)).values()) == size * size:
            section = apart
    entries = section.exactly(size * size, f"a size of {size - 1}")
    section.require(entries >= 0, "a negative value")
    # The published matrices differ by 1 or 2 across the diagonal, though the problem is undirected.
    matrix = np.roll(entries.reshape(size, size), 1, axis=(0, 1))
    return Instance(np.minimum(matrix, matrix.T), problem="cstp", name=Path(path).stem)
