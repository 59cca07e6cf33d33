"""When a checkpoint is saved: at intervals, and however the run ends."""

import contextlib
import threading
from collections.abc import Iterator

from cvrp_bcp import signals
from cvrp_bcp.checkpoints.state import State
from cvrp_bcp.engine.pace import Pace
from cvrp_bcp.options import Options
from cvrp_bcp.run import Run
from cvrp_bcp.store import FileStore, Store, warn_of_failed_save
from instances.errors import InputError, warn
from instances.model.instance import Instance
from pricing.support.limits import SolverError

_BARE = "so the checkpoint keeps only the incumbent and the bound"


class Keeper:
    def __init__(self, instance: Instance, options: Options) -> None:
        given = options.checkpoint
        assert given is not None
        self._store = given if isinstance(given, Store) else FileStore(given)
        self._pace = Pace(options.saving_interval, options.parameters.saving.share)
        data = self._store.load()
        with self._refusing():
            self.state = State(instance, data, options)
        self._over, self._done, self._is_sound = threading.Event(), threading.Event(), True

    @contextlib.contextmanager
    def _refusing(self) -> Iterator[None]:
        try:
            yield
        except InputError as error:
            raise InputError(f"{self._store.name}: {error}") from None

    @contextlib.contextmanager
    def keeping(self, run: Run) -> Iterator[None]:
        """All saves are made by one thread, which Ctrl-C does not reach."""
        with self._refusing():
            self.state.check_method(run)
        run.resources.is_resumable = has_master = run.has_master
        if not has_master:
            warn(f"the method {run.method} has no nodes to save, {_BARE}")
        with signals.postponed(run.resources.budget.stop):
            with run.observer.muted():
                self.state.restore(run)
            thread = threading.Thread(target=self._keep, args=(run,), daemon=True)
            try:
                thread.start()
                if run.incumbent.solution is not None:
                    run.observer.call(run.observer.hooks.on_incumbent, run.incumbent.solution)
                if self.state.earlier_runs:
                    run.bounds.prove(0)
                yield
            except (SolverError, InputError):
                self._is_sound = False
                raise
            finally:
                try:
                    self._finish(thread)
                except KeyboardInterrupt:  # Only a second one gives the last save up.
                    self._finish(thread)
                run.resources.statistics.update(self.state.totals(run))
                is_bare = not run.bounds.closed and not run.frontier.nodes()
                if has_master and is_bare and self._is_sound:
                    warn(f"the master has not begun, {_BARE}")

    def _finish(self, thread: threading.Thread) -> None:
        self._over.set()
        if thread.is_alive():
            self._done.wait()

    def _keep(self, run: Run) -> None:
        try:
            while not self._over.wait(self._pace.seconds_left):
                self._save(run)
            if self._is_sound:
                self._save(run)
        finally:
            self._done.set()

    def _save(self, run: Run) -> None:
        statistics = run.resources.statistics
        try:
            with self._pace.step(), statistics.timing("checkpoint"):
                self._store.save(chunks := self.state.capture(run))
        except (InputError, OSError, MemoryError) as error:
            return warn_of_failed_save(error)
        statistics["checkpoints"] += 1
        statistics["checkpoint_bytes"] = sum(map(len, chunks))
        return None
