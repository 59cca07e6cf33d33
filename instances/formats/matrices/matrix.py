"""A square of distances or of travel times, with what its file says about them."""

import enum
import re
from dataclasses import dataclass, field

import numpy as np

from instances import tolerances, vocabulary
from instances.arrays import Floats
from instances.errors import warn
from instances.formats.source import Source
from instances.model.distances import ROUNDING_RULES

SENTINEL_FACTOR = 5
"""A number such as 99999 looks like a mark if it is this many times the next."""
_SENTINEL = re.compile(r"9{3,}0*|10{3,}|32767|65535|214748364[5-8]|4294967295|429496729|214748364")
_FILLER = re.compile("travel|driving|drive|road|matrix|table|from|to|in|the|of|text|value")
_OTHER_UNIT = re.compile(
    r"(^|[(\[_]|\bin )(ms|millis\w*|days|mm?:ss|ft|feet|yd|yards)[\W_]*$", re.IGNORECASE
)
_DOUBTFUL_ZEROS = 100


class Measure(enum.Enum):
    """With the words that name it, and its units."""

    DISTANCE = "dist|distances?(matrix)?|lengths?|costs?|weights?", vocabulary.KILOMETRES
    TIME = (
        "(travel|drive|driving)?(times?|durations?)(matrix|secs?|seconds|mins?|minutes)?",
        vocabulary.MINUTES,
    )

    def unit_in(self, text: str) -> float | None:
        """`Times (s)`, `time in hours` and `car_time_sec` have one. `Peak hours` has none."""
        names, units = self.value
        told = [w for w in vocabulary.words(text) if not (_FILLER.fullmatch(w) or _is(names, w))]
        marked = re.findall(r"(?i)(?:[(\[]|\bin\s|\bunits?\W)\s*(?:in\s)?([a-z]+)", text)
        marked += told[-1:] if len(told) == 1 or " " not in text.strip() else []
        marked += re.findall("(?i)(?:time|duration)(secs?|seconds|mins?|minutes)$", text.strip())
        sizes = (vocabulary.unit(word.lower(), units) for word in marked)
        return next(filter(None, sizes), None)

    def is_named_in(self, text: str) -> bool:
        return any(_is(self.value[0], word) for word in vocabulary.words(text))


def _is(pattern: str, word: str) -> bool:
    return bool(re.fullmatch(pattern, word))


def refuse_other_units(source: Source, *texts: str) -> None:
    for text in (text for text in texts if _OTHER_UNIT.search(text.strip())):
        cause = f"give {text.strip()[:30]!r} in seconds, minutes or hours, or in m, km or miles"
        raise source.error(None, cause)


def measure_in(*texts: str) -> tuple[Measure | None, float | None]:
    """What the first of them says that the numbers are, and their unit."""
    for text in texts:
        named = [measure for measure in Measure if measure.is_named_in(text)]
        if len(found := named or [m for m in Measure if m.unit_in(text)]) == 1:
            units = (found[0].unit_in(each) for each in texts)
            return found[0], next(filter(None, units), None)
    return None, None


@dataclass(frozen=True)
class Matrix:
    path: str
    values: Floats
    """Infinite where there is no way."""
    labels: tuple[str, ...] | None = None
    measure: Measure | None = None
    unit: float | None = None
    """In kilometres or in minutes."""
    points: Floats | None = None
    """The longitudes and latitudes of its rows."""
    marks: list[tuple[int, str]] = field(default_factory=list)
    """Cells that show the file's decimal mark."""

    @property
    def minutes(self) -> Floats:
        values = np.where(self.values >= tolerances.FORBIDDEN_COST, np.inf, self.values)
        unit = self.unit or 1
        return values * unit if unit >= 1 else values / round(1 / unit)

    def pair(self, tail: int, head: int) -> str:
        names = [repr(self.labels[k][:30]) if self.labels else f"node {k}" for k in (tail, head)]
        return f"from {names[0]} to {names[1]}"

    def warn_of_sentinels(self) -> None:
        """Some programs write a huge number or 0 where there is no way."""
        known = np.where(self.values < tolerances.FORBIDDEN_COST, self.values, 0)
        np.fill_diagonal(known, 0)
        largest = float(known.max())
        second = float(known.max(initial=0, where=known < largest))
        factor = SENTINEL_FACTOR if _SENTINEL.fullmatch(f"{largest:.0f}") else SENTINEL_FACTOR**3
        advice = 'may mean "no way", but is taken as it is; write inf or null to forbid a pair'
        if second and largest >= factor * second:
            pair = self.pair(*np.argwhere(known == largest)[0])
            warn(f"{self.path}: {largest:.15g}, as {pair}, {advice}")
        zeros = np.argwhere((self.values == 0) & ~np.eye(len(known), dtype=np.bool_))
        if (
            0 < len(zeros) < known.size / 2 - len(known) / 2
        ):  # A whole triangle has its own warning.
            typical = float(np.median(known[known > 0])) if known.any() else 0
            for tail, head in zeros[:_DOUBTFUL_ZEROS]:
                if np.median(np.abs(known[tail] - known[head])) > typical / 4:
                    warn(f"{self.path}: the 0 {self.pair(tail, head)} {advice}")
                    return


def rounded(values: Floats, rounding: str | None) -> Floats:
    return ROUNDING_RULES[rounding or "none"](values)


def split_by_measure(source: Source, found: list[Matrix]) -> tuple[Matrix | None, Matrix | None]:
    """The distances and the travel times. One that does not say holds the distances."""
    times = [matrix for matrix in found if matrix.measure is Measure.TIME]
    distances = [matrix for matrix in found if matrix.measure is not Measure.TIME]
    if len(times) > 1 or len(distances) > 1:
        both = " and ".join(matrix.path for matrix in max(times, distances, key=len))
        cause = f"{both} cannot be told apart; call one Distances and one Travel times"
        raise source.error(None, cause)
    return next(iter(distances), None), next(iter(times), None)
