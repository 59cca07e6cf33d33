"""Finding a stop by a name that may have passed through a spreadsheet."""

import collections
import difflib
import re
import unicodedata
from collections.abc import Sequence


def loose(name: str) -> str:
    """Without letter case, spacing, and the zeros that a spreadsheet adds to a number or drops."""
    text = " ".join(unicodedata.normalize("NFKC", name).casefold().split())
    found = re.fullmatch(r"0*(\d+)(?:[.,]0+)?", text)
    return found[1] if found else text


class Names:
    def __init__(self, names: Sequence[str]) -> None:
        self._exact, self._loose = collections.defaultdict(list), collections.defaultdict(list)
        for place, name in enumerate(names):
            self._exact[name].append(place)
            self._loose[loose(name)].append(place)

    def places(self, name: str) -> list[int]:
        return self._exact.get(name) or self._loose.get(loose(name), [])

    def hint(self, name: str) -> str:
        """The end of a message about a name that is not there."""
        near = [] if self.places(name) else difflib.get_close_matches(name, self._exact, 1)
        return f"; is it {near[0][:40]!r}?" if near else ""
