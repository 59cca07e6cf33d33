"""Which idle worker does which errand."""

from collections.abc import Iterator, Sequence

from cvrp_bcp.sharing.messages import Errand, Help, Request


class HelpDesk:
    """Trials of strong branching cannot wait, and call off other errands. The rest take turns,
    and the latest point for the heuristics fills all spare time."""

    def __init__(self) -> None:
        self._requests: dict[tuple[int, Help], Request] = {}
        self._filler: Errand | None = None
        self._helping: dict[int, Errand] = {}

    def is_helping(self, agent: int) -> bool:
        return agent in self._helping

    def add(self, owner: int, request: Request) -> None:
        self._requests[owner, request.kind] = request
        if request.kind is Help.HEURISTICS:
            self._filler = Errand(request, owner)

    def relieve(self, agent: int) -> None:
        """It has no errand any more, and no need of help."""
        self._helping.pop(agent, None)
        for kind in Help:
            self._requests.pop((agent, kind), None)

    def errands(self, idle: Sequence[int], owners: int) -> Iterator[tuple[int, Errand]]:
        """For the agents that have no node, while so many have one."""
        for owner, kind in [key for key in self._requests if key[1] is Help.TRIALS]:
            request = self._requests.pop((owner, kind))
            fair_share = min(request.pieces, max(1, len(idle) // max(1, owners)))
            helpers = [agent for agent in idle if self._may_call_off(agent, owner)][:fair_share]
            for place, agent in enumerate(helpers):
                self._helping[agent] = Errand(request, owner, place, len(helpers))
                yield agent, self._helping[agent]
        for agent in (agent for agent in idle if agent not in self._helping):
            if key := next(iter(self._requests), None):
                self._helping[agent] = Errand(self._requests.pop(key), key[0])
            elif self._filler is not None:
                self._helping[agent] = self._filler
            else:
                return
            yield agent, self._helping[agent]

    def _may_call_off(self, agent: int, owner: int) -> bool:
        errand = self._helping.get(agent)
        return errand is None or errand.request.kind is not Help.TRIALS or errand.owner == owner
