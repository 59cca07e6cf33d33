import pytest

from instances import (
    Fleet,
    InputError,
    Instance,
    Solution,
    check,
    read,
    read_solution,
    write_solution,
)

# A 3-4-5 rectangle, to be checked on paper.
POINTS = [(0, 0), (3, 0), (3, 4), (0, 4)]
INSTANCE = Instance.from_coordinates(POINTS, [0, 2, 2, 3], 5)


@pytest.mark.parametrize(
    ("solution", "rules", "cost"),
    [
        (Solution([[1, 2], [3]]), {}, 12 + 8),
        (Solution([[1, 2], [3]]), {"gamma": 1}, 3 * 5 + 4 * 3 + 5 + 4 * 4 + 4),
        (Solution(parents=[-1, 0, 3, 0]), {"problem": "cstp"}, 3 + 3 + 4),
        (Solution(parents=[-1, 0, 1, 2]), {"problem": "ctp", "tau": 2}, 3 * 5 + 4 * 4 + 3 * 3),
    ],
)
def test_costs(solution, rules, cost):
    verdict = check(INSTANCE.with_rules(**rules), solution)
    assert verdict.valid and verdict.cost == cost


@pytest.mark.parametrize(
    ("solution", "rules", "fault"),
    [
        (Solution([[1, 2]]), {}, "never visited: 3"),
        (Solution([[1, 2], [3, 1]]), {}, "more than once: 1"),
        (Solution([[1, 2], [3, -1]]), {}, "not customers: -1"),
        (Solution([[1, 2], [3], []]), {}, "route 3 is empty"),
        (Solution([[1, 2, 3]]), {}, "carries 7, over the capacity 5"),
        (Solution([[1, 2], [3]]), {"vehicles": 3}, "exactly 3"),
        (Solution([[1], [2], [3]]), {"max_vehicles": 2}, "at most 2"),
        (Solution([[1, 2], [3]], cost=19), {}, "stated cost 19"),
        (Solution([[1, 2], [3]]), {"problem": "cstp"}, "the solution is routes"),
        (Solution(parents=[-1, 2, 1, 0]), {"problem": "cstp"}, "not connected to the root: 1, 2"),
        (Solution(parents=[-1, 0, 1, 1]), {"problem": "cstp"}, "subtree of 1 carries 7"),
        (Solution(parents=[-1, 0, 9, 0]), {"problem": "cstp"}, "no valid parent: 2"),
    ],
)
def test_faults(solution, rules, fault):
    assert fault in "; ".join(check(INSTANCE.with_rules(**rules), solution).faults)


def test_a_forbidden_arc_is_a_fault():
    instance = Instance([[0, 1], [float("inf"), 0]], fleet=Fleet(1))
    assert check(instance, Solution([[1]])).faults == ("the arc from 1 to 0 is forbidden",)


@pytest.mark.parametrize(
    "solution",
    [
        Solution([[2, 1], [3]], cost=20.5),
        Solution(parents=[-1, 0, 1], cost=7),
        Solution([], cost=0),
    ],
)
def test_solution_files_round_trip(tmp_path, solution):
    write_solution(solution, tmp_path / "a.sol")
    assert read_solution(tmp_path / "a.sol") == solution


def test_a_malformed_solution_names_its_line(tmp_path):
    (tmp_path / "a.sol").write_text("Route #1: 1 2\nRoute #2: 3 four\n")
    with pytest.raises(InputError, match=r"a\.sol:2: nodes must be whole numbers"):
        read_solution(tmp_path / "a.sol")


def test_only_the_three_known_public_solutions_are_wrong(shared):
    wrong = [
        path.stem
        for folder in ("A", "B", "E", "F", "M", "P", "X", "XML100")
        for path in sorted(shared.glob(f"data/{folder}/*.sol"))
        if not check(read(path.with_suffix(".vrp")), read_solution(path)).valid
    ]
    assert wrong == ["B-n50-k8", "B-n57-k7", "E-n30-k3"]
