"""Which routes a node of the search still allows. Each restriction holds in its subtree only."""

import operator
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from cvrp_bcp import _native
from cvrp_bcp.engine.data import Column
from cvrp_bcp.engine.packing import Plain
from cvrp_bcp.routes.columns import by_graph, path_sums
from instances.arrays import Flags, Floats, Ints
from instances.model.pricing_problem import Path, PricingProblem
from pricing.labelling.reduction import Pool
from pricing.protocol import Request


@dataclass(frozen=True)
class Enumerated:
    """Enumerated routes, sorted by their `codes`: their sums of the arcs' `weights`."""

    pool: Pool
    codes: Floats
    weights: Floats

    @classmethod
    def of(cls, pool: Pool, weights: Floats, request: Request) -> "Enumerated":
        codes = pool.costs(PricingProblem(weights), request)
        return cls(pool, codes, weights).take(np.argsort(codes))

    def take(self, indices: Ints) -> "Enumerated":
        return Enumerated(self.pool.take(indices), self.codes[indices], self.weights)

    def holds(self, paths: Sequence[Path]) -> Flags:
        codes = path_sums(paths, self.weights)
        places = np.searchsorted(self.codes, codes)
        return np.asarray(np.searchsorted(self.codes, codes, side="right") > places)


@dataclass(frozen=True)
class GraphDomain:
    graph: int
    arcs: Flags
    memory: Flags | None = None
    """The ng-sets, if the pricer takes them."""
    bucket_arcs: Ints | None = None
    """For each direction and arc, the least use of the main resource at which it may be taken."""
    enumerated: Enumerated | None = None
    enumerate_below: float = np.inf
    """Enumeration has failed at gaps above this."""
    lazy_resources: bool = False
    """Whether pricing need only keep to the tightest resource."""

    def saved(self) -> Plain:
        """Its keys are part of the checkpoint format."""
        pool = None if self.enumerated is None else self.enumerated.pool
        routes = None if pool is None else {"nodes": pool.nodes, "lengths": np.diff(pool.starts)}
        return {
            "arcs": self.arcs,
            "memory": self.memory,
            "windows": self.bucket_arcs,
            "enumerated": routes,
            "enumerate_below": self.enumerate_below,
            "relaxes_sides": self.lazy_resources,
        }

    @classmethod
    def restored(
        cls, graph: int, saved: Plain, indexed: Callable[[Pool], Enumerated]
    ) -> "GraphDomain":
        enumerated = None
        if routes := saved["enumerated"]:
            enumerated = indexed(Pool(routes["nodes"], np.append(0, routes["lengths"].cumsum())))
        fixings = saved["arcs"], saved["memory"], saved["windows"], enumerated
        return cls(graph, *fixings, saved["enumerate_below"], saved["relaxes_sides"])

    def allows(self, paths: Sequence[Path]) -> Flags:
        if self.enumerated is not None:
            return self.enumerated.holds(paths)
        allowed = path_sums(paths, np.where(self.arcs, 0.0, 1.0)) == 0
        if self.memory is not None:
            allowed &= _native.respects_memory(paths, self.memory)
        return np.asarray(allowed)


@dataclass(frozen=True)
class RouteDomain:
    graphs: tuple[GraphDomain, ...]

    @property
    def is_enumerated(self) -> bool:
        return all(own.enumerated is not None for own in self.graphs)

    @property
    def memories(self) -> list[Flags | None]:
        """The ng-sets of each graph that has no pool."""
        return [None if own.enumerated else own.memory for own in self.graphs]

    def allows(self, columns: Sequence[Column]) -> Flags:
        return by_graph(len(self.graphs), columns, lambda k, paths: self.graphs[k].allows(paths))

    def narrowed(self, narrow: Callable[[GraphDomain], GraphDomain]) -> "RouteDomain":
        """The engine tells a change by identity, so with none this is the domain itself."""
        graphs = tuple(map(narrow, self.graphs))
        return self if all(map(operator.is_, graphs, self.graphs)) else RouteDomain(graphs)
