"""Branch-and-cut on SCIP, for models whose rows come lazily.

The rules keep the solutions and the cost to beat; SCIP only searches. It is never given a
solution, since it would take that at the cost of its LP point, which its tolerances can make too
low. It runs on a thread of its own, so that limits and Ctrl-C are obeyed even deep in one LP.
"""

import contextlib
import enum
import math
import threading
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
import pyscipopt
from pyscipopt import SCIP_EVENTTYPE, SCIP_PARAMEMPHASIS, SCIP_PARAMSETTING, SCIP_RESULT

from instances import tolerances
from instances.arrays import Floats
from pricing.support.limits import Budget, LimitReached, Status
from pricing.support.scip.model import NEAR_TIES, Model, Rules, Stage
from pricing.support.scip.rows import Row
from pricing.support.statistics import Statistics

GRACE_SECONDS = 0.4
"""How long SCIP gets to stop before it is left to finish its LP in the background."""
THREAD_NAME = "scip-search"
MEGABYTES_PER_VARIABLE = 1.5e-3

SETTINGS: dict[str, float | str] = {
    # These two reason from the rows that SCIP can see, and so are wrong with lazy ones.
    "misc/usesymmetry": 0,
    "misc/allowstrongdualreds": False,
    "numerics/feastol": tolerances.SCIP_FEASIBILITY,
    "misc/scaleobj": False,
    "misc/catchctrlc": False,
    "presolving/maxrestarts": 0,
    "estimation/restarts/restartpolicy": "n",
    "conflict/enable": False,
    "separating/maxstallroundsroot": -1,
    "separating/maxstallrounds": -1,
    "separating/poolfreq": -1,
}


class Outcome(enum.Enum):
    DONE = enum.auto()
    FAILED = enum.auto()
    TOO_COARSE = enum.auto()


class _Handler(pyscipopt.Conshdlr):
    def __init__(self, search: "ScipSearch") -> None:
        self._search = search

    def consinitlp(self, *_: Any) -> Any:
        self._search.guarded(self._search.start, None)
        return {}

    def conssepalp(self, *_: Any) -> Any:
        return self._search.guarded(lambda: self._search.cut(False), SCIP_RESULT.CUTOFF)

    def consenfolp(self, *_: Any) -> Any:
        return self._search.guarded(lambda: self._search.cut(True), SCIP_RESULT.CUTOFF)

    def consenfops(self, *_: Any) -> Any:
        return self._search.guarded(self._search.enforce_without_lp, SCIP_RESULT.CUTOFF)

    def conscheck(self, _: Any, solution: Any, *others: Any) -> Any:
        return self._search.guarded(lambda: self._search.check(solution), SCIP_RESULT.INFEASIBLE)

    def conslock(self, _: Any, kind: int, positive: int, negative: int) -> None:
        self._search.lock(kind, positive + negative)


