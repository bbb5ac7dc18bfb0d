"""`fw-decoder chips`."""

import click

from ..reports.chip_table import chip_table
from .terminal import write


@click.command("chips", epilog="Example: fw-decoder chips")
def command() -> None:
    """List the chips and their limits."""
    write(chip_table())
