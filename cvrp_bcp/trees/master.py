"""What checkpoints and workers need of both masters for trees. A domain is one matrix of flags."""

from cnrp.heuristics.schedule import Schedule
from cvrp_bcp.bounds import Bounds
from cvrp_bcp.engine.packing import Plain, pack
from cvrp_bcp.engine.resources import Resources
from cvrp_bcp.oracle import Oracle
from cvrp_bcp.plan import Plan
from instances.arrays import Flags


class TreeMaster:
    def __init__(
        self,
        plan: Plan,
        bounds: Bounds,
        resources: Resources,
        oracle: Oracle,
        schedule: Schedule,
        common: Plain,
    ) -> None:
        self._plan, self._instance, self._resources = plan, bounds.incumbent.instance, resources
        self._oracle, self._schedule, self._common = oracle, schedule, common
        self._packed = b""

    def common(self) -> bytes:
        self._packed = self._packed or pack(self._common)
        return self._packed

    def plain_domain(self, domain: Flags) -> Plain:
        return {"flags": domain}

    def domain_from(self, plain: Plain) -> Flags:
        flags: Flags = plain["flags"]
        return flags
