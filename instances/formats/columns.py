"""What the columns of a table of stops mean."""

import os
import re

from instances.errors import warn
from instances.formats.cells import Header, column_name
from instances.formats.source import Source

_WINDOW = "(tw|(time|delivery)?window)"
_UNIT = "(s|secs?|seconds|min|mins|minutes|h|hrs?|hours)?"
MEANINGS = {
    "x": r"x(coord|coordinate|pos)?|coordx|easting",
    "y": r"y(coord|coordinate|pos)?|coordy|northing",
    "latitude": r"lat(itude)?(deg(rees)?)?",
    "longitude": r"(lon|lng|long|longitude)(deg(rees)?)?",
    "demand": r"demands?(kg|t|units)?",
    "amount": r"(quantity|qty|load|weight|volume|pallets|boxes|parcels|units)(kg|t|m3)?",
    "name": r"(customer|stop|place|location|site|store|node)?name",
    "place": r"label|customer|stop|place|location|site|store|address|city|town",
    "id": r"|unnamed\d*|(customer|cust|stop|node|location)?(id|no|nr|number|index)|node",
    "kind": r"type|kind|role",
    "flag": r"(is)?depot",
    "window": f"{_WINDOW}|(time|delivery)slot|openinghours",
    "opens": f"({_WINDOW}?(opens?|opening|ready|earl(y|iest)(start|arrival)?|start|begin)|"
    f"({_WINDOW}|time|deliver)from|notbefore)(time)?{_UNIT}",
    "closes": f"({_WINDOW}?(closes?|closing|due(date)?|deadline|late(st)?(start|arrival)?|end|"
    f"until)|({_WINDOW}|time)to|deliverby|notafter)(time)?{_UNIT}",
    "service": f"(service(time|duration)?|(stop|handling)time|(unloading|dwell)(time)?){_UNIT}",
    "remark": r"(comment|note|remark)s?",
}
_CONSTRAINTS = re.compile(
    "time|window|^tw|due|ready|^open|^clos|^start|^end|^from|^until|^earl|^late|deadline|service|"
    "duration|minutes|hours|^day|pickup|return|backhaul|release|vehicle|truck|capacity|skill|"
    "prize|profit|penalty|priority|optional|^max|^min|limit|demand|^z$|preced"
)
_SINGLE = ("x", "y", "latitude", "longitude", "demand", "opens", "closes", "window", "service")
DEPOTS = re.compile(r"d[eé]p[oô]t|warehouse|hub|root", re.IGNORECASE)


def meaning(cell: str) -> str | None:
    name = column_name(cell)
    return next((key for key, pattern in MEANINGS.items() if re.fullmatch(pattern, name)), None)


def find(source: Source, header: Header) -> dict[str, int]:
    """The place of each meaning. What may be a constraint is refused, and other columns are
    skipped. An amount stands in for the demand, and a place or an id for the name."""
    meanings = [meaning(cell) for cell in header.cells]
    if {"from", "to"} <= set(names := [column_name(cell) for cell in header.cells]):
        meanings[names.index("from")], meanings[names.index("to")] = "opens", "closes"
    if "demand" not in meanings and "amount" in meanings:
        meanings[meanings.index("amount")] = "demand"
    skipped = []
    for cell, found in zip(header.cells, meanings, strict=True):
        if found == "amount" or (found is None and _CONSTRAINTS.search(column_name(cell))):
            raise source.unmodelled(header.line, f"the column {cell[:30]!r}")
        if found in _SINGLE and meanings.count(found) > 1:
            raise source.error(header.line, f"there must be one column {found}")
        if found == "window" and {"opens", "closes"} & set(meanings):
            raise source.error(header.line, "give the time window in one column or in two")
        skipped += [repr(cell[:30])] if found is None else []
    if skipped:
        warn(f"{os.fspath(source.path)}: these columns are not used: {', '.join(skipped)}")
    places = {key: meanings.index(key) for key in MEANINGS if key in meanings}
    named = [places[key] for key in ("name", "place", "id") if key in places]
    named = [place for place in named if header.cells[place]]
    return {key: places[key] for key in places if key != "name"} | dict(
        zip(["name"], named, strict=False)
    )
