"""How an instance's input has written things, so that plans are shown and read in the same way."""

import datetime
import math
from dataclasses import dataclass, field

DAY = 1440
"""In minutes."""


@dataclass(frozen=True)
class Notation:
    """Nothing here changes the problem."""

    clock_times: bool = False
    """Whether times are minutes after a midnight, to be shown as a clock shows them."""
    first_day: datetime.date | None = None
    """The day that starts at that midnight, if the input has dates."""
    kilometres: float | None = None
    """The length of a unit of cost, if the input says it."""
    depot: int = 0
    """Its place among the file's nodes."""
    aliases: tuple[tuple[str, ...], ...] = field(default=(), repr=False)
    """By node, each column by which a matrix or a plan may name the stops."""
    scale: int = 1
    """LKH multiplies each distance by this, and states the length of its tour so."""

    def time(self, minutes: float) -> str:
        """With the digits that tell it from a deadline that it has just missed."""
        if not self.clock_times or not math.isfinite(minutes):
            return f"{minutes:.15g}"
        return _with_days(*on_the_clock(minutes, 6))

    def rough_time(self, minutes: float) -> str:
        if not self.clock_times:
            return f"{round(minutes, 2):.12g}"
        return _with_days(*on_the_clock(math.floor(minutes + 0.5), 0))

    def duration(self, minutes: float) -> str:
        if not self.clock_times or not math.isfinite(minutes):
            return f"{minutes:.15g}"
        return _hours(round(60 * minutes, 6), 1)


def on_the_clock(minutes: float, decimals: int) -> tuple[int, str]:
    """The days after the first, and the time of day with so many decimals of a second at most."""
    days, seconds = divmod(round(60 * minutes, decimals), 60 * DAY)
    return int(days), _hours(round(seconds, decimals), 2)


def _hours(seconds: float, width: int) -> str:
    minutes, seconds = divmod(seconds, 60)
    rest = f":{seconds:09.6f}".rstrip("0").removesuffix(".") if seconds else ""
    return f"{minutes // 60:0{width}.0f}:{minutes % 60:02.0f}{rest}"


def _with_days(days: int, time: str) -> str:
    return f"{time}{days:+d}d" if days else time
