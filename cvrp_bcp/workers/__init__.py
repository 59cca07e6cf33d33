"""Jobs in other processes, local ones or Dask's. Nothing here knows what a job does."""

from collections.abc import Iterable

from cvrp_bcp.workers.local import LocalWorkers
from cvrp_bcp.workers.pool import Workers
from cvrp_bcp.workers.remote import DaskWorkers
from cvrp_bcp.workers.scheduler import Scheduler


def open_workers(jobs: int, scheduler: Scheduler | None, pricers: Iterable[object]) -> Workers:
    """The scheduler's, or else so many local ones. The jobs may use these pricers."""
    return LocalWorkers(jobs) if scheduler is None else DaskWorkers(scheduler, pricers)
