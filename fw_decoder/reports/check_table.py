"""The checks as the rows of a table, worded once for the text, HTML and live reports."""

from __future__ import annotations

from itertools import groupby
from typing import NamedTuple

from fw_led.chips.table import find_chip
from fw_led.units import format_ns, format_range, format_volts

from ..result import Check, Result

TITLES = ("Check", "Measured", "Allowed", "Outcome")
ASSUMED = "* The datasheet does not give this limit cleanly, and it is assumed."
_SUBJECTS = {
    "t0h": "T0H",
    "t1h": "T1H",
    "period": "period",
    "reset_min": "shortest reset",
    "reset_max": "longest reset",
    "standby": "longest low",
    "delay": "delay",
    "din-chain": "DIN chain",
    "fdin-chain": "FDIN chain",
    "vih_min": "high level",
    "vil_max": "low level",
    "do": "forwarding",
    "chips": "chip count",
    "expect": "expected frames",
}
_WORST_FIRST = ("broken", "undecided", "met")


class Row(NamedTuple):
    """A quantity on one line. Its lower and its upper limit share the row."""

    what: str
    measured: str
    allowed: str
    outcome: str
    message: str


def _subject(check: Check) -> str:
    return _SUBJECTS.get(check.name) or _SUBJECTS.get(check.name.split("_")[0], check.name)


def rows(result: Result) -> list[Row]:
    """The line is named where the checks concern more than one."""
    several = len({check.line for check in result.checks}) > 1
    table = []
    for (subject, line), group in groupby(result.checks, lambda check: (_subject(check), check.line)):
        checks = list(group)
        worst = min(checks, key=lambda check: _WORST_FIRST.index(check.outcome))
        what = f"{subject} on {line}" if several and line else subject
        measured = measured_text(worst)
        if measured and worst.outcome == "broken" and _is_inside(worst):
            measured += ", some outside"
        table.append(
            Row(what, measured, _allowed(checks) + _mark(result, checks), worst.outcome, worst.message)
        )
    return table


def undecided_text(result: Result) -> str:
    """'T0H on DIN, forwarding on DO'; empty when all is decided."""
    return ", ".join(row.what for row in rows(result) if row.outcome == "undecided")


def measured_text(check: Check) -> str:
    """'315 ns (314.1 to 315.9)'. The range of a long time is too narrow to show."""
    if check.measured is None or check.range is None:
        return ""
    low, high = check.range
    if check.unit == "V":
        return f"{format_volts(check.measured)} ({round(low, 2) + 0.0:g} to {round(high, 2) + 0.0:g})"
    if not format_ns(check.measured).endswith(" ns"):
        return f"{format_ns(check.measured)} (+-{format_ns((high - low) / 2)})"
    return f"{format_ns(check.measured)} ({low:g} to {high:g})"


def _is_inside(check: Check) -> bool:
    """Whether the figure shown keeps the limit, so that it is single pulses which break it."""
    return check.name.endswith("_min") == ((check.measured or 0) >= (check.limit or 0))


def _mark(result: Result, checks: list[Check]) -> str:
    """'*' for a limit that the datasheet does not give cleanly, and the user has not replaced."""
    chip = find_chip(result.chip)
    figures = chip.limits_ns | chip.limits_v
    return chip.mark(*(check.name for check in checks if check.limit == figures.get(check.name)))


def _allowed(checks: list[Check]) -> str:
    limits = [check.limit for check in checks if check.limit is not None]
    if len(limits) != 1:
        return format_range(*limits) if limits else ""
    figure = format_volts(limits[0]) if checks[0].unit == "V" else format_ns(limits[0])
    return f"at {'least' if checks[0].name.endswith('_min') else 'most'} {figure}"
