import dataclasses
import json

import pytest

import cvrp_bcp
import pricing
from instances import generate_cvrp, write_instance
from pricing import Status

TINY = cvrp_bcp.sample("tiny.vrp")


def test_roots_on_the_command_line(cli, tmp_path):
    outputs = "--output", tmp_path / "a.csv", "--plot", tmp_path / "a.png"
    code, out, _ = cli("compare", TINY, "--pricers", "ng:1,label,bac:GSEC", "--json", *outputs)
    relaxed, label, bac = json.loads(out)
    assert code == 0 and (tmp_path / "a.png").exists()
    assert relaxed["bound"] < label["bound"] == pytest.approx(bac["bound"], abs=1e-4)
    assert bac["pricer"] == "bac:GSEC" and bac["iterations"] and bac["lp_seconds"]
    assert "pricing_seconds" in cli("compare", TINY, "--pricers", "ng:1,label", *outputs)[1]


def test_a_library_and_a_time_out(cli, tmp_path):
    cvrp_bcp.solve(TINY, dump_pricing=cvrp_bcp.Dump(tmp_path, "last:3", optimum=True))
    command = "compare", tmp_path, "--pricers", "label,arc", "--json", "--plot", tmp_path / "a.svg"
    for options, status in [((), "optimal"), (("--time-limit", 0), "time_limit")]:
        code, out, _ = cli(*command, *options)
        assert code == 0
        assert [(row["status"], len(row["runs"])) for row in json.loads(out)] == [(status, 3)] * 2


def test_a_wrong_pricer_is_flagged(cli, tmp_path, monkeypatch):
    (tmp_path / "wrong_pricer.py").write_text(
        "import pricing\n"
        "class Wrong:\n"
        "    def solve(self, problem, request):\n"
        "        return pricing.PricingResult(pricing.Status.CUTOFF, bound=0)\n"
    )
    monkeypatch.chdir(tmp_path)
    monkeypatch.syspath_prepend(tmp_path)
    code, _, err = cli("compare", "sample:path.sppcc", "--pricers", "arc,wrong_pricer:Wrong")
    assert code == 1 and "disagreement: wrong_pricer:Wrong" in err


def test_objects_are_compared_too():
    class Timid:
        def solve(self, problem, request):
            request = dataclasses.replace(request, threshold=-300)
            result = pricing.LabelPricer().solve(problem, request)
            return result if result.paths else pricing.PricingResult(Status.CUTOFF)

    frame = cvrp_bcp.compare(cvrp_bcp.sample("small.vrp"), [pricing.LabelPricer(), Timid()])
    assert list(frame["pricer"]) == ["label", "Timid"] and frame["disagrees"].all()


def test_exact_pricers_share_a_root_bound(tmp_path):
    write_instance(generate_cvrp(10, route_size=4), file := tmp_path / "a.vrp")
    frame = cvrp_bcp.compare(file, "label,bac,arc,ng")
    label, bac, arc, ng = frame["bound"]
    assert set(frame["status"]) == {"optimal"}
    assert max(label, bac, arc) - min(label, bac, arc) < 1e-4 and ng <= label + 1e-4
