"""An instance's name is text, wherever it goes."""

import csv
import re

import pytest

import cvrp_bcp

NAMES = ["../../escape", "[/bold][red]x", r"$\frac{$", "=1+1", "@SUM(A1)", "a\x1b[2Jb"]


@pytest.mark.parametrize("name", NAMES)
def test_a_name_steers_nothing(cli, tmp_path, name):
    (folder := tmp_path / "a" / "b").mkdir(parents=True)
    file, library, table = folder / "in.vrp", folder / "library", folder / "out.csv"
    text = cvrp_bcp.sample("tiny.vrp").read_text()
    file.write_text(re.sub("NAME.*", lambda _: f"NAME : {name}", text))
    dump = "--dump-pricing", library, "--dump-select", "first"
    code, out, _ = cli("solve", file, *dump, "--plot", folder / "a.svg")
    assert code == 0 and name.replace("\x1b", "?") in out
    assert [path.parent for path in tmp_path.rglob("*.sppcc")] == [library]
    assert cvrp_bcp.bench(file, output=table)["name"][0] == name
    for saved in (table, library / "index.csv"):
        cells = [cell for row in csv.reader(saved.read_text().splitlines()) for cell in row]
        assert not any(cell.startswith(("=", "@", "+")) for cell in cells)


def test_a_file_name_is_no_markup(cli, tmp_path):
    (file := tmp_path / "[red]a.vrp").write_text(cvrp_bcp.sample("tiny.vrp").read_text())
    assert "[red]a.vrp" in cli("bench", file)[1]
