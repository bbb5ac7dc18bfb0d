"""What the reports of a lot say alike."""

from __future__ import annotations

from typing import Any

from ..production.lot import Lot
from ..result import Finding, Result


def strip_names(lot: Lot) -> list[str]:
    """For each result its file, and its DIN where the file has several strips."""
    return [
        result.file + (f" [{result.lines.din}]" if len(unit) > 1 else "")
        for unit in lot.units
        for result in unit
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
