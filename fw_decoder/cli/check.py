"""`fw-decoder check`."""

from __future__ import annotations

import os
import sys
from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack, closing
from importlib import import_module
from typing import Any

import click

from ..analysis import Outcome
from ..cores import all_cores
from ..errors import UsageError
from ..files import whole_file
from ..production.expect import load_expectations
from ..production.lot import Lot
from ..production.records import now
from ..production.runner import Checked, check_device, check_units, vet_options
from ..production.targets import check_targets
from ..production.units import find_units
from ..reports import lot_text
from ..reports.lot_summary import warnings
from .flags import (
    capture_options,
    chips_option,
    device_options,
    duration_option,
    fail_on_option,
    make_options,
    start_up_option,
    strict_option,
    tag_option,
)
from .signals import stopping_cleanly
from .terminal import complain, is_terminal, wants_colour, write

#: For each report's flag, the module in `reports` and its function. They are imported only when asked for.
_REPORTS = {
    "--json": ("json_report", "json_chunks"),
    "--junit": ("junit", "junit_chunks"),
    "--html": ("html", "html_chunks"),
    "--csv": ("measurements", "csv_chunks"),
}
_EXAMPLES = """\b
Exit status: 0 pass, 1 fail, 2 wrong call or unreadable file, 3 inconclusive.
Over several files 2 outranks 1, and 1 outranks 3.

\b
Examples:
  fw-decoder check unit.sr --chip FW1834 --chips 60 --expect good.sr
  fw-decoder check lot/ --config station.toml --junit lot.xml --html lot.html
  fw-decoder check lot/ --serial '(.+)-[0-9]+[.]sr' --csv lot.csv
  fw-decoder check --device fx2lafw --din D0 --duration 200ms
  fw-decoder check probe.sr --din D0 --do D1 --fdin D2 --at 7
  sigrok-cli -d fx2lafw -c samplerate=24M --time 100 -O binary |
      fw-decoder check - --samplerate 24M --din D0
"""


@click.command(
    "check", epilog=_EXAMPLES, short_help="Give captures a verdict, as an exit status and in reports."
)
@click.argument("captures", nargs=-1)
@device_options
@duration_option
@capture_options
@chips_option
@click.option("--expect", metavar="FILE", help="A known-good capture, or a CSV of values.")
@start_up_option
@strict_option
@fail_on_option
@click.option(
    "--ignore", metavar="CODE", multiple=True, help="Report this finding without failing. Repeatable."
)
@click.option(
    "--serial",
    metavar="REGEX",
    help="Its first group, in a file's name, is the unit's serial. Files with one serial are one unit's attempts.",
)
@tag_option
@click.option(
    "--since", metavar="TIME", help="Only a station's records from then on, such as 2026-03-31T06:00."
)
@click.option("--until", metavar="TIME", help="Only those before then.")
@click.option(
    "--only-tag",
    "only_tags",
    metavar="NAME=VALUE",
    multiple=True,
    help="Only those with this tag. Repeatable.",
)
@click.option("--csv", metavar="FILE", help="Write a row of measurements for each strip.")
@click.option("--json", metavar="FILE", help="Write the results as JSON; - for standard output.")
@click.option("--junit", metavar="FILE", help="Write JUnit XML.")
@click.option("--html", metavar="FILE", help="Write a report that opens in a browser, offline.")
@click.option("--jobs", metavar="N", type=click.IntRange(1), help="Worker processes.  [default: all cores]")
@click.option("--verbose", "-v", is_flag=True, help="Describe in full each unit of a lot that does not pass.")
@click.option("--auto", is_flag=True, default=None, hidden=True)  # so that its refusal can give the reason
@stopping_cleanly
def command(captures: tuple[str, ...], jobs: int | None, verbose: bool, **flags: Any) -> int:
    """Check CAPTURES: files, folders, patterns, or - for standard input."""
    given = {flag: flags.pop(flag[2:]) for flag in _REPORTS if flag != "--csv"}  # which is one of the Options
    targets = {flag: path for flag, path in given.items() if path is not None}
    options = make_options(flags)
    vet_options(options)
    if flags["device"] is not None if captures else options.device is None:
        raise UsageError("give captures, or --device to take one from an analyzer, but not both")
    if options.csv is not None:
        targets["--csv"] = os.fspath(options.csv)
    settings = [os.fspath(path) for path in (options.expect, flags["config"]) if path]
    check_targets(targets, captures, settings)
    reports = [path for path in targets.values() if path != "-"]
    units, skipped, no_attempts = (
        find_units(captures, settings, reports, options) if captures else ([], 0, {})
    )

    expectations, plots = load_expectations(options), "--html" in targets
    if captures:
        checked = check_units(units, options, expectations, jobs=jobs or all_cores(), plots=plots)
        with closing(checked):
            outcomes = [outcome for unit in _with_progress(checked, len(units)) for outcome in unit]
    else:
        outcomes = check_device(options, expectations, plots)
    lot = Lot([outcome.result for outcome in outcomes], options, skipped, now(), no_attempts)

    if targets:
        _write_reports(targets, lot, outcomes)
    if "-" not in targets.values():
        write(lot_text.report(lot, wants_colour(), verbose))
    if len(units) <= 1 or not is_terminal(sys.stdout) or "-" in targets.values():
        for result in lot.results:
            if result.error:
                complain(result.error)
    if options.serial is not None or any(unit.record for unit in units):
        for warning in warnings(lot.summary()):
            complain("warning: " + warning)
    return lot.exit_status


def _with_progress(checked: Iterator[Checked], total: int) -> Iterator[Checked]:
    if total == 1 or not is_terminal(sys.stderr):
        yield from checked
        return
    from time import monotonic

    from rich.console import Console
    from rich.progress import MofNCompleteColumn, Progress

    # No refresh thread: workers are forked while the bar is up.
    columns = *Progress.get_default_columns(), MofNCompleteColumn()
    with Progress(*columns, console=Console(stderr=True), transient=True, auto_refresh=False) as bar:
        task, drawn = bar.add_task("Checking", total=total), 0.0
        for unit in checked:
            bar.advance(task)
            if monotonic() - drawn > 0.1:
                bar.refresh()
                drawn = monotonic()
            yield unit


def _write_reports(targets: dict[str, str], lot: Lot, outcomes: list[Outcome]) -> None:
    """No file gets its name until all are written."""
    with ExitStack() as files:
        for flag, path in targets.items():
            chunks = _report(flag, lot, outcomes)
            if path == "-":
                write(chunks, end="")
            else:
                file = files.enter_context(whole_file(path, overwrite=True))
                file.writelines(chunk.encode() for chunk in chunks)
                file.flush()


def _report(flag: str, lot: Lot, outcomes: list[Outcome]) -> Iterable[str]:
    module, function = _REPORTS[flag]
    chunks: Callable[..., Iterable[str]] = getattr(
        import_module(f"..reports.{module}", __package__), function
    )
    return chunks(lot, [outcome.plots for outcome in outcomes]) if flag == "--html" else chunks(lot)
