"""A program or a file that worked with a release keeps working.

`interface.txt` holds one line for each public name, command and JSON object, with its arguments,
attributes, flags or keys. Lines and words may be added, and none may go. `python
tests/test_interface.py` prints the present ones.
"""

import importlib
import inspect
import json
import shutil
from pathlib import Path

import cvrp_bcp
import pricing
from cvrp_bcp.cli import app
from cvrp_bcp.result import pricing_dict


def _commands(command, name):
    yield name, sorted({"--help"} | {o for p in command.params for o in p.opts if o[:2] == "--"})
    for word in command.list_commands(None) if hasattr(command, "commands") else ():
        yield from _commands(command.get_command(None, word), f"{name} {word}")


def interface():
    found = dict(_commands(app, "cvrp-bcp"))
    for package in map(importlib.import_module, ("cvrp_bcp", "pricing", "instances")):
        for name in package.__all__:
            thing = getattr(package, name)
            plain = not (inspect.isclass(thing) and issubclass(thing, Exception | int | str))
            words = list(inspect.signature(thing).parameters) if plain else []
            if inspect.isclass(thing):
                own = [
                    base for base in thing.__mro__ if base.__module__ not in ("builtins", "enum")
                ]
                words += sorted({f".{a}" for base in own for a in vars(base) if a[0] != "_"})
            found[f"{package.__name__}.{name}"] = words
    found["solve --json"] = list(cvrp_bcp.solve(cvrp_bcp.Instance([[0]])).to_dict())
    found["price --json"] = list(pricing_dict("", "", pricing.PricingResult(pricing.Status.CUTOFF)))
    return found


def assert_kept(promised):
    present = interface()
    for name, words in promised.items():
        assert set(words) <= set(present[name]), name


def test_nothing_public_has_gone():
    lines = Path(__file__).with_name("interface.txt").read_text().splitlines()
    promised = {name: words.split() for name, words in (line.split(":") for line in lines)}
    assert_kept(promised)
    present = interface()
    for name in (name for name in promised if "." in name):
        arguments = [word for word in promised[name] if word[0] != "."]
        assert [word for word in present[name] if word in arguments] == arguments, name


def test_each_released_interface_holds(shared):
    for file in (records := sorted(shared.glob("released/*/interface.json"))):
        assert_kept(json.loads(file.read_text()))
    assert records


def test_files_stored_by_the_first_release_open(shared, tmp_path, cli):
    folder = shutil.copytree(
        shared / "released/5d4354e", tmp_path / "a", copy_function=shutil.copyfile
    )
    for path in (folder, folder / "library"):
        path.chmod(0o700)
    assert cli("check", folder / "a.vrp", folder / "routes.sol")[0] == 0
    assert cli("check", folder / "a.vrp", folder / "tree.sol", "--problem", "cstp")[0] == 0
    assert "solved 3 of 3, wrong 0" in cli("bench", folder / "library")[1]
    for command in ("bench", "compare"):
        before = (table := folder / f"{command}.csv").read_text().splitlines()
        assert cli(command, "sample:tiny.vrp", "--output", table)[0] == 0
        after = table.read_text().splitlines()
        assert len(after) > len(before) and all(map(str.startswith, after, before))


def test_files_stored_by_the_second_release_open(shared, tmp_path, cli):
    folder = shutil.copytree(
        shared / "released/0559a5d", tmp_path / "a", copy_function=shutil.copyfile
    )
    folder.chmod(0o700)
    assert cli("check", folder / "a.vrp", folder / "stops.csv")[0] == 0
    assert ", wrong 0" in cli("bench", folder / "timed-library")[1]
    for name, saved, rules in (("c", "routes", {}), ("b", "tree", {"problem": "cstp"})):
        path, checkpoint = folder / f"{name}.vrp", folder / f"{saved}.checkpoint"
        result = cvrp_bcp.solve(path, checkpoint=checkpoint, **rules)
        assert result.statistics["runs"] == 2
        assert result.bound == result.objective == cvrp_bcp.solve(path, **rules).objective


if __name__ == "__main__":
    for name, words in interface().items():
        print(f"{name}:", *words)
