"""`check --csv`: a row of measurements for each strip, for a spreadsheet or a database."""

from __future__ import annotations

import csv
import io
from collections.abc import Iterator

from ..production.lot import Lot
from ..production.targets import KEY_COLUMNS
from ..result import Durations, Result
from .labels import attempt_numbers, tags_text
from .plain import spreadsheet_text

Row = dict[str, str | float | None]


def csv_chunks(lot: Lot) -> Iterator[str]:
    """Every lot has the same columns. A cell is empty where nothing was measured."""
    for index, (result, attempt) in enumerate(zip(lot.results, attempt_numbers(lot), strict=True)):
        row = _row(result, attempt.number) | _provenance(result, lot)
        text = io.StringIO()
        writer = csv.writer(text, lineterminator="\n")
        if not index:
            writer.writerow(row)
        writer.writerow(spreadsheet_text(cell) if isinstance(cell, str) else cell for cell in row.values())
        yield text.getvalue()


def _row(result: Result, attempt: int) -> Row:
    levels = result.levels.get(result.lines.din or "")
    tail = result.cascade[-1] if result.cascade else None
    return {
        **{name: getattr(result, name) for name in KEY_COLUMNS},
        "attempt": attempt,
        "line": result.lines.din,
        "chip": result.chip,
        "findings": " ".join(dict.fromkeys(finding.code for finding in result.findings)),
        "undecided": " ".join(dict.fromkeys(one.name for one in result.checks if one.outcome == "undecided")),
        "frames": None if result.error else result.frame_count,
        "packets": None if result.error else result.packet_count,
        "refresh_hz": result.refresh_hz,
        "resolution_ns": result.resolution_ns,
        **_times(result, "t0h"),
        **_times(result, "t1h"),
        **_times(result, "period"),
        **_times(result, "reset", with_range=False),
        "span": tail.span if tail and tail.delay_ns is not None else None,
        "delay_ns": tail.delay_ns if tail else None,
        "low_v": levels.low_v if levels else None,
        "high_v": levels.high_v if levels else None,
        "sha256": result.sha256,
        "error": result.error,
    }


def _provenance(result: Result, lot: Lot) -> Row:
    recorded = result.recorded
    return {
        "checked_at": (recorded or lot).checked_at,
        "tags": tags_text(recorded.tags if recorded else lot.options.tags),
        "recorded_verdict": recorded.verdict if recorded else None,
    }


def _times(result: Result, name: str, with_range: bool = True) -> Row:
    times = result.timing.get(name, Durations())
    figures = {"min": times.min_ns, "mean": times.mean_ns, "max": times.max_ns}
    if with_range:
        figures["mean_low"], figures["mean_high"] = times.mean_range_ns or (None, None)
    return {f"{name}_{figure}_ns": value for figure, value in figures.items()}
