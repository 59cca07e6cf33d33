"""The picture of a comparison. Lines differ in dashes and markers, so that it reads in grey."""

import json
from typing import TYPE_CHECKING, Any

import numpy as np

from cvrp_bcp.experiments.summary import Summary
from cvrp_bcp.plot import literal, save
from instances.formats.text import PathLike

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes

COLOURS = ("#000000", "#d55e00", "#0072b2", "#009e73", "#cc79a7", "#7f7f7f")
DASHES = ("-", "--", ":", "-.", (0, (5, 1, 1, 1, 1, 1)))
MARKERS = "os^Dvx+"
MARKER_DISTANCE = 0.12  # Of the picture's diagonal.


def line_style(number: int) -> dict[str, Any]:
    return {
        "color": COLOURS[number % len(COLOURS)],
        "linestyle": DASHES[number % len(DASHES)],
        "marker": MARKERS[number % len(MARKERS)],
        "markerfacecolor": "white",
        "markersize": 5,
        "markevery": (MARKER_DISTANCE * (number % 4) / 4, MARKER_DISTANCE),
    }


def _convergence(axes: "Axes", frame: "pd.DataFrame") -> None:
    """Of each pricer's first run."""
    for number, row in enumerate(frame.drop_duplicates("pricer").to_dict("records")):
        if isinstance(row["trace"], str) and (trace := json.loads(row["trace"])):
            iterations, master, bound = np.array(trace).T
            axes.plot(iterations, master, linewidth=0.7, **line_style(number))
            label = literal(row["pricer"])
            axes.step(iterations, bound, where="post", label=label, **line_style(number))
    if (final := frame["bound"].max()) > 0:
        axes.set_ylim(0, 1.5 * final)
    axes.set(xlabel="iteration", ylabel="master LP (thin) and lower bound")
    axes.set_title(literal(str(frame["instance"].iloc[0])))


def _profile(axes: "Axes", summary: Summary, measure: str) -> None:
    """The performance profile of Dolan and More (2002)."""
    times = summary.means.where(summary.solved).fillna(np.inf).clip(lower=1e-6).to_numpy()
    ratios = times / times.min(axis=1, keepdims=True).clip(max=1e12)
    last = 2 * ratios[np.isfinite(ratios)].max(initial=1)
    for number, (name, own) in enumerate(zip(summary.means.columns, ratios.T, strict=True)):
        steps = np.union1d(own[np.isfinite(own)], np.geomspace(1, last))
        shares = (own <= steps[:, None]).mean(axis=1)
        axes.step(steps, shares, where="post", label=literal(name), **line_style(number))
    axes.set(xscale="log", ylim=(-0.02, 1.02), xlabel=f"{literal(measure)} over the least of all")
    axes.set(ylabel="share of problems solved", title=f"{len(times)} problems")


def draw_comparison(frame: "pd.DataFrame", path: PathLike, measure: str) -> None:
    """The convergence of the bounds on one instance, or else a performance profile."""
    from matplotlib.figure import Figure

    figure = Figure(figsize=(6.5, 4), layout="constrained")
    axes = figure.add_subplot()
    if "trace" in frame and frame["instance"].nunique() == 1:
        _convergence(axes, frame)
    else:
        _profile(axes, Summary.of(frame, measure), measure)
    if axes.get_legend_handles_labels()[0]:
        axes.legend(handlelength=3.5)
    save(figure, path)
