"""The matrices that a file or a sheet holds, whatever their layout."""

from instances.formats import cells, json_text
from instances.formats.matrices import grids, pairs, services
from instances.formats.matrices.matrix import Matrix
from instances.formats.source import Source

NO_MATRIX = "holds no square matrix, and no list of pairs with from and to"


@cells.uncollected()
def read(source: Source) -> list[Matrix]:
    """There are two if it has both distances and times, and none if it is no matrix."""
    if json_text.is_json(source):
        return services.read(source, json_text.load(source))
    if header := pairs.header_of(source):
        return pairs.read(source, header, header.rows(source.path, source.text))
    if grid := grids.labelled(source):
        matrix, others, _ = grid.read(source)
        if others.cells:
            names = ", ".join(repr(name[:30]) for name in others.cells[:5])
            source.warn(None, f"these columns have no row, and are not used: {names}")
        return [matrix]
    if plain := grids.plain(source):
        return [plain.read(source)]
    if header := pairs.bare_header_of(source):
        return pairs.read(source, header, header.rows(source.path, source.text))
    return []
