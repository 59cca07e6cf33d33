"""One time as people write it: a clock time, with or without a date, or a span such as 1 h 30."""

import functools
import re
import unicodedata
from dataclasses import dataclass, replace
from typing import Any

from instances import vocabulary
from instances.errors import InputError
from instances.formats import cells
from instances.model.notation import DAY

NOON = DAY // 2
DATE = (
    r"(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? )?(?P<date>\d{4}[-/.]\d\d?[-/.]\d\d?|"
    r"\d\d?[-/.]\d\d?[-/.](?:\d{4}|\d\d)|\d\d?\.?[ -][a-z]{3,9}\.?,?[ -](?:\d{4}|\d\d)|"
    r"[a-z]{3,9}\.? \d\d?,? \d{4})"
)
_DATED = re.compile(DATE + r"(?:t|,? (?:at )?)(?P<time>.+?) ?(?P<zone>z|utc|[+-]\d\d(?::?\d\d)?)?")
_LATER = re.compile(r"(?P<time>.+?) ?\(?\+(?P<days>0|[1-9]\d{0,2}) ?(?:d|days?)?\)?")
_AFTER_DAYS = re.compile(r"(?P<days>\d{1,3}) days?,? (?P<time>\d+:.*)")
_SUFFIX = r" ?(?:(?P<half>[ap])\.? ?m?\.?|uhr|o'clock)"
_COLON = r"(?P<hours>\d{1,3}):(?P<minutes>[0-5]\d)(?::(?P<seconds>[0-5]\d(?:\.\d+)?))?"
_CLOCKS = [
    re.compile(rf"{_COLON}(?:{_SUFFIX}| ?(?:h|hrs?|hours|z))?"),
    re.compile(rf"(?P<hours>\d\d?)(?:\.?(?P<minutes>[0-5]\d))?{_SUFFIX}"),
    re.compile(r"(?P<hours>[0-2]\d)(?P<minutes>[0-5]\d) ?(?:h|hrs?|hours)"),
    re.compile(r"(?P<hours>\d\d?) ?h ?(?P<minutes>[0-5]\d)?"),
]
_WORDS = {"noon": "12 pm", "12 noon": "12 pm", "midday": "12 pm", "midnight": "12 am"}
_PART = re.compile(r"(\d+(?:[.,]\d+)?) ?([a-z]+\.?|') ?")
_UNITS = vocabulary.MINUTES | {"m|mn|'": 1.0, "std": 60.0}
_IN_TEXT = re.compile(
    r"(?<![\d:])\d\d?(?::[0-5]\d|h[0-5]\d\b|(?:\.[0-5]\d)? ?(?:[ap]\.?m\b(?! (?-i:[A-Z]))|uhr\b))",
    re.IGNORECASE,
)
"""`12 Am Markt` is an address."""


@dataclass(frozen=True)
class Time:
    minutes: float
    """Or just a number, if it `is_plain`."""
    text: str
    is_clock: bool = False
    is_plain: bool = False
    has_half: bool = False
    """Whether it says AM or PM."""
    has_day: bool = False
    """Whether it says how many days after the first it is, as 25:00 and 1:00+1d do."""
    date: str = ""
    zone: int | None = None
    """In minutes east of Greenwich."""


def normal(cell: str) -> str:
    return " ".join(unicodedata.normalize("NFKC", cell).lower().split())


def _clock(cell: str, text: str) -> Time | None:
    text = _WORDS.get(text, text)
    found = next(filter(None, (pattern.fullmatch(text) for pattern in _CLOCKS)), None)
    if found is None:
        return None
    parts = found.groupdict()
    hours, half = int(parts["hours"]), parts.get("half")
    if half and (hours >= 24 or (hours > 12 and half == "a") or (hours, half) == (0, "p")):
        return None
    hours = hours % 12 + 12 * (half == "p") if half else hours
    minutes = 60 * hours + int(parts["minutes"] or 0) + float(parts.get("seconds") or 0) / 60
    return Time(minutes, cell, is_clock=True, has_half=bool(half), has_day=minutes > DAY)


def _dated(cell: str, found: re.Match[str]) -> Time | None:
    zone, time = found["zone"], _clock(cell, found["time"])
    # In "2027-03-09 08:00-10:00" the second time is no zone.
    is_iso = found.string[found.end("date")] == "t" or found["time"].count(":") == 2
    if time is None or (zone and zone[0] == "-" and not is_iso):
        return None
    east = None if zone is None else 0
    if zone and zone[0] in "+-":
        east = int(zone[0] + "1") * (60 * int(zone[1:3]) + int(zone[3:].lstrip(":") or 0))
    return replace(time, date=found["date"], zone=east)


def _span(text: str) -> float | None:
    text = re.sub(r"^pt(?=\d)", "", text)
    sizes = [vocabulary.unit(word.rstrip("."), _UNITS) for _, word in _PART.findall(text)]
    if not sizes or None in sizes or _PART.sub("", text):
        return None
    numbers = [number for number, _ in _PART.findall(text)]
    if any("," in number and cells.is_in_doubt(number) for number in numbers):
        return None
    return sum(
        float(number.replace(",", ".")) * (size or 0)
        for number, size in zip(numbers, sizes, strict=True)
    )


@functools.lru_cache(4 * DAY)
def parse(cell: str) -> Time | None:
    if cells.is_number(cell):
        return Time(float(cells.plain_number(cell)), cell, is_plain=True)
    if len(text := normal(cell)) > cells.LONGEST_VALUE:
        return None
    if found := _DATED.fullmatch(text):
        return _dated(cell, found)
    if found := _LATER.fullmatch(text) or _AFTER_DAYS.fullmatch(text):
        time = _clock(cell, found["time"])
        days, is_stated = int(found["days"]), found.re is _LATER
        return time and replace(
            time, minutes=time.minutes + DAY * days, has_day=is_stated or days > 0
        )
    span = _span(text)
    return _clock(cell, text) or (None if span is None else Time(span, cell))


def is_mentioned(cell: str) -> bool:
    """Whether any text holds a clock time."""
    return bool(_IN_TEXT.search(cell)) or normal(cell) in _WORDS


def length(cell: str) -> Time | None:
    """A length of time, which has no date and no half of the day."""
    time = parse(cell)
    return None if time is None or time.date or time.has_half else time


def duration(given: Any) -> Any:
    """Minutes, if it is text such as 2:00 or 90 min, or a `timedelta`."""
    if hasattr(given, "total_seconds"):
        return given.total_seconds() / 60
    if not isinstance(given, str):
        return given
    time = length(given)
    if time is None or ("," in given and cells.is_in_doubt(given)):
        raise InputError(f"the duration {given[:30]!r} is neither a number nor such as 2:00 or 2 h")
    return time.minutes


def duration_rule(text: str) -> float | str:
    """As the command line and suites give it: a number, or text that says it is in minutes."""
    try:
        return float(text)
    except ValueError:
        duration(text)
        return text
