"""A lot for a person to read: a line for each strip, the yield, the process figures and the findings."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import Any
from unicodedata import east_asian_width

from fw_led.chips.chip import Chip
from fw_led.units import counted

from ..options import setup_of
from ..production.lot import Lot, by_capture
from ..result import EXIT_STATUS, Result
from . import lot_summary
from .labels import attempt_numbers, mean_text, recorded_verdicts, remark, strip_names, time_text
from .plain import printable
from .strip_text import describe, heading, paint, wrapped

_MOST_REMARKS = 3


def report(lot: Lot, colour: bool, verbose: bool) -> Iterator[str]:
    """A single capture, and with `verbose` each strip that does not pass, is described in full."""
    alone = len(by_capture(lot.results)) == 1
    for result in lot.results:
        if alone and result.error:
            yield f"{paint('UNREADABLE', 'unreadable', colour)}  {printable(result.file)}"
        elif not result.error and (alone or (verbose and result.verdict != "pass")):
            yield heading(result)
            yield from describe(result, colour)
            yield from [""] * (len(lot.results) > 1)
    if len(lot.results) > 1:
        yield from _table(lot, colour)
        yield ""
    if len(lot.results) > 1 or lot.skipped_files or lot.results[0].recorded:
        summary = lot.summary()
        yield from _yields(lot, summary)
        if not alone:
            yield from _troubles(lot, summary)
            yield from wrapped(lot_summary.not_covered_text(lot), 0)
            yield from _process(summary, setup_of(lot.options).chip)


def _table(lot: Lot, colour: bool) -> Iterator[str]:
    results, attempts = lot.results, attempt_numbers(lot)
    columns = {
        "verdict": [result.verdict.upper() for result in results],
        "unit": [printable(name) for name in strip_names(lot, by_serial=True)],
        "attempt": [str(attempt) if attempt.of > 1 else "" for attempt in attempts],
        "time": [time_text(result.recorded.checked_at) if result.recorded else "" for result in results],
        "frames": ["" if result.error else str(result.frame_count) for result in results],
        "mean T0H, ns": [mean_text(result, "t0h") for result in results],
        "mean T1H, ns": [mean_text(result, "t1h") for result in results],
    }
    shown = [[title, *cells] for title, cells in columns.items() if any(cells)]
    said = zip(recorded_verdicts(lot), map(remark, results), strict=True)
    remarks = ["remarks", *(printable("; ".join(filter(None, parts))) for parts in said)]
    for (verdict, *cells), last in zip(_aligned(list(zip(*shown, strict=True)), 2), remarks, strict=True):
        painted = paint(verdict, verdict.strip().lower(), colour and verdict.isupper())
        yield "  ".join([painted, *cells, last]).rstrip()


def _aligned(rows: Sequence[Sequence[str]], names: int) -> Iterator[list[str]]:
    """The first columns hold names, and the others figures."""
    widths = [max(map(_width, column)) for column in zip(*rows, strict=True)]
    for row in rows:
        pads = [" " * (width - _width(cell)) for cell, width in zip(row, widths, strict=True)]
        yield [cell + pads[at] if at < names else pads[at] + cell for at, cell in enumerate(row)]


def _width(text: str) -> int:
    """A Chinese character takes two columns."""
    return len(text) + (0 if text.isascii() else sum(east_asian_width(char) in "WF" for char in text))


def _yields(lot: Lot, summary: dict[str, Any]) -> Iterator[str]:
    first = lot.results[0]
    counts = ", ".join(
        f"{summary[verdict]:,} {verdict}" for verdict in reversed(EXIT_STATUS) if summary[verdict]
    )
    chip = first.chip + (" (assumed; choose with --chip)" if first.chip_assumed else "")
    yield f"{lot_summary.size_text(summary)} checked as {chip}: {counts}. {lot_summary.yield_text(summary)}."
    yield lot_summary.effects_text(summary)
    yield from wrapped(lot_summary.retests_text(summary), 0)
    yield from wrapped(lot_summary.records_text(lot, summary), 0)
    if changed := summary.get("changed_verdicts"):
        yield f"Today's verdict differs from the recorded one in {counted(len(changed), 'attempt')}."
    if lot.skipped_files:
        yield f"Skipped {counted(lot.skipped_files, 'other file')}."


def _troubles(lot: Lot, summary: dict[str, Any]) -> Iterator[str]:
    for result, cause, units in lot_summary.ranked_causes(lot, summary):
        yield f"{counted(units, 'unit'):>12}  {cause.kind} (cause)"
        yield from wrapped(f"{result.file}: {cause.message}", 14)
    for result, finding, units in lot_summary.ranked_findings(lot, summary):
        yield f"{counted(units, 'unit'):>12}  {finding.code} ({finding.severity})"
        yield from wrapped(f"{result.file}: {finding.message}", 14)
    for result, row, units in lot_summary.ranked_doubts(lot):
        yield f"{counted(units, 'unit'):>12}  {printable(row.what)} (undecided)"
        yield from wrapped(f"{result.file}: {row.message}", 14)
    reasons = dict.fromkeys(reason for result in lot.results for reason in _other_reasons(result))
    for reason in list(reasons)[:_MOST_REMARKS]:
        yield from wrapped("Inconclusive: " + reason, 0)
    if idle := dict.fromkeys(name for result in lot.results for name in result.skipped_channels):
        yield from wrapped("Idle channels, skipped in some or all units: " + ", ".join(idle), 0)
    hinted = {hint: result.file for result in reversed(lot.results) for hint in result.hints}
    for hint in list(dict.fromkeys(hint for result in lot.results for hint in result.hints))[:_MOST_REMARKS]:
        yield printable(f"Hint, first for {hinted[hint]}: {hint}")


def _other_reasons(result: Result) -> list[str]:
    """Those that no finding or check gives."""
    told = (*(one.message for one in result.findings), *(one.message for one in result.checks if one.message))
    return [reason for reason in result.reasons if not reason.endswith(told)]


def _process(summary: dict[str, Any], chip: Chip) -> Iterator[str]:
    if rows := lot_summary.process_rows(summary, chip):
        yield ""
        yield from map("  ".join, _aligned([lot_summary.PROCESS_TITLES, *rows], 1))
        yield from wrapped(" ".join(lot_summary.process_remarks(summary, chip)), 0)
    for text in lot_summary.delay_remarks(summary):
        yield from wrapped(text, 0)
