"""What the reports of a lot say alike."""

from __future__ import annotations

from typing import Any, NamedTuple

from fw_led.units import counted

from ..production.lot import Lot, by_capture, by_unit
from ..result import Finding, Result


def strip_names(lot: Lot) -> list[str]:
    """For each result its file, and its DIN where the file has several strips."""
    return [
        result.file + (f" [{result.lines.din}]" if len(capture) > 1 else "")
        for capture in by_capture(lot.results)
        for result in capture
    ]


def resolution_text(result: Result) -> str:
    """In ns; empty for a file that could not be read."""
    ns = result.resolution_ns
    return "" if not ns else f"{ns:.3g}" if ns < 100 else f"{ns:.0f}"


def yield_text(summary: dict[str, Any]) -> str:
    """Rounded down, so that only a lot without a reject shows 100 %."""
    return f"Yield {1000 * summary['pass'] // summary['units'] / 10:g} %"


def ranked_findings(lot: Lot, summary: dict[str, Any]) -> list[tuple[Result, Finding, int]]:
    """For each code, commonest first: where it first occurs, and how many units have it."""
    first = {
        finding.code: (result, finding) for result in reversed(lot.results) for finding in result.findings
    }
    return [(*first[rank["code"]], rank["units"]) for rank in summary["findings"]]


def without_serial_text(files: list[str]) -> str:
    others = f" and {counted(len(files) - 1, 'other file')}" if len(files) > 1 else ""
    return f"--serial finds no serial in the name of {files[0]}{others}. Such a file counts as a unit of its own."


class AttemptNumber(NamedTuple):
    """Which of its unit's attempts a result belongs to, from 1."""

    number: int
    of: int


def attempt_numbers(lot: Lot) -> list[AttemptNumber]:
    """One for each result."""
    numbers = {
        id(result): AttemptNumber(number, len(attempts))
        for attempts in by_unit(lot.results)
        for number, attempt in enumerate(attempts, 1)
        for result in attempt
    }
    return [numbers[id(result)] for result in lot.results]


def undecided_names(result: Result) -> list[str]:
    return list(dict.fromkeys(check.name for check in result.checks if check.outcome == "undecided"))
