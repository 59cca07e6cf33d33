"""The dates and time zones of windows, turned into minutes after the first day's midnight."""

import contextlib
import datetime
import re
from dataclasses import replace

from instances.formats import clock_times
from instances.formats.clock_times import Time
from instances.formats.source import Source
from instances.formats.tables.windows import Window
from instances.model.notation import DAY

LONGEST_PLAN = 14
"""In days. Dates that may have the day or the month first are read so that they fit into it."""
_DATE_CELL = re.compile(clock_times.DATE + r"(?:[t ]0?0:00(?::00)?)?")
_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")

Days = dict[str, datetime.date]


def in_cell(cell: str) -> str | None:
    """The date that is all of a cell."""
    found = _DATE_CELL.fullmatch(clock_times.normal(cell))
    return found["date"] if found else None


def are_all(cells: list[tuple[int, str]]) -> bool:
    return bool(cells) and all(in_cell(cell) for _, cell in cells)


def _date(text: str, is_day_first: bool) -> datetime.date | None:
    first, second, last = re.findall(r"[a-z]+|\d+", text)
    if len(first) == 4 and first.isdigit():
        last, month, day = first, second, last
    elif second.isalpha() or (first.isdigit() and (is_day_first or "." in text)):
        day, month = first, second
    else:
        month, day = first, second
    with contextlib.suppress(ValueError):
        number = int(month) if month.isdigit() else _MONTHS.index(month[:3]) + 1
        return datetime.date(int(last) + 2000 * (len(last) == 2), number, int(day))
    return None


def _days(source: Source, lines: dict[str, int]) -> tuple[Days, bool]:
    """Each date, and whether it is certain. `lines` has the line where each stands first."""
    readings: list[Days] = []
    for is_day_first in (True, False):
        days = {text: date for text in lines if (date := _date(text, is_day_first))}
        if len(days) == len(lines) and days not in readings:
            readings.append(days)
    if not readings:
        wrong = [text for text in lines if not _date(text, True)]
        text = next((text for text in wrong if not _date(text, False)), wrong[0])
        raise source.error(lines[text], f"{text!r} is no date like the others; write 2027-03-09")
    if len(readings) == 1 or len(lines) == 1:
        return readings[0], len(readings) == 1
    text = next(text for text in lines if readings[0][text] != readings[1][text])
    near = [r for r in readings if (max(r.values()) - min(r.values())).days <= LONGEST_PLAN]
    if len(near) != 1:
        cause = f"{text!r} may have the day or the month first; write it as 2027-03-09"
        raise source.error(lines[text], cause)
    source.warn(lines[text], f"{text!r} is taken as {near[0][text]}, which is near the other dates")
    return near[0], True


def _home_zone(source: Source, windows: list[Window]) -> int:
    """That of the first time, to which the others are turned."""
    ends = [(window, end) for window in windows for end in window.ends if end.date]
    for window, end in ends:
        if (end.zone is None) != (ends[0][1].zone is None):
            raise source.error(window.line, f"only some times have a time zone; see {window}")
    return ends[0][1].zone or 0


def counted(
    source: Source, windows: list[Window], row_dates: list[str]
) -> tuple[list[Window], datetime.date | None]:
    """The windows without their dates, and the first day. A time takes its date from the other end
    or from its row. If all have the same date, they are like times that have none."""
    own = [
        [end.date for end in window.ends if end.date] or [date] * bool(date)
        for window, date in zip(windows, row_dates, strict=True)
    ]
    lines: dict[str, int] = {}
    for window, dates in zip(windows, own, strict=True):
        for date in dates:
            lines.setdefault(date, window.line)
    if not lines:
        return windows, None
    days, is_certain = _days(source, lines)
    first, ends = min(days.values()), [end for window in windows for end in window.ends]
    home = _home_zone(source, windows) if any(end.date for end in ends) else 0
    is_one_day = len(set(days.values())) == 1 and all(end.zone in (None, home) for end in ends)

    def moved(time: Time, date: str, zone: int | None) -> Time:
        later = DAY * (days[time.date or date] - first).days
        east = next(east for east in (time.zone, zone, home) if east is not None)
        return replace(time, minutes=time.minutes + later + home - east, has_day=True)

    def placed(window: Window, dates: list[str]) -> Window:
        if window.ends and not dates:
            raise source.error(window.line, f"{window} has no date, and the others have several")
        if dates and window is not windows[0] and not any(end.date for end in window.ends):
            day = Time(0, "00:00", is_clock=True)  # The date of its row bounds it.
            window = Window(window.line, window.opens or day, window.closes or day)
        zone = next((end.zone for end in window.ends if end.date), None)
        opens, closes = (
            end and moved(end, dates[0], zone) for end in (window.opens, window.closes)
        )
        if closes and not closes.date:
            is_midnight = window.closes is not None and not window.closes.minutes
            if is_midnight or (opens and closes.minutes < opens.minutes):
                closes = replace(closes, minutes=closes.minutes + DAY)
        elif opens and closes and not opens.date and closes.minutes < opens.minutes:
            opens = replace(opens, minutes=opens.minutes - DAY)
        return Window(window.line, opens, closes)

    if not is_one_day:
        windows = [placed(window, dates) for window, dates in zip(windows, own, strict=True)]
    return windows, first if is_certain else None
