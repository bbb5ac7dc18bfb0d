"""`fw-decoder decode`."""

from __future__ import annotations

import sys
from typing import Any

import click

from ..analysis import analyse
from ..options import setup_of
from ..production.expect import load_expectations
from ..production.identity import Identity
from ..production.lot import Lot
from ..reports import packets, strip_text
from ..reports.json_report import json_chunks
from ..result import Result
from .flags import auto_option, capture_options, format_option, make_options, start_up_option
from .terminal import complain, is_terminal, wants_colour, write

_EXAMPLES = """\b
Examples:
  fw-decoder decode strip.sr
  fw-decoder decode unknown.sr --auto
  fw-decoder decode strip.sr --chip WS2812B --only-frames 1-3 --only-chips 8
  fw-decoder decode good.sr --format csv > expected.csv
"""


@click.command("decode", epilog=_EXAMPLES, short_help="Show each chip's values, and the findings.")
@click.argument("capture")
@format_option("csv")
@click.option(
    "--only-frames", metavar="LIST", help="Show these frames, such as 3, 1-8 or 2,5-. All are judged."
)
@click.option("--only-chips", metavar="LIST", help="Show these chips.")
@auto_option
@capture_options
@start_up_option
def command(capture: str, form: str, only_frames: str | None, only_chips: str | None, **flags: Any) -> None:
    """Show each frame's packets in CAPTURE (- for standard input), and what is wrong with it.

    Exits with 0 whenever the file could be read; `check` gives the verdict as its status.
    """
    options = make_options(flags)
    chosen = (
        packets.parse_ranges("--only-frames", only_frames),
        packets.parse_ranges("--only-chips", only_chips),
    )
    identity = Identity(capture, options) if form == "json" else None
    outcomes = analyse(capture, options, load_expectations(options), frames=True)
    outcomes = identity.stamp(outcomes) if identity else outcomes
    results = [outcome.result for outcome in outcomes]
    frames = [packets.select(outcome.log.pieces() if outcome.log else (), *chosen) for outcome in outcomes]
    options = outcomes[0].options or options
    setup, colour, recognised = setup_of(options), wants_colour(), results[0].recognised
    found = list(strip_text.describe_recognised(recognised)) if recognised else []
    if form == "json":
        write(json_chunks(Lot(results, options), frames), end="")
    elif form == "csv":
        for line in found:
            complain(line)
        write([packets.csv_header(setup.layout)])
        for result, pieces in zip(results, frames, strict=True):
            write(packets.as_csv(result.lines.din, pieces))
            _warn(result)
    else:
        for index, (result, pieces) in enumerate(zip(results, frames, strict=True)):
            write([""] * bool(index) + [strip_text.heading(result)])
            write(packets.as_text(setup, result.lines.din, pieces, colour, fold=is_terminal(sys.stdout)))
            write(["Summary", *strip_text.describe(result, colour)])
        write(["", *found] if found else [])


def _warn(result: Result) -> None:
    """What a table of values cannot say."""
    if result.chip_assumed:
        complain(f"{result.file}: {result.chip} is assumed; choose with --chip")
    if result.verdict != "pass":
        why = " ".join(result.reasons) or ", ".join(
            finding.code for finding in result.findings if finding.fails
        )
        complain(f"{result.file}: {result.lines.din or 'no line'}: {result.verdict}: {why}")
