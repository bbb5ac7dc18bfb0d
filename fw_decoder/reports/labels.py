"""What the reports of a lot say alike of one result."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from math import ceil
from typing import NamedTuple

from ..production.lot import Attempt, Lot, by_capture, by_unit, has_changed
from ..production.process import uncertainty_ns
from ..result import Durations, Result
from .check_table import Row, rows


def strip_names(lot: Lot, by_serial: bool = False) -> list[str]:
    """For each result its file, or `by_serial` a recorded serial, and its DIN where the file has several strips."""
    return [
        (result.serial if by_serial and result.recorded and result.serial else result.file)
        + (f" [{result.lines.din}]" if len(capture) > 1 else "")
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
    by_result = {
        id(result): AttemptNumber(number, max(numbers))
        for attempts in by_unit(lot.results)
        for numbers in [_numbers(attempts)]
        for number, attempt in zip(numbers, attempts, strict=True)
        for result in attempt
    }
    return [by_result[id(result)] for result in lot.results]


def _numbers(attempts: list[Attempt]) -> Sequence[int]:
    """As they were recorded, unless several folders have each counted for themselves."""
    recorded = [one.recorded.attempt for one, *_ in attempts if one.recorded]
    if len(recorded) == len(attempts) and recorded == sorted(set(recorded)):
        return recorded
    return range(1, len(attempts) + 1)


def time_text(moment: str) -> str:
    """'2026-03-31 06:00:12', by the clock that gave it."""
    return moment[:19].replace("T", " ")


def tags_text(tags: Mapping[str, str]) -> str:
    return "; ".join(f"{name}={value}" for name, value in tags.items())


def recorded_verdicts(lot: Lot) -> list[str]:
    """For each result 'recorded as pass' if today's verdict on its capture is another, or else nothing."""
    return [
        f"recorded as {result.recorded.verdict}" if result.recorded and has_changed(capture) else ""
        for capture in by_capture(lot.results)
        for result in capture
    ]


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
