"""A table of instances by pricers or configurations, with shifted geometric means."""

import math
import re
from collections.abc import Iterable
from dataclasses import dataclass
from typing import TYPE_CHECKING

from instances.errors import InputError, real

if TYPE_CHECKING:
    import pandas as pd

PROVEN = ("optimal", "infeasible", "cutoff")
SHIFT = 1.0
STYLES = {".md": "markdown", ".tex": "latex"}
_LATEX = {"\\": r"\textbackslash{}", "~": r"\textasciitilde{}", "^": r"\textasciicircum{}"}
_LATEX |= {"<": r"\textless{}", ">": r"\textgreater{}", "|": r"\textbar{}"}


def is_solved(frame: "pd.DataFrame") -> "pd.Series[bool]":
    """A replayed call is solved if it has what its request asked for."""
    answered = frame.reindex(columns=["answered"])["answered"].astype(str) == "True"
    return frame["status"].isin(PROVEN) | answered


def all_seconds(frame: "pd.DataFrame") -> "pd.Series[float]":
    """Of each row, with the earlier runs that it has continued."""
    seconds = frame.reindex(columns=["seconds"])["seconds"]
    return frame["total_seconds"].fillna(seconds) if "total_seconds" in frame else seconds


def geometric_mean(values: Iterable[float], shift: float = 0) -> float:
    logarithms = [math.log(max(value + shift, 1e-6)) for value in values if not math.isnan(value)]
    return math.exp(sum(logarithms) / len(logarithms)) - shift if logarithms else math.nan


@dataclass(frozen=True)
class Summary:
    """By instance, and by pricer or configuration."""

    means: "pd.DataFrame"
    """The measure's arithmetic mean over the seeds and repeats. It is missing if a run failed."""
    solved: "pd.DataFrame"
    """Whether all those runs were."""
    runs: int
    """The most in one cell."""

    @classmethod
    def of(cls, frame: "pd.DataFrame", measure: str) -> "Summary":
        import pandas as pd

        if not isinstance(frame, pd.DataFrame) or not {"file", "status"} <= set(frame):
            raise InputError("expected the rows of bench or compare, as a DataFrame")
        if "key" in frame:  # Such a key marks a row of earlier code.
            frame = frame[~frame["key"].str.contains("-")]
        has_failed = frame["status"] == "failed"
        if measure not in frame and not has_failed.all():
            raise InputError(f"the rows have no column {measure!r} to measure")
        own = frame.reindex(columns=[measure])[measure]
        values = all_seconds(frame) if measure == "seconds" else own
        if not pd.api.types.is_numeric_dtype(values):
            raise InputError(f"the column {measure!r} holds no numbers to measure")
        by = next((name for name in ("configuration", "pricer") if name in frame), None)
        labels = frame.reindex(columns=["instance"])["instance"].astype(object)
        instances = labels.where(labels.notna(), frame["file"])
        columns = frame[by].fillna("default") if by else pd.Series(measure, frame.index)
        keys = [instances.to_numpy(), columns.to_numpy()]
        order = {"index": instances.unique(), "columns": columns.unique()}
        means = values.astype(float).groupby(keys).agg(lambda own: own.mean(skipna=False))
        solved = is_solved(frame).groupby(keys).all().unstack(fill_value=False)
        runs = int(values.groupby(keys).size().max())
        return cls(means.unstack().reindex(**order), solved.reindex(**order), runs)


def _number(value: float) -> str:
    if math.isnan(value):
        return "-"
    return f"{value:.0f}" if abs(value) >= 100 or value.is_integer() else f"{value:#.3g}"


def _cells(summary: Summary, shift: float) -> list[list[str]]:
    means, solved = summary.means, summary.solved
    rows = [["Instance", *map(str, means.columns)]]
    for name, values, flags in zip(means.index, means.to_numpy(), solved.to_numpy(), strict=True):
        marks = [
            "" if flag or math.isnan(v) else "*" for v, flag in zip(values, flags, strict=True)
        ]
        rows.append([str(name), *(_number(v) + m for v, m in zip(values, marks, strict=True))])
    common = means.dropna()
    has_means = (common + shift >= 0).to_numpy().all()
    centres = [geometric_mean(common[name], shift) if has_means else math.nan for name in means]
    rows.append(["Solved", *(f"{solved[name].sum()} of {len(solved)}" for name in solved)])
    return [*rows, ["Shifted geometric mean", *map(_number, centres)]]


def _notes(frame: "pd.DataFrame", summary: Summary, measure: str, shift: float) -> list[str]:
    each = f", in the mean of {summary.runs} runs" if summary.runs > 1 else ""
    notes = [f"Each cell holds {measure}{each}. The shift is {shift:g}."]
    if (~summary.solved & summary.means.notna()).to_numpy().any():
        notes.append("A star marks a run that was not solved; it counts as it stood at its limit.")
    if len(summary.means.dropna()) < len(summary.means):
        notes.append("An instance with a missing value is left out of every mean.")
    for name in (name for name in ("machine", "versions") if name in frame):
        notes.append(f"{name.capitalize()}: {'; '.join(frame[name].dropna().unique())}.")
    return notes


def _markdown(rows: list[list[str]], notes: list[str]) -> list[str]:
    escaped = [[re.sub(r"([\\|*_`<\[])", r"\\\1", cell) for cell in row] for row in rows]
    lines = [f"| {' | '.join(row)} |" for row in escaped]
    return [lines[0], "|---|" + "--:|" * (len(rows[0]) - 1), *lines[1:], "", *notes]


def _latex(rows: list[list[str]], notes: list[str]) -> list[str]:
    """It needs no package. The notes are comments, for a caption."""

    def escaped(cell: str) -> str:
        text = re.sub(
            r"[\\~^<>|&%$#_{}]", lambda found: _LATEX.get(found[0], "\\" + found[0]), cell
        )
        return f"{{{text}}}" if text.startswith(("[", "*")) else text

    head, *body, solved, means = (" & ".join(map(escaped, row)) + r" \\" for row in rows)
    begin, rule = rf"\begin{{tabular}}{{l{'r' * (len(rows[0]) - 1)}}}", r"\hline"
    table = [begin, rule, head, rule, *body, rule, solved, means, rule, r"\end{tabular}"]
    return [*(f"% {note}" for note in notes), *table]


def format_table(
    frame: "pd.DataFrame",
    style: str = "markdown",
    *,
    measure: str = "seconds",
    shift: float = SHIFT,
) -> str:
    """The rows of `bench` or `compare` as a table in `markdown` or `latex`.

    The shifted geometric mean of the values v is that of v + `shift`, less `shift`.
    """
    if style not in STYLES.values():
        raise InputError(f"unknown style {style!r}; choose from {', '.join(STYLES.values())}")
    if not 0 <= real(shift, "the shift") < math.inf:
        raise InputError(f"the shift must be zero or more, not {shift}")
    summary, layout = Summary.of(frame, measure), _latex if style == "latex" else _markdown
    rows = [[" ".join(cell.split()) for cell in row] for row in _cells(summary, shift)]
    return "\n".join(layout(rows, _notes(frame, summary, measure, shift))) + "\n"
