"""What the reports of a lot say alike of one result."""

from __future__ import annotations

from math import ceil
from typing import NamedTuple

from ..production.lot import Lot, by_capture, by_unit
from ..production.process import uncertainty_ns
from ..result import Durations, Result
from .check_table import Row, rows


def strip_names(lot: Lot) -> list[str]:
    """For each result its file, and its DIN where the file has several strips."""
    return [
        result.file + (f" [{result.lines.din}]" if len(capture) > 1 else "")
        for capture in by_capture(lot.results)
        for result in capture
    ]


class AttemptNumber(NamedTuple):
    """Which of its unit's attempts a result belongs to, from 1."""

    number: int
    of: int

    def __str__(self) -> str:
        return f"{self.number} of {self.of}"


def attempt_numbers(lot: Lot) -> list[AttemptNumber]:
    """One for each result."""
    numbers = {
        id(result): AttemptNumber(number, len(attempts))
        for attempts in by_unit(lot.results)
        for number, attempt in enumerate(attempts, 1)
        for result in attempt
    }
    return [numbers[id(result)] for result in lot.results]


def resolution_text(result: Result) -> str:
    """In ns; empty for a file that could not be read."""
    ns = result.resolution_ns
    return "" if not ns else f"{ns:.3g}" if ns < 100 else f"{ns:.0f}"


def mean_text(result: Result, name: str, sign: str = "+-") -> str:
    """'361.2 +-1.4', in ns; empty where it was not measured."""
    times = result.timing.get(name, Durations())
    if times.mean_ns is None:
        return ""
    tenths = ceil(round(10 * uncertainty_ns(times, result.resolution_ns or 0), 6))
    return f"{times.mean_ns:.1f} {sign}{tenths / 10:.1f}"


def undecided_rows(result: Result) -> list[Row]:
    """None for a strip that fails anyway, or that is sampled too coarsely for any check."""
    if result.verdict == "fail" or result.is_coarse:
        return []
    if all(check.outcome != "undecided" for check in result.checks):
        return []
    return [row for row in rows(result) if row.outcome == "undecided"]


def remark(result: Result) -> str:
    """Why the file is unreadable; or the causes with their findings' codes, and what is undecided."""
    if result.error:
        return result.error.removeprefix(result.file + ": ")
    remarks = []
    for cause, findings in result.by_cause():
        codes = ", ".join(dict.fromkeys(one.code + " (ignored)" * one.ignored for one in findings))
        remarks.append(f"{cause.kind}: {codes}" if cause else codes)
    if undecided := ", ".join(row.what for row in undecided_rows(result)):
        remarks.append(f"undecided: {undecided}")
    return "; ".join(remarks or result.reasons[:1])
