"""Limits that are reached while a large file is read."""

import json
import pickle

import numpy as np
import pytest

import cvrp_bcp
from cvrp_bcp import unread
from cvrp_bcp.cli import main
from instances import Instance, write_instance

SIZE = 70


@pytest.fixture(params=["roads.vrp", "roads.json"])
def file(request, tmp_path, monkeypatch):
    monkeypatch.setattr(unread, "LARGE_BYTES", 10_000)
    costs, path = np.random.default_rng(0).integers(1, 999, (SIZE, SIZE)), tmp_path / request.param
    demands = [0] + [1] * (SIZE - 1)
    if path.suffix == ".vrp":
        write_instance(Instance(costs, demands, 5), path)
    else:
        fleet = {"vehicle_capacities": [5] * 20, "num_vehicles": 20, "depot": 0}
        path.write_text(json.dumps({"distance_matrix": costs.tolist(), "demands": demands} | fleet))
    return path


@pytest.mark.parametrize("limit", ["time_limit", "memory_limit"])
def test_a_limit_ends_the_reading_and_the_instance_is_still_there(file, limit):
    result = pickle.loads(pickle.dumps(cvrp_bcp.solve(file, **{limit: 1e-9})))
    assert (result.status, result.routes, result.bound) == (limit, None, 0)
    assert result.to_dict()["reason"] == unread.REASON
    assert "instance" not in vars(result)
    assert result.instance.size == SIZE


def test_the_command_line_says_so(file, capsys):
    with pytest.raises(SystemExit):
        main(["solve", str(file), "--time-limit", "0", "--json"])
    shown = json.loads(capsys.readouterr().out)
    assert (shown["name"], shown["status"], shown["objective"]) == ("roads", "time_limit", None)


def test_a_small_file_is_read_whatever_the_limit():
    assert cvrp_bcp.solve(cvrp_bcp.sample("small.vrp"), time_limit=0).reason is None
