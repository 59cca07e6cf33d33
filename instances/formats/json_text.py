"""Files in JSON, with errors that name the line."""

import json
import re
from typing import Any

from instances.formats import cells
from instances.formats.source import Source
from instances.watch import look

_REMARKS = ("//", "#", "```")
_BYTES_PER_VALUE = 40
_START = re.compile(r"\{|\[\s*([\[{]|$)")


def is_json(source: Source) -> bool:
    lines = (line.strip() for _, line in cells.first_lines(source.text, 10 * cells.TITLE_LINES))
    return bool(_START.match(next((line for line in lines if not line.startswith(_REMARKS)), "")))


def load(source: Source) -> Any:
    lines = [(number, line) for number, line in source.lines if not line.startswith(_REMARKS)]
    look(_BYTES_PER_VALUE * source.text.count(","))
    try:
        return json.loads("\n".join(line for _, line in lines))
    except json.JSONDecodeError as error:
        line = lines[min(error.lineno, len(lines)) - 1][0]
        raise source.error(line, f"is not JSON: {error.msg}") from None
    except (RecursionError, ValueError):
        raise source.error(None, "is nested too deeply, or has a number that is too long") from None


def fields(data: dict[str, Any]) -> dict[str, Any]:
    """Whatever their letter case, and without those that are null."""
    return {key.lower(): value for key, value in data.items() if value is not None}