class ScipSearch:
    """One run. A `cautious` one has SCIP's settings for numerically difficult models."""

    def __init__(
        self, model: Model, rules: Rules, budget: Budget, statistics: Statistics, *, cautious: bool
    ) -> None:
        self._model, self._rules, self._budget, self._statistics = model, rules, budget, statistics
        self.unit, self._cautious = model.scip_unit(rules), cautious
        self._outcome, self._near_ties = Outcome.DONE, 0
        self._alive = np.flatnonzero(model.alive)
        self._positions = np.where(model.alive, np.cumsum(model.alive) - 1, -1)
        self._variables: list[Any] = []
        self._transformed: list[Any] = []
        self._error: BaseException | None = None
        self._in_callback = threading.RLock()
        self._stopped = False
        self._limit = math.inf
        self._node = self._round = self._iterations = 0
        self._scip = pyscipopt.Model()
        self._thread = threading.Thread(target=self._optimize, name=THREAD_NAME, daemon=True)
        self._finished = threading.Event()

    def _terms(self, row: Row) -> Iterator[tuple[int, float]]:
        positions = self._positions[row.variables]
        values = np.broadcast_to(row.values, positions.shape)[positions >= 0]
        return zip(positions[positions >= 0].tolist(), values.tolist(), strict=True)

    def solve(self, *, root_only: bool) -> Outcome:
        try:
            self._build(root_only)
            self._run()
        finally:
            self._free()
        return self._outcome

    def _build(self, root_only: bool) -> None:
        scip, model, alive = self._scip, self._model, self._alive
        self._budget.reserve(MEGABYTES_PER_VARIABLE * len(alive))
        scip.hideOutput()
        if self._cautious:
            scip.setEmphasis(SCIP_PARAMEMPHASIS.NUMERICS)
        scip.setPresolve(SCIP_PARAMSETTING.OFF)
        scip.setHeuristics(SCIP_PARAMSETTING.OFF)
        scip.setSeparating(SCIP_PARAMSETTING.OFF)
        scip.setParams(SETTINGS | model.settings)
        costs = model.capped_costs(min(self._rules.cutoff(), model.ceiling))
        parts = (costs / self.unit, model.upper, model.integer)
        for cost, upper, integer in zip(*(part[alive].tolist() for part in parts), strict=True):
            if len(self._variables) % 1000 == 0:
                self._budget.check()
            kind = "C" if not integer else "B" if upper == 1 else "I"
            self._variables.append(scip.addVar("", kind, 0, upper, cost))
        for row in model.rows:
            self._budget.check()
            sides = max(row.lower, -1e20), min(row.upper, 1e20)
            constraint = scip.addCons(pyscipopt.ExprCons(pyscipopt.Expr(), *sides))
            for index, value in self._terms(row):
                scip.addCoefLinear(constraint, self._variables[index], value)
        last = -9_000_000
        scip.includeConshdlr(_Handler(self), "lazy", "", 1, last, last, 1, needscons=False)
        scip.attachEventHandlerCallback(
            lambda *_: self.guarded(self._report, None), [SCIP_EVENTTYPE.NODESOLVED]
        )
        if self.unit == model.scale.step:  # SCIP then keeps a margin of SCIP_ERROR by itself.
            scip.setObjIntegral()
        if root_only:
            scip.setParams({"limits/nodes": 1, "branching/mostinf/priority": 10**6})
        scip.setParam("limits/time", min(1e9, self._budget.remaining + 0.01))
        self._lower_limit()

    def _optimize(self) -> None:
        try:
            self._scip.optimizeNogil()
        except MemoryError as error:
            self._error = self._error or error
        except Exception:
            self._outcome = Outcome.FAILED
        self._finished.set()

    def _run(self) -> None:
        try:
            self._thread.start()
            while not self._finished.wait(0.02):
                self._budget.check()
        except BaseException as error:
            self._error, self._stopped = self._error or error, True
            with self._in_callback:  # After this, no callback touches the caller's state.
                pass
            self._finished.wait(GRACE_SECONDS)
        scip = self._scip
        if self._finished.is_set():
            self._statistics["scip_nodes"] += scip.getNTotalNodes()
        if self._error is not None:
            raise self._error
        if self._stopped or self._outcome is not Outcome.DONE:
            return
        status = scip.getStatus()
        if status == "timelimit":
            raise LimitReached(Status.TIME_LIMIT)
        # Every variable is bounded, so "infeasible or unbounded" is the first.
        if status in ("infeasible", "inforunbd"):
            self._rules.report(math.inf, scip.getNTotalNodes())
        elif status == "nodelimit":
            self._report()
        else:
            self._outcome = Outcome.FAILED

    def _free(self) -> None:
        """Plug-ins keep a model in a reference cycle, so it is freed once its search has ended."""

        def free() -> None:
            if self._thread.ident is not None:
                self._thread.join()
            self._scip.free()

        if self._thread.is_alive() and not self._finished.is_set():
            threading.Thread(target=free, daemon=True).start()
        else:
            free()

    def guarded(self, callback: Callable[[], Any], fallback: Any) -> dict[str, Any]:
        """Run a callback for SCIP, which would lose its exception. After a stop, nothing that SCIP
        reports is believed, so the fallback may be whatever ends the search soonest."""
        with self._in_callback:
            try:
                if not self._stopped:
                    return {"result": callback()}
            except BaseException as error:
                self._error, self._stopped = self._error or error, True
            with contextlib.suppress(Exception):
                self._scip.interruptSolve()
            return {"result": fallback}

    def lock(self, kind: int, count: int) -> None:
        for variable in self._variables:
            self._scip.addVarLocksType(self._scip.getTransformedVar(variable), kind, count, count)

    def _lower_limit(self) -> None:
        limit = max(self._rules.cutoff(), -self._model.ceiling) / self.unit + tolerances.SCIP_ERROR
        if limit < min(self._limit, self._model.ceiling / self.unit, 1e19):
            self._limit = limit
            self._scip.setObjlimit(limit)

    def _safe(self, bound: float) -> float:
        return (bound - tolerances.SCIP_ERROR) * self.unit

    def _report(self) -> None:
        bound, nodes = self._scip.getDualbound(), self._scip.getNTotalNodes()
        if abs(bound) < 1e19 and self._rules.report(self._safe(bound), nodes):
            self._stopped = True

    def _expanded(self, values: Iterator[float]) -> Floats:
        point = np.zeros(len(self._positions))
        point[self._alive] = np.fromiter(values, np.float64)
        return point

    def check(self, solution: Any) -> Any:
        values = self._expanded(solution[variable] for variable in self._variables)
        if self._model.is_integral(values):
            self._rules.offer(values)
        return SCIP_RESULT.INFEASIBLE

    def enforce_without_lp(self) -> Any:
        """SCIP asks this when a node's LP has failed, so to ask for the LP would end the search.
        It branches on "infeasible" while there is something to branch on."""
        if self._scip.getPseudoBranchCands()[1]:
            return SCIP_RESULT.INFEASIBLE
        if not self._model.integer[self._alive].all():
            return SCIP_RESULT.SOLVELP
        fixed = (self._scip.getTransformedVar(each).getLbLocal() for each in self._variables)
        self._rules.offer(self._expanded(fixed))
        self._lower_limit()
        return SCIP_RESULT.CUTOFF

    def start(self) -> None:
        if not self._transformed:
            self._transformed = list(map(self._scip.getTransformedVar, self._variables))
            self._add_cuts(self._model.cuts)

    def _add_cuts(self, rows: list[Row]) -> bool:
        """Returns whether they make the node infeasible."""
        scip, infeasible = self._scip, False
        for row in rows:
            sides = max(row.lower, -1e20), min(row.upper, 1e20)
            added = scip.createEmptyRowUnspec("", *sides, local=False)
            scip.cacheRowExtensions(added)
            for index, value in self._terms(row):
                scip.addVarToRow(added, self._transformed[index], value)
            scip.flushRowExtensions(added)
            infeasible |= scip.addCut(added, forcecut=True)
            scip.releaseRow(added)
        return infeasible

    def cut(self, integral: bool) -> Any:
        model, node = self._model, self._scip.getNTotalNodes()
        values = self._expanded(map(pyscipopt.Variable.getLPSol, self._transformed))
        self._node, self._round = node, self._round + 1 if node == self._node else 0
        iterations = self._scip.getNLPIterations() + self._scip.getNStrongbranchLPIterations()
        self._statistics["lp_steps"] += (iterations - self._iterations) * (
            10 * len(self._alive) + 2000
        )
        self._iterations = iterations
        objective = self._safe(self._scip.getLPObjVal())
        stage = Stage(self._scip.getDepth(), self._round, integral, objective)
        if stage.depth == 0 and self._rules.report(objective, 1):
            self._stopped = True
            return SCIP_RESULT.CUTOFF
        with self._statistics.timing("separation"):
            rows = list(self._rules.separate(values, stage))
        feasible = integral and not rows and self._rules.offer(values)
        self._lower_limit()
        if integral and not rows:
            if objective > self._rules.cutoff() or (feasible and self._gives_up(objective)):
                return SCIP_RESULT.CUTOFF
            rows = [model.no_good(values)]
        if self._add_cuts(rows):
            return SCIP_RESULT.CUTOFF
        return SCIP_RESULT.SEPARATED if rows else SCIP_RESULT.DIDNOTFIND

    def _gives_up(self, objective: float) -> bool:
        error = tolerances.SCIP_ERROR * self.unit
        self._near_ties += error > self._model.scale.resolution(objective) / 2
        if self._near_ties > NEAR_TIES:
            self._outcome, self._stopped = Outcome.TOO_COARSE, True
        return self._stopped


def search_left_running() -> bool:
    return any(thread.name == THREAD_NAME for thread in threading.enumerate())
