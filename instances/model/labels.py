"""pandas objects, which are matched to each other by their labels and not by their order."""

from collections.abc import Iterable, Sequence
from typing import Any

from instances.errors import InputError, warn

Labels = tuple[str, ...]


def _own(values: Any) -> Labels | None:
    return tuple(map(str, values.index)) if hasattr(values, "iloc") else None


def is_plain(labels: Labels) -> bool:
    """Whether they only count the rows, as those that pandas makes up do."""
    return labels == tuple(map(str, range(len(labels))))


def _counts_from_one(labels: Sequence[str]) -> bool:
    return list(labels) == [str(number + 1) for number in range(len(labels))]


def _order(wanted: Sequence[str], given: Labels, what: str) -> list[int] | None:
    """Where each wanted label stands among the given ones. None if their order can stay."""
    if tuple(wanted) == given:
        return None
    if is_plain(given) and set(wanted) != set(given):
        return None
    if not set(wanted) & set(given) and (_counts_from_one(given) or _counts_from_one(wanted)):
        warn(f"{what} share no label with the nodes, and are taken in their order")
        return None
    places, known = {label: place for place, label in enumerate(given)}, set(wanted)
    if len(places) < len(given) or len(known) < len(wanted):
        raise InputError(f"{what} cannot be matched to the nodes, since a label is used twice")
    if known != places.keys():
        missing = [f"{label!r} is missing" for label in wanted if label not in places][:3]
        strange = [f"{label!r} is no node" for label in given if label not in known][:3]
        raise InputError(f"the labels of {what} do not match: {', '.join(missing + strange)}")
    return [places[label] for label in wanted]


class Nodes:
    """The first object with labels names the nodes, and the later ones are put in its order."""

    def __init__(self, labels: Sequence[Any] | None = None) -> None:
        if isinstance(labels, str) or not isinstance(labels, Iterable | None):
            raise InputError("names must be a list with one name for each node")
        self._labels = None if labels is None else tuple(map(str, labels))
        self._has_order = labels is not None

    @property
    def names(self) -> Labels | None:
        return None if self._labels is None or is_plain(self._labels) else self._labels

    def rows(self, values: Any, what: str) -> Any:
        own, is_first, self._has_order = _own(values), not self._has_order, True
        if own is None:
            return values
        if self._labels is not None and (self.names or set(own) == set(self._labels)):
            order = _order(self._labels, own, what)
            return values if order is None else values.iloc[order]
        if not is_first and not is_plain(own) and set(own) == set(map(str, range(len(own)))):
            warn(f"{what} are taken in their order and not by their index, as the costs have none")
        elif not is_plain(own) or is_first:
            self._labels = own
        return values

    def matrix(self, values: Any, what: str) -> Any:
        if not hasattr(values, "columns"):
            self._has_order = True
            return values
        values = self.rows(values, f"the rows of {what}")
        return self.rows(values.T, f"the columns of {what}").T
