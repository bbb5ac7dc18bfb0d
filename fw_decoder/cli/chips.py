"""`fw-decoder chips`."""

from __future__ import annotations

import click

from fw_led.chips.table import find_chip
from fw_led.errors import OptionError

from ..errors import UsageError
from ..reports.chip_table import chip_details, chip_table
from .terminal import write


@click.command("chips", epilog="\b\nExamples:\n  fw-decoder chips\n  fw-decoder chips WS2812B")
@click.argument("name", required=False)
def command(name: str | None) -> None:
    """List the chips, or give all figures of one."""
    try:
        write(chip_table() if name is None else chip_details(find_chip(name)))
    except OptionError as error:
        raise UsageError(str(error)) from None
