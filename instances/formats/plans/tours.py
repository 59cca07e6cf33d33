"""LKH's tour files."""

import itertools
import re

from instances.formats.plans.listed import whole_numbers
from instances.formats.source import Source
from instances.model.plans import GiantTour
from instances.model.solution import Solution

_LENGTH = re.compile(r"comment\s*:\s*(?:length\s*=\s*|cost\s*=\s*\d+_)(\d{1,18})\s*$", re.I)
"""With several vehicles, a penalty comes before the length."""


def start_of(source: Source) -> int | None:
    words = (line.upper().rstrip(": ") for _, line in source.lines)
    return next((place for place, word in enumerate(words, 1) if word == "TOUR_SECTION"), None)


def read(source: Source, start: int) -> Solution:
    lines, nodes = source.lines, list[int]()
    for number, line in itertools.takewhile(lambda each: each[1].upper() != "EOF", lines[start:]):
        nodes += whole_numbers(source, number, line.split())
    nodes = list(itertools.takewhile(lambda node: node != -1, nodes))
    places = [node - (0 not in nodes) for node in nodes]
    if 0 not in places:
        raise source.error(lines[start - 1][0], "the tour does not hold node 1")
    lengths = [float(found[1]) for _, line in lines if (found := _LENGTH.match(line))]
    first = places.index(0)
    return GiantTour([places[first + 1 :] + places[:first]], None, min(lengths, default=None), 0)
