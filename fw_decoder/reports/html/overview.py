"""The lot as a whole: its table, its ranked findings, its options and the spread of its high times."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from fw_led.rules.codes import ERROR, NOTE, VIOLATION
from fw_led.rules.setup import Setup

from ...engine.plots import Plots
from ...options import Options, options_json
from ...production.lot import Lot
from ...production.process import windows_ns
from ...result import Finding, Result, Verdict
from ..labels import AttemptNumber, attempt_numbers, recorded_verdicts, strip_names, tags_text

#: In the order of the table.
VERDICTS: tuple[Verdict, ...] = ("fail", "unreadable", "inconclusive", "pass")


@dataclass(frozen=True)
class Entry:
    """One strip, and so one row of the table. `number` counts from 1, in the order of checking."""

    number: int
    name: str
    attempt: AttemptNumber
    result: Result
    plots: Plots | None
    #: What a station has recorded, if that is not today's verdict.
    recorded_as: str


def entries(lot: Lot, plots: Sequence[Plots | None]) -> list[Entry]:
    strips = zip(
        strip_names(lot, by_serial=True),
        attempt_numbers(lot),
        lot.results,
        plots,
        recorded_verdicts(lot),
        strict=True,
    )
    return [Entry(number, *strip) for number, strip in enumerate(strips, 1)]


def failures_first(entries: list[Entry]) -> list[Entry]:
    return sorted(entries, key=lambda entry: VERDICTS.index(entry.result.verdict))


def explained_by(entries: list[Entry], kind: str) -> list[Finding]:
    groups = (group for entry in entries for group in entry.result.by_cause())
    return [finding for cause, findings in groups if cause and cause.kind == kind for finding in findings]


def worst_severity(findings: list[Finding]) -> str:
    """A cause is shown in the colour of the worst that it explains."""
    return min((finding.severity for finding in findings), key=(ERROR, VIOLATION, NOTE).index, default=NOTE)


def stated_options(options: Options) -> dict[str, str]:
    """Those that differ from the defaults, and the policy. The limits have a table of their own."""
    defaults = options_json(Options())
    return {
        name: _option_text(value)
        for name, value in options_json(options).items()
        if name == "fail_on" or (name != "limits" and value != defaults[name])
    }


def _option_text(value: object) -> str:
    if isinstance(value, dict):
        return tags_text(value)
    return ", ".join(map(str, value)) if isinstance(value, list) else str(value)


def spreads(entries: list[Entry], setup: Setup) -> list[dict[str, Any]]:
    """For T0H and T1H, DIN's window, and each strip's number with its mean between the ends of that mean's range."""
    charts = []
    for name, window_ns in windows_ns(setup).items():
        strips = [
            [entry.number, times.mean_range_ns[0], times.mean_ns, times.mean_range_ns[1]]
            for entry in entries
            if (times := entry.result.timing.get(name)) and times.mean_range_ns
        ]
        if strips:
            charts.append({"name": name, "window": window_ns, "count": len(entries), "strips": strips})
    return charts
