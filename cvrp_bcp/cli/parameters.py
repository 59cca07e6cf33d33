"""`cvrp-bcp parameters`."""

import click

from cvrp_bcp.cli import options, shared
from cvrp_bcp.parameters import Parameters
from pricing.support.tuning import Settings, listed, with_settings


@click.command()
@options.settings
@options.as_json
def parameters(as_json: bool, set: Settings | None = None) -> None:
    """List the tuning parameters for --set. Their names may change between releases."""
    rows = list(listed(with_settings(Parameters(), set)))
    if as_json:
        return shared.print_json([row._asdict() for row in rows])
    width = max(len(row.name) for row in rows)
    for row in rows:
        print(f"{row.name:<{width}}  {row.value:<8g} {row.meaning}")
    return None
