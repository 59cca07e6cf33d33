"""Files that are no certificates, and the size and the imports of the checker."""

import random
import subprocess
import sys
from pathlib import Path

import pytest
from certified import SEARCHES, case, certify, write

import cvrp_verifier
from cvrp_verifier import records, verify
from instances import InputError, Instance, generate_cvrp, read

HEAD = {"format": records.FORMAT, "version": 1}
START = b'{"format":"cvrp-bcp certificate","version":1}\n'
INSTANCE, OPTIMUM = case("hard", 1)


@pytest.mark.parametrize(
    ("content", "fault"),
    [
        (b"", "line 1: it is no JSON"),
        (b"\x1f\x8b\x08\xff\xfe", "no JSON"),
        (b'{"routes": []}', "no certificate"),
        (START.replace(b"1}", b"2}"), "later cvrp-bcp"),
        (START, "cut short"),
        (START + b"[" * 10**6, "line 2: it is no JSON"),
        (START + b" " * 2**22, "longer than"),
        (START + b'{"kind":"claim","most_routes":9,"bound":' + b"9" * 10**5 + b"}", "no JSON"),
        (START + b'{"kind":"claim","most_routes":9,"bound":1e3}', "field bound does not fit"),
        (START + b'{"kind":"claim","most_routes":true,"bound":1}', "field most_routes"),
        (START + b'{"kind":"capacity_cut","customers":[1],"side":0}', "unknown field"),
        (START + b'{"kind":"capacity_cut","customers":[1,1]}', "does not fit"),
        (START + b'{"kind":"capacity_cut","customers":[0,1]}', "does not fit"),
        (START + b'{"kind":"capacity_cut","customers":[[1]]}', "does not fit"),
        (START + b'{"kind":"leaf"}\n{"kind":"end"}', "no open node"),
        (START + b'{"kind":"end"}', "claim is missing"),
        (START + b'{"kind":"end"}\n{}', "more follows"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_each_fault_is_named(content, fault, tmp_path):
    (file := tmp_path / "proof").write_bytes(content)
    verdict = verify(INSTANCE, file)
    assert fault in verdict.fault
    assert (verdict.bound, verdict.objective, verdict.optimal) == (None, None, False)


@pytest.mark.native
def test_changed_bytes_give_a_refusal_or_the_truth(tmp_path):
    rng, file, refused = random.Random(0), tmp_path / "proof", 0
    certify(INSTANCE, file, **SEARCHES[3])
    whole = file.read_bytes()
    for _ in range(200):
        place, junk = rng.randrange(len(whole)), rng.choice([b"", b"-", b"7", b",", b"]", b"\n"])
        junk = junk if rng.random() < 0.8 else rng.randbytes(3)
        file.write_bytes(whole[:place] + junk + whole[place + rng.choice([0, 1, 1, 9, 10**9]) :])
        refused += not (verdict := verify(INSTANCE, file)).valid
        assert not verdict.valid or verdict.bound <= OPTIMUM + 1e-6
    assert refused > 100


def test_a_copy_from_another_system_holds(tmp_path):
    certify(INSTANCE, file := tmp_path / "proof")
    file.write_bytes(b"\xef\xbb\xbf" + file.read_bytes().replace(b"\n", b"\r\n") + b"\r\n")
    assert verify(INSTANCE, file).optimal


@pytest.mark.parametrize(("name", "optimum"), [("types", 10792), ("windows", 2058.2)])
def test_the_files_of_version_1_hold(name, optimum):
    stored = Path(__file__).with_name("stored")
    verdict = verify(read(stored / f"{name}.vrp"), stored / f"{name}-1.jsonl")
    assert (verdict.optimal, verdict.bound) == (True, optimum)


def test_the_example_of_the_format_holds(tmp_path):
    page = (Path(__file__).parents[2] / "docs/certificate-format.md").read_text()
    (file := tmp_path / "proof").write_text(page.split("```json\n")[1].split("```")[0])
    costs = [[0, 10, 10], [10, 0, 1], [10, 1, 0]]
    assert verify(Instance(costs, [0, 2, 2], 3), file).optimal
    assert verify(Instance(costs, [0, 2, 2], 4), file).fault


def test_a_huge_file_is_not_read(tmp_path):
    with (file := tmp_path / "proof").open("wb") as huge:
        huge.truncate(2**27 + 1)
    assert "larger than 1/32 of the memory limit" in verify(INSTANCE, file).fault


def test_what_would_fill_the_memory_is_refused(tmp_path):
    instance, file, end = generate_cvrp(40, route_size=30), tmp_path / "proof", {"kind": "end"}
    claim = {"kind": "claim", "bound": None, "most_routes": 40}
    duals = {"scale": 1, "gap": 2**60, "fleet": 0, "types": [0], "branches": [], "cuts": []}
    cut = {"kind": "capacity_cut", "customers": [1, 2]}
    branch = {"kind": "arc_branch", "tails": [1], "heads": [2], "at_most": 0}
    for lines, fault in (
        ([{"kind": "list", "customers": [0] * 40} | duals], "more than 4 MB"),
        ([cut] * 2000 + [branch] * 400, "more than 4 MB"),
        ([branch] * 900, "more than 4 MB"),
        ([{"kind": "fix", "customers": [2**48] * 40} | duals], "too large"),
    ):
        assert fault in verify(instance, write(file, [HEAD, claim, *lines, end]), 4).fault


def test_deep_trees_and_copies_of_pools_are_refused(tmp_path):
    file, end = tmp_path / "proof", {"kind": "end"}
    claim = {"kind": "claim", "bound": 0, "most_routes": 9}
    branch = {"kind": "arc_branch", "tails": [1], "heads": [2], "at_most": 0}
    for lines in ([branch], [branch, {"kind": "leaf"}]):
        assert (
            "deeper than" in verify(INSTANCE, write(file, [HEAD, claim, *lines * 1001, end])).fault
        )
    duals = {"scale": 1, "gap": 2**60, "fleet": 0, "types": [0], "branches": [], "cuts": []}
    lines = [HEAD, claim | {"bound": None}, {"kind": "list", "customers": [0] * 18} | duals]
    pairs = [{"kind": "pair_branch", "customers": [1, 2]}] * 900
    instance = Instance([[1] * 19] * 19, [0] + [1] * 18, 4)
    assert "no leaf" in verify(instance, write(file, [*lines, pairs[0], end]), 8).fault
    assert "more than 8 MB" in verify(instance, write(file, [*lines, *pairs, end]), 8).fault


def test_a_missing_file_is_bad_input(tmp_path):
    with pytest.raises(InputError, match="cannot be read"):
        verify(INSTANCE, tmp_path / "none")


def test_the_checker_is_short_and_loads_no_solver():
    folder = Path(cvrp_verifier.__file__).parent
    files = [
        file for file in folder.rglob("*.*p*") if file.suffix in (".py", ".pyi", ".cpp", ".hpp")
    ]
    assert 500 < sum(len(file.read_text().splitlines()) for file in files) <= 1000
    code = "import sys, cvrp_verifier; print(*{name.split('.')[0] for name in sys.modules})"
    loaded = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    assert not {"pyscipopt", "pricing", "cnrp", "cvrp_bcp"} & set(loaded)
