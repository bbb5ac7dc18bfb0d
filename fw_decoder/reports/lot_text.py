"""A lot for a person to read: a line for each unit, the yield, and the findings by how many units have them."""

from __future__ import annotations

from collections.abc import Iterator

from fw_led.units import counted

from ..production.lot import Lot
from ..result import EXIT_STATUS, Result
from .labels import ranked_findings, resolution_text, strip_names, yield_text
from .plain import printable
from .strip_text import describe, heading, paint, wrapped

_MARGINS = ("t0h", "t1h", "period", "reset", "delay")


def report(lot: Lot, colour: bool, verbose: bool) -> Iterator[str]:
    """A single unit, and with `verbose` each unit that does not pass, is described in full."""
    units = lot.units
    for result in lot.results:
        if len(units) == 1 and result.error:
            yield f"{paint('UNREADABLE', 'unreadable', colour)}  {printable(result.file)}"
        elif not result.error and (len(units) == 1 or (verbose and result.verdict != "pass")):
            yield heading(result)
            yield from describe(result, colour)
            yield from [""] * (len(lot.results) > 1)
    if len(lot.results) > 1:
        yield from _table(lot, colour)
        yield ""
    if len(lot.results) > 1 or lot.skipped_files:
        yield from _summary(lot, explain=len(units) > 1)


def _table(lot: Lot, colour: bool) -> Iterator[str]:
    columns = [name for name in _MARGINS if any(_margins(result, name) for result in lot.results)]
    rows = [["verdict", "unit", "frames", *columns, "res.", "findings"]]
    for name, result in zip(strip_names(lot), lot.results, strict=True):
        codes = [finding.code + (" (ignored)" if finding.ignored else "") for finding in result.findings]
        remark = (result.error or "").removeprefix(result.file + ": ") or ", ".join(codes)
        remark = remark or "".join(result.reasons[:1]).split(". ")[0]
        frames = "" if result.error else str(result.frame_count)
        margins = [_margins(result, column) for column in columns]
        rows.append(
            [
                result.verdict.upper(),
                printable(name),
                frames,
                *margins,
                resolution_text(result),
                printable(remark),
            ]
        )
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    yield "Least margins to the lower/upper limits, and the capture's resolution, in ns:"
    for verdict, name, *figures, remark in rows:
        cells = [figure.rjust(width) for figure, width in zip(figures, widths[2:], strict=False)]
        shown = paint(verdict.ljust(widths[0]), verdict.lower(), colour and verdict.isupper())
        yield "  ".join([shown, name.ljust(widths[1]), *cells, remark]).rstrip()


def _margins(result: Result, name: str) -> str:
    margins = result.margins_ns
    return "/".join(f"{margins[limit]:+.0f}" for limit in (f"{name}_min", f"{name}_max") if limit in margins)


def _summary(lot: Lot, explain: bool) -> Iterator[str]:
    summary, first = lot.summary(), lot.results[0]
    counts = ", ".join(
        f"{summary[verdict]:,} {verdict}" for verdict in reversed(EXIT_STATUS) if summary[verdict]
    )
    chip = first.chip + (" (assumed; choose with --chip)" if first.chip_assumed else "")
    yield f"{counted(summary['units'], 'unit')} checked as {chip}: {counts}. {yield_text(summary)}."
    if lot.skipped_files:
        yield f"Skipped {counted(lot.skipped_files, 'other file')}."
    if not explain:
        return
    for result, finding, units in ranked_findings(lot, summary):
        yield f"{counted(units, 'unit'):>12}  {finding.code} ({finding.severity})"
        yield from wrapped(f"{result.file}: {finding.message}", 14)
    messages = {finding.message for result in lot.results for finding in result.findings}
    for reason in dict.fromkeys(
        reason for result in lot.results for reason in result.reasons if reason not in messages
    ):
        yield from wrapped("Inconclusive: " + reason, 0)
    if idle := dict.fromkeys(name for result in lot.results for name in result.skipped_channels):
        yield from wrapped("Idle channels, skipped in some or all units: " + ", ".join(idle), 0)
    hinted = {hint: result.file for result in reversed(lot.results) for hint in result.hints}
    for hint in list(dict.fromkeys(hint for result in lot.results for hint in result.hints))[:3]:
        yield printable(f"Hint, first for {hinted[hint]}: {hint}")
