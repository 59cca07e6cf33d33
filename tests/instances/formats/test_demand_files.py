import json

import numpy as np
import pytest

import cvrp_bcp
from instances import InputError, read

ROWS = "0 2 9 5\n2 0 3 6\n9 3 0 7\n5 6 7 0\n"
"""The root is last. With demands of 4, 5 and 6 and a capacity of 10, the best tree costs 14."""


@pytest.fixture
def save(tmp_path):
    def write(name, text):
        (tmp_path / name).write_text(text)
        return tmp_path / name

    return write


@pytest.mark.parametrize("head", ["3\n", "4\n", "cm4.dat\n 4\n", "cm4.dat\n-----\n4\n"])
@pytest.mark.parametrize(
    "text",
    [
        "4 5 6",
        "3\n4\n5\n6\n",
        "priz4.dat\n4 5\n6\n------\n",
        "3\n4 5 6\n",
        "4\n4 5 6 0",
        "4 5. 6e0",
    ],
)
def test_or_library_with_a_file_of_demands(save, head, text):
    instance = read(save("cm.dat", head + ROWS), demands=save("priz.dat", text), capacity=10)
    assert instance.problem == "cstp" and list(instance.demands) == [0, 4, 5, 6]
    assert list(instance.costs[0, 1:]) == [5, 6, 7] and instance.costs[1, 3] == 9


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("4 5", "2 demands, but 3 customers"),
        ("3\n4 5", "2 demands"),
        ("3\n4\n5\n0", "may be a count or a demand"),
        ("0 4 5 6", "depot's 0 as number 4"),
        ("4 5\n-6", "priz.dat.*2.*negative"),
        ("title\n4 five 6", "'five'"),
        ("title", "0 demands"),
    ],
)
def test_bad_demands_are_refused(save, text, message):
    with pytest.raises(InputError, match=message):
        read(save("cm.dat", "4\n" + ROWS), demands=save("priz.dat", text), capacity=10)


def test_a_count_is_not_taken_for_a_demand(save):
    for text in ("3\n4 5 0", "4\n4 5 0", "4\n4 5 0 0"):
        instance = read(save("cm.dat", "4\n" + ROWS), demands=save("d.dat", text), capacity=10)
        assert list(instance.demands) == [0, 4, 5, 0]


def test_missing_and_meaningless_demands_are_refused(save):
    with pytest.raises(InputError, match="--demands"):
        read(save("cm.dat", "4\n" + ROWS), capacity=10)
    with pytest.raises(InputError, match="every demand of ctp is 1"):
        read(save("cm.dat", "4\n" + ROWS), problem="ctp", demands=[4, 5, 6])


def test_other_formats_and_arrays_take_them_too(save):
    text = "TYPE: CVRP\nDIMENSION: 4\nCAPACITY: 10\nEDGE_WEIGHT_TYPE: EXPLICIT\n"
    text += f"EDGE_WEIGHT_FORMAT: FULL_MATRIX\nEDGE_WEIGHT_SECTION\n{ROWS}DEPOT_SECTION\n2\n-1\n"
    for demands in ([4, 5, 6], np.array([4, 0, 5, 6])):
        assert list(read(save("a.vrp", text), demands=demands).demands) == [0, 4, 5, 6]
    instance = read(save("tc.txt", "3\n" + ROWS), capacity=10)
    assert [cvrp_bcp.solve(instance, demands=d).objective for d in (None, [4, 5, 6])] == [10, 14]


def test_solve_check_and_bench_read_them(save, cli, tmp_path):
    rules = save("cm.dat", "4\n" + ROWS), "--capacity", 10, "--demands", save("priz.dat", "4 5 6")
    code, out, _ = cli("solve", *rules, "--json", "--output", tmp_path / "a.sol")
    assert code == 0 and json.loads(out)["objective"] == 14
    assert cli("check", rules[0], tmp_path / "a.sol", *rules[1:])[0] == 0
    assert cli("solve", *rules, "--output", rules[-1])[0] == 2
    suite = save("suite.csv", "file,capacity,demands,value\ncm.dat,10,priz.dat,14\n")
    for text, objective in (("4 5 6", 14), ("1 1 1", 10)):
        save("priz.dat", text)
        row = cvrp_bcp.bench(suite, output=tmp_path / "out.csv").iloc[0]
        assert (row["objective"], row["wrong"]) == (objective, objective != 14)
