"""A time window as it is written: in one cell or in two, and with AM or PM at one end only."""

import re
from dataclasses import dataclass, replace

from instances.formats import cells, clock_times
from instances.formats.clock_times import NOON, Time
from instances.formats.source import Source
from instances.model.notation import DAY, on_the_clock

_NO_LIMIT = re.compile(
    r"[-\u2013\u2014]*|n/?a|nan|nat|none|null|-?inf(inity)?|∞|any( ?time)?|all day|flexible|24/7"
)
_BETWEEN = re.compile(r"[-\u2013\u2014~/;,]|\.\.+|->|→|\b(?:to|until|till|and|bis)\b| ")
_ONLY_OPENS = re.compile(r"(?:from|after|not before|>=?) ?(.+)", re.IGNORECASE)
_ONLY_CLOSES = re.compile(r"(?:until|till|before|by|not after|<=?) ?(.+)", re.IGNORECASE)
_SEVERAL = re.compile(r"[,;/&|+]|\b(?:and|or)\b|(?<=[\dm]) (?=\d)", re.IGNORECASE)
_AROUND = " \"'()[]{}"
_LAST_SMALL_HOUR = 6

Ends = tuple[str, str]


@dataclass(frozen=True)
class Window:
    """An end that is None sets no limit."""

    line: int
    opens: Time | None
    closes: Time | None

    @property
    def ends(self) -> list[Time]:
        return [end for end in (self.opens, self.closes) if end is not None]

    def __str__(self) -> str:
        ends = "-".join(end.text if end else "" for end in (self.opens, self.closes))
        return f"the window {ends[:60]!r}"


def is_no_limit(cell: str) -> bool:
    return bool(_NO_LIMIT.fullmatch(clock_times.normal(cell)))


def split(cell: str) -> Ends | None:
    """The two ends of a window in one cell, if it has just one reading."""
    if is_no_limit(cell) or re.fullmatch("24 ?(h|hrs|hours)", cell, re.IGNORECASE):
        return "", ""
    text = " ".join(cell.split()).strip(_AROUND)
    if len(text) > 2 * cells.LONGEST_VALUE or re.fullmatch(r"\d+,\d\d?", cell):
        return None
    for pattern in (_ONLY_OPENS, _ONLY_CLOSES):
        if (found := pattern.fullmatch(text)) and clock_times.parse(found[1]):
            return (found[1], "") if pattern is _ONLY_OPENS else ("", found[1])
    text, readings = re.sub(r"(?i)^(from|between) ", "", text), []
    for mark in _BETWEEN.finditer(text.lower()):
        ends = text[: mark.start()].strip(_AROUND), text[mark.end() :].strip(_AROUND)
        if all(is_no_limit(end) or clock_times.parse(end) for end in ends):
            readings.append((mark[0] == " ", ends))
    # A space separates only if nothing else does, as the dash in "480 -600" is no sign.
    likely = {ends for is_space, ends in readings if not is_space} or {r[1] for r in readings}
    return likely.pop() if len(likely) == 1 else None


def _are_several(cell: str) -> bool:
    text = cell[: 4 * cells.LONGEST_VALUE]
    marks = list(_SEVERAL.finditer(text))
    for mark in marks:
        ends = [later.start() for later in marks if later.start() > mark.end()]
        others = (split(text[mark.end() : end]) for end in (*ends, len(text)))
        if all(split(text[: mark.start()]) or [""]) and any(all(o or [""]) for o in others):
            return True
    return False


def ends_of(source: Source, line: int, cell: str) -> Ends:
    if (ends := split(cell)) is not None:
        return ends
    if _are_several(cell):
        raise source.unmodelled(line, repr(cell[:60]), "several time windows at one stop")
    raise source.error(line, f"the window {cell[:60]!r} is not of the form 9:00-12:30")


def _lacks_half(time: Time) -> bool:
    """Whether it is a reading of a clock with twelve hours."""
    if time.is_plain:
        return time.minutes in range(1, 13)
    return time.is_clock and not (time.has_half or time.has_day) and 60 <= time.minutes < NOON + 60


def _is_small_hour(minutes: float) -> bool:
    return minutes < 60 * (_LAST_SMALL_HOUR + 1)


def with_halves(source: Source, window: Window, *, is_one_cell: bool) -> Window:
    """AM or PM at one end of a cell makes it shorter than twelve hours, as 1:30-2:00 PM is."""
    opens, closes = window.opens, window.closes
    if opens is None or closes is None or opens.has_half == closes.has_half:
        return window
    stated, bare = (opens, closes) if opens.has_half else (closes, opens)
    if not _lacks_half(bare) or (bare.date and stated.date and bare.date != stated.date):
        return window
    written, sign = bare.minutes * (60 if bare.is_plain else 1), 1 if bare is closes else -1
    length = sign * (written - stated.minutes) % NOON
    minutes = (stated.minutes + sign * length) % DAY
    if not is_one_cell and bare is opens and not _is_small_hour(written):
        minutes = written  # A cell of its own may well be on a clock of 24 hours.
    is_midnight = stated is closes and not stated.minutes  # Many write 12 AM for noon.
    if (
        not length
        or is_midnight
        or not (is_one_cell or length == sign * (written - stated.minutes))
    ):
        cause = f"in {window}, {bare.text!r} is taken as {on_the_clock(minutes, 0)[1]}"
        source.warn(window.line, f"{cause}; write AM or PM at both ends", kind="halves")
    read = replace(bare, minutes=minutes, is_clock=True, is_plain=False, has_half=True)
    return replace(window, closes=read) if bare is closes else replace(window, opens=read)


def warn_of_small_hours(source: Source, windows: list[Window]) -> None:
    """Where others say PM, 2:00 may well be in the afternoon."""
    if any(end.has_half for window in windows for end in window.ends):
        by_day = [w for w in windows if not (w.opens and w.opens.minutes >= NOON + 60)]
        for line, end in ((window.line, end) for window in by_day for end in window.ends):
            is_small = _is_small_hour(end.minutes) and not end.text.startswith("0")
            if end.is_clock and _lacks_half(end) and is_small:
                source.warn(line, f"{end.text!r} has no AM or PM as others do, and is taken as AM")
                return
