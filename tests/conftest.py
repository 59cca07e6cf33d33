import os
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

from cvrp_bcp.cli import main

settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=int(os.environ.get("EXAMPLES", "36")),
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


@pytest.fixture
def shared():
    """The public benchmark files, which are not part of the repository."""
    folder = Path(__file__).parents[2] / "shared"
    if not (folder / "suites").is_dir():
        pytest.skip("the benchmark files are not beside the checkout")
    return folder


@pytest.fixture
def cli(capsys):
    """Run a command in this process. Returns its exit code, stdout and stderr."""

    def run(*arguments):
        with pytest.raises(SystemExit) as ended:
            main([str(argument) for argument in arguments])
        return ended.value.code, *capsys.readouterr()

    return run


@pytest.fixture
def put(tmp_path):
    """Write a text file, and return its path."""

    def write(name, text):
        (tmp_path / name).write_text(text, encoding="utf-8")
        return tmp_path / name

    return write
