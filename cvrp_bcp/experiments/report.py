"""The table and the picture that an experiment ends with."""

import math
import os
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

from cvrp_bcp.experiments.charts import draw_comparison
from cvrp_bcp.experiments.summary import SHIFT, STYLES, format_table
from cvrp_bcp.plot import check_image_path
from instances.errors import InputError, file_error, real, require_type
from instances.formats.text import PathLike, check_writable, write_text

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True)
class Report:
    """It is made before the runs, so that a bad name costs none of them."""

    table: PathLike | None
    plot: PathLike | None
    measure: str | None
    shift: float | None

    def __post_init__(self) -> None:
        for name in ("table", "plot"):
            require_type(getattr(self, name), str | os.PathLike | None, f"the {name}", "a path")
        require_type(self.measure, str | None, "the measure", "the name of a column")
        if self.shift is not None and not 0 <= real(self.shift, "the shift") < math.inf:
            raise InputError(f"the shift must be zero or more, not {self.shift}")
        if self.plot is not None:
            check_image_path(self.plot)
        if self.table is not None:
            if Path(self.table).suffix.lower() not in STYLES:
                cause = f"a table's name must end in {' or '.join(STYLES)}"
                raise file_error(self.table, None, cause)
            check_writable(self.table)

    def text(self, frame: "pd.DataFrame", style: str) -> str:
        shift = SHIFT if self.shift is None else self.shift
        return format_table(frame, style, measure=self.measure or "seconds", shift=shift)

    def write(self, frame: "pd.DataFrame") -> None:
        if self.table is not None:
            write_text(self.table, self.text(frame, STYLES[Path(self.table).suffix.lower()]))
        if self.plot is not None:
            draw_comparison(frame, self.plot, self.measure or "seconds")
