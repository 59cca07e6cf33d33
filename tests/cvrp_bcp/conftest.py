import pytest

import cvrp_bcp
from cvrp_bcp.engine.relaxation import Relaxation
from pricing.support.limits import LimitReached, Status


@pytest.fixture
def file(tmp_path):
    return tmp_path / "a.checkpoint"


@pytest.fixture
def stopped(monkeypatch):
    """Solves, and stops as at a time limit after so many LPs."""
    publish = Relaxation.publish

    def solve(steps, instance, **options):
        left = iter(range(steps))

        def counted(self):
            publish(self)
            if next(left, None) is None:
                raise LimitReached(Status.TIME_LIMIT)

        with monkeypatch.context() as patch:
            patch.setattr(Relaxation, "publish", counted)
            return cvrp_bcp.solve(instance, **options)

    return solve
