"""Figures 2 to 4 of the branch-and-cut paper: its time and its cuts, by the least violation and
the number of cuts in a round. Each figure's numbers are also saved as a CSV."""

from pathlib import Path
from typing import TYPE_CHECKING, Any

from cvrp_bcp.experiments.cap_grid import place
from cvrp_bcp.experiments.charts import line_style
from cvrp_bcp.experiments.summary import Summary
from cvrp_bcp.plot import save
from instances.formats.text import write_text

if TYPE_CHECKING:
    import pandas as pd

_VIOLATION = "least violation"


def _grid(values: "pd.Series[float]") -> "pd.DataFrame":
    """By violation and by cap, from the configurations' names."""
    import pandas as pd

    keys = [place(name) for name in values.index]
    return values.set_axis(pd.MultiIndex.from_tuples(keys, names=[_VIOLATION, "cuts"])).unstack()


def _new_axes() -> Any:
    from matplotlib.figure import Figure

    return Figure(figsize=(6.5, 4.5), layout="constrained").add_subplot()


def _scaled_times(frame: "pd.DataFrame", measure: str, path: Path) -> None:
    """As in the paper, each problem's least time counts as 0 and its most as 1."""
    times = Summary.of(frame, measure).means.T
    grid = _grid(((times - times.min()) / (times.max() - times.min())).mean(axis=1))
    axes = _new_axes()
    mesh = axes.pcolormesh(grid.T.to_numpy(), cmap="Greys", vmin=0, vmax=1)
    axes.set_xticks([k + 0.5 for k in range(len(grid))], [f"{v:g}" for v in grid.index])
    axes.set_yticks([k + 0.5 for k in range(len(grid.columns))], grid.columns)
    axes.set(xlabel=_VIOLATION, ylabel="cuts in a round")
    axes.figure.colorbar(mesh, label="mean scaled time")
    save(axes.figure, path)
    write_text(path.with_suffix(".csv"), grid.round(3).to_csv(lineterminator="\n"))


def figure_2(frame: "pd.DataFrame", folder: Path) -> None:
    _scaled_times(frame, "seconds", folder / "figure-2.pdf")


def figures_3_4(frame: "pd.DataFrame", folder: Path) -> None:
    """The time is without the separation of the capacity inequalities."""
    own = frame.reindex(columns=["gci_seconds", "gci_cuts"]).fillna(0)
    frame = frame.assign(rest=frame["seconds"] - own["gci_seconds"], gci_cuts=own["gci_cuts"])
    _scaled_times(frame, "rest", folder / "figure-3.pdf")
    cuts = Summary.of(frame, "gci_cuts").means
    counts = [_grid(row).mean(axis=1) for _, row in cuts.iterrows()]
    shares: Any = sum(count / (count.max() or 1) for count in counts)
    shares, axes = (shares / len(counts)).rename("cuts"), _new_axes()
    axes.plot(shares.index, shares, **line_style(0) | {"markevery": 1})
    axes.set(xlabel=_VIOLATION, ylabel="mean scaled number of cuts", ylim=(-0.02, 1.02))
    save(axes.figure, folder / "figure-4.pdf")
    write_text(folder / "figure-4.csv", shares.round(3).to_csv(lineterminator="\n"))
