"""Small files from our own generator. README.md beside them has the commands that made them."""

from pathlib import Path

from instances.errors import InputError

FOLDER = Path(__file__).parent


def sample(name: str) -> Path:
    """The path of a bundled sample, such as `small.vrp`."""
    names = sorted(path.name for path in FOLDER.iterdir() if path.suffix in (".vrp", ".sppcc"))
    if name not in names:
        raise InputError(f"there is no sample {name!r}; choose from {', '.join(names)}")
    return FOLDER / name
