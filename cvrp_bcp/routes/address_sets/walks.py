"""The cheapest way through each set of addresses (Held and Karp 1962)."""

import numpy as np

from instances.arrays import Floats, Ints


class Walks:
    """A walk may come back to an address, since the costs need not obey the triangle inequality."""

    def __init__(self, costs: Floats) -> None:
        """The depot is first in `costs`, and the addresses follow in the order of their bits."""
        count = len(costs) - 1
        self._between, self._home = costs[1:, 1:], costs[1:, 0]
        self._bits = 1 << np.arange(count)
        self._reach = np.full((1 << count, count), np.inf)
        """The least cost of a path from the depot through a set, by its last address."""
        self._before = np.full(self._reach.shape, -1)
        self._is_return = np.zeros(self._reach.shape, dtype=np.bool_)
        """Whether that path has been at its last address earlier."""
        self._reach[self._bits, np.arange(count)] = costs[0, 1:]
        sizes = np.bitwise_count(np.arange(1 << count))
        for size in range(2, count + 1):
            self._extend(np.flatnonzero(sizes == size), is_return=False)
            while self._extend(np.flatnonzero(sizes == size), is_return=True):
                pass
        self.costs: Floats = (self._reach + self._home).min(axis=1)
        """By set; infinite if there is no walk."""

    def _extend(self, sets: Ints, *, is_return: bool) -> bool:
        """Returns whether a path has become cheaper."""
        has_changed = False
        for last, bit in enumerate(self._bits):
            own = sets[sets & bit > 0]
            steps = self._reach[own if is_return else own ^ bit] + self._between[:, last]
            is_cheaper = steps.min(axis=1) < self._reach[own, last]
            cheaper, steps = (own[is_cheaper], last), steps[is_cheaper]
            self._reach[cheaper], self._before[cheaper] = steps.min(axis=1), steps.argmin(axis=1)
            self._is_return[cheaper] = is_return
            has_changed |= bool(is_cheaper.any())
        return has_changed

    def through(self, addresses: int) -> list[int]:
        last, walk = int((self._reach[addresses] + self._home).argmin()), []
        while last >= 0:
            walk.append(last)
            left = addresses if self._is_return[addresses, last] else addresses ^ 1 << last
            addresses, last = left, int(self._before[addresses, last])
        return walk[::-1]
