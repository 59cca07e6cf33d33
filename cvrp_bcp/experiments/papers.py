"""The experiments of the papers that this project implements, to be rerun on the user's files."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

from cvrp_bcp.experiments import parameter_charts
from cvrp_bcp.experiments.bench import bench
from cvrp_bcp.experiments.cap_grid import CapGrid
from cvrp_bcp.experiments.suite import Sources
from cvrp_bcp.experiments.summary import STYLES, format_table
from instances.errors import InputError, file_error
from instances.formats.text import PathLike, write_text

if TYPE_CHECKING:
    import pandas as pd

VIOLATIONS = (0.01, *(tenths / 10 for tenths in range(1, 11)))
PIECES = range(4, 11)
LENGTHS = ((1, 3), (1, 4), (1, 5), (1, 6), (2, 3), (2, 4), (3, 5))


@dataclass(frozen=True)
class Experiment:
    source: str
    time_limit: float
    """In seconds: the paper's, or an hour if it has none."""
    configurations: Mapping[str, Mapping[str, Any]]
    measures: tuple[str, ...] = ("seconds", "nodes", "root_bound")
    """Each gets a table."""
    draw: Callable[["pd.DataFrame", Path], None] | None = None


def _pricers(*names: str, prefix: str = "") -> dict[str, dict[str, Any]]:
    return {name: {"pricer": prefix + name} for name in names}


def _partial_paths() -> dict[str, dict[str, Any]]:
    shapes = {f"capacity/{count}": f"capacity:pieces={count}" for count in PIECES}
    shapes |= {f"length {a}-{b}": f"length:length={b}:min_length={a}" for a, b in LENGTHS}
    return {
        name + " SR" * rows: {"pricer": f"partial:{shape}" + ":subset_rows" * rows}
        for name, shape in shapes.items()
        for rows in (False, True)
    }


def _cnrp() -> dict[str, dict[str, Any]]:
    return {
        f"{problem} {name}": {"problem": problem, "method": method, "comb_cuts": False}
        for problem in ("tsp", "cstp", "cvrp")
        for name, method in (("directed", "flow"), ("undirected", "undirected"))
    }


_BAC = "Jepsen, Petersen and Spoorendonk (2008)"
EXPERIMENTS = {
    "subtour-cuts": Experiment(
        f"{_BAC}, Figure 2",
        600,
        CapGrid("bac:GSEC", "gsec", VIOLATIONS[1:]),
        (),
        parameter_charts.figure_2,
    ),
    "capacity-cuts": Experiment(
        f"{_BAC}, Figures 3 and 4",
        600,
        CapGrid("bac:GCI:gsec.violation=0.4", "gci", VIOLATIONS),
        (),
        parameter_charts.figures_3_4,
    ),
    "root-bounds": Experiment(
        f"{_BAC}, Table 1", 600, _pricers("GSEC", "GCI", "default", prefix="bac:")
    ),
    "labelling": Experiment(
        f"{_BAC}, Table 2", 7200, _pricers("bac:default", "label:plain"), ("seconds",)
    ),
    "flow-covers": Experiment(
        "Jepsen and Spoorendonk (2008), Tables 1 and 2",
        3600,
        _pricers("GSEC", "0-1-KPC", "FLOW", prefix="bac:"),
    ),
    "formulations": Experiment(
        "Drexl and Irnich (2012), Tables 2 to 5",
        1200,
        _pricers(
            "arc", "commodity:full", "commodity:lazy", "commodity:dynamic", "commodity:family="
        ),
    ),
    "partial-paths": Experiment("The partial-path paper, Table 1", 1800, _partial_paths()),
    "partial-times": Experiment(
        "The partial-path paper, Table 2",
        1800,
        _pricers("bac:default", "label:plain", "partial:length", "partial:capacity"),
        ("seconds",),
    ),
    "cnrp": Experiment("Ralphs and Hartman (2001), Figure 1", 3600, _cnrp(), ("seconds", "nodes")),
}


def reproduce(experiment: str, paths: Sources, output: PathLike, **keywords: Any) -> "pd.DataFrame":
    """Rerun a paper's experiment. Its rows, tables and figures go into the folder `output`, where a
    later call goes on. The keywords are those of `bench`."""
    if not isinstance(experiment, str) or experiment not in EXPERIMENTS:
        raise InputError(f"unknown experiment {experiment!r}; choose from {', '.join(EXPERIMENTS)}")
    chosen, folder = EXPERIMENTS[experiment], Path(output)
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise file_error(output, None, f"cannot be made a folder: {error.strerror}") from None
    if keywords.get("time_limit") is None:
        keywords["time_limit"] = chosen.time_limit
    rows = folder / f"{experiment}.csv"
    frame = bench(paths, configurations=chosen.configurations, output=rows, **keywords)
    for measure in (measure for measure in chosen.measures if measure in frame):
        for suffix, style in STYLES.items():
            text = format_table(frame, style, measure=measure)
            write_text(folder / f"{experiment}-{measure}{suffix}", text)
    if chosen.draw is not None and (frame["status"] != "failed").all():
        chosen.draw(frame, folder)
    return frame
