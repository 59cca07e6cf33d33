"""The shared files as people save them, each with its right value."""

import csv
import json
import shlex

import pytest


@pytest.mark.parametrize("folder", ["ordinary", "roads-and-clocks"])
def test_each_file_gives_its_value(shared, cli, monkeypatch, folder):
    monkeypatch.chdir(shared / folder)
    rows = list(csv.DictReader((shared / folder / "ordinary.csv").read_text().splitlines()))
    wrong = []
    for row in rows:
        options = shlex.split(row["options"])
        place = 1 if row["command"] == "check" else 0
        command = [row["command"], *options[:place], row["file"], *options[place:]]
        code, out, err = cli(*command)
        is_right = code == {"invalid": 1, "refused": 2}.get(row["value"], 0)
        if is_right and row["value"] not in ("valid", "invalid", "refused"):
            result = json.loads(cli(*command, "--json")[1])
            is_right = result["status"] == "optimal"
            is_right &= result["objective"] == pytest.approx(float(row["value"]), rel=1e-9)
        if not is_right or row["says"] not in out + err:
            wrong.append((row["file"], out, err))
    assert rows and not wrong
