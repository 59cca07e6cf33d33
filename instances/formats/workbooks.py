"""Which sheet of a workbook holds the stops, and which hold their matrices."""

from instances.formats.matrices import files, grids, pairs
from instances.formats.matrices.matrix import Matrix, measure_in, split_by_measure
from instances.formats.source import Source
from instances.formats.tables import customer_table
from instances.formats.text import warn_of_other_sheets


def _is_matrix(sheet: Source) -> bool:
    """Bare numbers count only under a title such as Distances."""
    if customer_table.recognises(sheet) and not pairs.header_of(sheet):
        return False
    is_titled = measure_in(sheet.title)[0] is not None
    return bool(
        pairs.header_of(sheet) or grids.labelled(sheet) or (is_titled and grids.plain(sheet))
    )


def main_sheet(sheets: list[Source]) -> Source:
    """The first table of stops, unless a matrix with further columns comes before it."""
    for sheet in sheets if len(sheets) > 1 else ():
        grid = grids.labelled(sheet)
        if (grid and grid.has_demands()) or (
            customer_table.recognises(sheet) and not _is_matrix(sheet)
        ):
            return sheet
    return next(filter(_is_matrix, sheets), sheets[0]) if len(sheets) > 1 else sheets[0]


def matrices(sheets: list[Source], main: Source) -> tuple[Matrix | None, Matrix | None]:
    """The distances and the travel times on the other sheets."""
    others = [sheet for sheet in sheets if sheet is not main and _is_matrix(sheet)]
    if others and _is_matrix(main):  # Its own numbers stay the costs, or the times.
        own = measure_in(main.title)[0]
        others = [s for s in others if measure_in(s.title)[0] not in (None, own)]
    warn_of_other_sheets(main.file, len(sheets), [sheet.title for sheet in (main, *others)])
    return split_by_measure(main, [matrix for sheet in others for matrix in files.read(sheet)])
