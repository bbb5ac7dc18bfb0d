"""One strip's result for a person to read."""

from __future__ import annotations

import textwrap
from collections.abc import Iterator

import click

from fw_led.units import counted, format_hz, format_ns, format_range, format_volts

from ..result import Cause, Finding, Offer, Recognised, Result
from .check_table import ASSUMED, TITLES, rows, undecided_text
from .plain import printable

_COLOURS = {
    "pass": "green",
    "met": "green",
    "fail": "red",
    "broken": "red",
    "error": "red",
    "inconclusive": "yellow",
    "undecided": "yellow",
    "violation": "yellow",
    "unreadable": "magenta",
    "note": "cyan",
}
_RATE_SOURCES = {
    "stated": "",
    "option": " (from --samplerate)",
    "inferred": " (inferred from the timestamps)",
}
_WIDTH = 100


def paint(text: str, kind: str, colour: bool) -> str:
    return click.style(text, _COLOURS[kind], bold=True) if colour else text


def wrapped(text: str, indent: int) -> Iterator[str]:
    pad = " " * indent
    yield from textwrap.wrap(
        printable(text),
        _WIDTH,
        initial_indent=pad,
        subsequent_indent=pad,
        break_on_hyphens=False,
        break_long_words=False,
    )


def heading(result: Result) -> str:
    """The file, the chip, the lines and the resolution."""
    lines = result.lines
    roles = [("DIN", lines.din), *(("DO", name) for name in lines.do), ("FDIN", lines.fdin)]
    probes = ", ".join(
        role if name == role else f"{role} on {name}" for role, name in roles if name is not None
    )
    chip = result.chip + (" (assumed; choose with --chip)" if result.chip_assumed else "")
    if result.samplerate_source == "exact":
        rate = "a simulator's exact times"
    else:
        rate = format_hz(result.samplerate_hz or 0) + _RATE_SOURCES[result.samplerate_source or "stated"]
    return printable(f"{result.file}: {chip}; {probes or 'no line carries pulses'}; {rate}")


def cause_title(cause: Cause) -> str:
    return cause.kind + (f" on {cause.line}" if cause.line else "")


def describe_recognised(recognised: Recognised) -> Iterator[str]:
    """Options stay on one line, so that they can be copied."""
    yield "Recognised"
    for remark in recognised.remarks:
        if isinstance(remark, Offer):
            yield from wrapped(remark.words, 2)
            yield "    " + printable(remark.options)
        else:
            yield from wrapped(remark, 2)
    if recognised.packet_bits:
        yield "  Options for check: " + printable(recognised.options)


def describe(result: Result, colour: bool) -> Iterator[str]:
    """All that follows the heading, ending with the verdict."""
    yield from _figures(result)
    if result.lines.do or result.lines.fdin is not None:
        yield from _wiring(result, colour)
    yield ""
    yield from _checks(result, colour)
    yield ""
    shown: list[Finding] = []
    for cause, findings in result.by_cause():
        if cause:
            yield f"  {paint('cause', 'error', colour)} {printable(cause_title(cause))}: {printable(cause.message)}"
        for finding in findings:
            # Its message is that of its first occurrence, which has the earlier cause.
            text = f"some of the {finding.code} above" if finding in shown else _finding(finding, colour)
            yield ("    " if cause else "  ") + text
        shown += findings
    if result.verdict == "pass":
        yield from _undecided(result)
    if result.verdict != "fail" and result.not_covered:
        yield from wrapped("not covered: " + " ".join(result.not_covered), 2)
    for hint in result.hints:
        yield "  hint: " + printable(hint)
    yield "  " + printable(result.effect_message)
    undecided = undecided_text(result) if result.verdict == "pass" else ""
    remark = f"  (undecided: {undecided})" if undecided else ""
    yield f"{paint(result.verdict.upper(), result.verdict, colour)}  {printable(result.file + remark)}"
    for reason in result.reasons:
        if not any(reason == finding.message for finding in result.findings):
            yield from wrapped(reason, 2)


def _wiring(result: Result, colour: bool) -> Iterator[str]:
    from .wiring import draw, remarks, wiring_of

    if wiring := wiring_of(result):
        yield ""
        for row in map(printable, draw(wiring)):
            yield "  " + row.replace("- X -", f"- {paint('X', 'error', colour)} -")
        yield ""
        for remark in remarks(result):
            yield from wrapped(remark, 2)


def _figures(result: Result) -> Iterator[str]:
    refresh = f", refreshed at {format_hz(result.refresh_hz)}" if result.refresh_hz else ""
    length = format_ns((result.duration_s or 0) * 1e9)
    yield f"  {counted(result.frame_count, 'frame')} and {counted(result.packet_count, 'packet')} in {length}{refresh}"
    if result.skipped_channels:
        skipped = "Nets that are no strips," if result.samplerate_source == "exact" else "Idle channels,"
        yield from wrapped(f"{skipped} skipped: " + ", ".join(result.skipped_channels), 2)
    seen = [
        f"{name.upper() if name[1].isdigit() else name} {format_range(times.min_ns, times.max_ns)}"
        for name, times in result.timing.items()
        if times.min_ns is not None and times.max_ns is not None
    ]
    if seen:
        yield "  " + ", ".join(seen)
    for line, levels in result.levels.items():
        threshold = "" if levels.threshold_v is None else f", threshold {format_volts(levels.threshold_v)}"
        yield f"  {printable(line)}: low {format_volts(levels.low_v)}, high {format_volts(levels.high_v)}{threshold}"


def _checks(result: Result, colour: bool) -> Iterator[str]:
    table = [TITLES, *((printable(row.what), *row[1:4]) for row in rows(result))]
    widths = [max(map(len, column)) for column in zip(*table, strict=True)]
    for *cells, outcome in table:
        shown = [cell.ljust(width) for cell, width in zip(cells, widths, strict=False)]
        yield "  " + "  ".join([*shown, paint(outcome, outcome, colour and outcome in _COLOURS)])
    if any(allowed.endswith("*") for _, _, allowed, _ in table):
        yield "  " + ASSUMED


def _undecided(result: Result) -> Iterator[str]:
    """What would decide the first undecided limit, which mostly holds for the others, and each other question."""
    open_checks = [check for check in result.checks if check.outcome == "undecided"]
    limits = [check for check in open_checks if check.unit]
    for check in limits[:1] + [check for check in open_checks if not check.unit]:
        yield f"  undecided {check.name}" + printable(
            f" on {check.line}" * bool(check.line) + f": {check.message}"
        )


def _finding(finding: Finding, colour: bool) -> str:
    title = finding.code + (f" on {printable(finding.line)}" if finding.line else "")
    title += f", {counted(finding.count, 'time')}" if finding.count > 1 else ""
    title += " (ignored)" if finding.ignored else ""
    return f"{paint(finding.severity, finding.severity, colour)} {title}: {printable(finding.message)}"
