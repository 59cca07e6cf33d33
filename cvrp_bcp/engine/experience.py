"""What the parts of a search have learned of its costs, for a later run or another worker.

It only divides effort. No proof rests on it, so whatever is missing or unknown is passed over.
"""

import copy
from collections import defaultdict
from typing import ClassVar, Protocol, TypeVar

from cvrp_bcp.engine.packing import Plain


class Learner(Protocol):
    LEARNS: ClassVar[tuple[str, ...]]
    """Its attributes that hold plain data. The first is a number that grows as it learns."""


Tracked = TypeVar("Tracked", bound=Learner)


def _age(lesson: Plain) -> float:
    return float(next(iter(lesson.values())))


def _lesson_of(learner: Learner) -> Plain:
    return {name: copy.copy(getattr(learner, name)) for name in learner.LEARNS}


class Experience:
    """Of two lessons under one name, the older stands."""

    def __init__(self) -> None:
        self._lessons: dict[str, Plain] = {}
        self._learners: dict[str, list[Learner]] = defaultdict(list)

    def track(self, name: str, learner: Tracked) -> Tracked:
        self._learners[name].append(learner)
        self._teach(name)
        return learner

    def adopt(self, lessons: dict[str, Plain]) -> None:
        for name, lesson in lessons.items():
            if name not in self._lessons or _age(lesson) > _age(self._lessons[name]):
                self._lessons[name] = lesson
                self._teach(name)

    def lessons(self) -> dict[str, Plain]:
        lessons = dict(self._lessons)
        for name, learners in dict(self._learners).items():
            known = [lessons[name]] if name in lessons else []
            lessons[name] = max([*map(_lesson_of, learners), *known], key=_age)
        return lessons

    def _teach(self, name: str) -> None:
        lesson = self._lessons.get(name, {})
        for learner in self._learners.get(name, ()):
            if tuple(lesson) == learner.LEARNS and _age(lesson) > _age(_lesson_of(learner)):
                for attribute, value in lesson.items():
                    setattr(learner, attribute, copy.copy(value))
