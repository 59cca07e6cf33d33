import importlib.metadata
import shutil
import subprocess
import sys
import sysconfig
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]


@pytest.mark.parametrize(
    ("own_file", "message"),
    [("pricing.py", "pricing.py hides the package pricing"), ("other.py", "that is not built")],
)
def test_a_failing_import_says_why(tmp_path, own_file, message):
    for package in ("instances", "pricing", "cnrp", "cvrp_bcp"):
        built = shutil.ignore_patterns("*.so", "*.pyd")
        shutil.copytree(ROOT / package, tmp_path / "checkout" / package, ignore=built)
    (tmp_path / own_file).touch()
    # Without `site`, an editable install cannot redirect the imports.
    paths = ["checkout", sysconfig.get_path("platlib")]
    program = f"import sys; sys.path += {paths}; import cvrp_bcp"
    done = subprocess.run([sys.executable, "-Sc", program], cwd=tmp_path, capture_output=True)
    assert message in done.stderr.decode().splitlines()[-1]


def test_the_version_is_the_distributions(cli):
    assert cli("--version")[1] == f"cvrp-bcp {importlib.metadata.version('cvrp-bcp')}\n"
