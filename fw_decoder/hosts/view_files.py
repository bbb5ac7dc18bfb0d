"""The two files that PulseView is given: a session with the capture's samples, and a setup with the decoder."""

from __future__ import annotations

import os
import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from fw_led.units import format_hz, format_instant

from ..analysis import analyse
from ..errors import UsageError
from ..options import Options
from ..result import Result
from .conversion import convert, kept_channels, strides
from .excerpt import Excerpt, excerpt_of
from .first_reading import FirstReading, read_once
from .native import opens_natively
from .pvs import Trace, distinct_names, setup_text
from .traces import needed_span, pinned, strip_traces, waits_for_span
from .zoom import first_sight

__all__ = ["ViewFiles", "write_view_files"]

_LEVEL_CODES = ("vih-low", "vil-high")


@dataclass(frozen=True)
class ViewFiles:
    session: Path
    setup: Path
    #: What the engine finds in the capture itself.
    results: list[Result]
    #: Where the view departs from the capture or from the options.
    notes: list[str]


def write_view_files(path: str, options: Options, scratch: Path) -> ViewFiles:
    """Reads the capture once, a second time if it must be converted, and again to try a silent DO's span."""
    notes = []
    if options.chips or options.expect or options.start_up:
        notes.append("The decoder does not judge `chips`, `expect` and `start_up`; `fw-decoder check` does.")
    reading = read_once(path, replace(options, chips=None, expect=None, start_up=False))
    if any(found.code == "no-data" for result in reading.results for found in result.findings):
        notes.append("A line without bits leaves the decoder's rows empty in PulseView 0.4.2.")
    if any(result.levels for result in reading.results):
        notes.append("The decoder sees only high and low, so it does not judge the levels in volts.")

    excerpt, capture = excerpt_of(reading), reading.capture
    if capture.recorded:
        start = format_instant(reading.options.from_s or 0)
        notes.append(
            f"The dump has gaps. Only the stretch from {start} is shown; choose another with --from."
        )
    if excerpt.is_whole and capture.path and opens_natively(capture.path, capture, reading.decoded):
        session = Path(os.path.abspath(capture.path))
        names = {at: channel.name for at, channel in enumerate(capture.channels)}
    else:
        stem = re.sub(r"[^\w.-]+", "_", "stdin" if path == "-" else Path(path).stem, flags=re.A)[:100]
        session = scratch / f"{stem.lstrip('.') or 'capture'}.sr"
        names = _write_session(reading, excerpt, session, notes)

    switched_off = [names[at] for at in sorted(reading.idle.intersection(names) - reading.decoded)]
    traces = _traces(reading, names, notes)
    setup = scratch / "setup.pvs"
    setup.write_text(
        setup_text(traces, names.values(), switched_off, first_sight(reading), excerpt.start_s), "ascii"
    )
    return ViewFiles(session, setup, reading.results, notes)


def _write_session(reading: FirstReading, excerpt: Excerpt, out: Path, notes: list[str]) -> dict[int, str]:
    """Returns the names of the channels that it holds, by their position in the capture."""
    capture = excerpt.capture
    try:
        kept = kept_channels(capture, reading.decoded, reading.idle)
        choices = strides(capture, excerpt.samples, len(kept))
    except UsageError as error:
        raise UsageError(f"{reading.path}: {error}") from None
    if left_out := len(capture.channels) - len(kept):
        notes.append(f"{left_out:,} channels without a role are left out.")
    names = distinct_names([capture.channels[at].name for at in kept])
    for stride in choices:
        convert(capture, kept, names, stride, out)
        changed = _changed_codes(reading, out, kept) if stride > 1 else []
        if not changed:
            break
    if stride > 1:
        effect = f", which changes {', '.join(changed)}" if changed else ""
        notes.append(f"Shown at {format_hz(round(capture.samplerate_hz / stride))}{effect}.")
    return dict(zip(kept, names, strict=True))


def _changed_codes(reading: FirstReading, session: Path, kept: Sequence[int]) -> list[str]:
    options = pinned(reading.options, reading.strips, {at: index for index, at in enumerate(kept)})
    options = replace(options, samplerate_hz=None, from_s=None, to_s=None)
    shown = [outcome.result for outcome in analyse(session, options)]
    return sorted({code for _, code, _ in _counts(reading.results) ^ _counts(shown)} - set(_LEVEL_CODES))


def _counts(results: Sequence[Result]) -> set[tuple[int, str, int]]:
    """How often each strip has each finding."""
    return {
        (strip, found.code, sum(other.count for other in result.findings if other.code == found.code))
        for strip, result in enumerate(results)
        for found in result.findings
    }


def _traces(reading: FirstReading, names: dict[int, str], notes: list[str]) -> list[Trace]:
    traces = []
    for strip, roles in enumerate(reading.strips):
        spans = [span or _span(reading, strip, probe, notes) for probe, span in enumerate(roles.spans)]
        traces += strip_traces(roles, names, reading.options, spans, alone=len(reading.strips) == 1)
    return traces


def _span(reading: FirstReading, strip: int, probe: int, notes: list[str]) -> int | None:
    """PulseView 0.4.2 never tells a decoder that the samples have ended, so it cannot wait for that."""
    result = reading.results[strip]
    if not waits_for_span(result, probe):
        return None
    line, measured = result.cascade[probe].line, result.cascade[probe].span
    span = needed_span(reading, strip, probe)
    if span and not measured:
        notes.append(f"{line} shows no span, so 1 is set; give --span if it is further from DIN.")
    elif not measured:
        notes.append(f"{line} shows no span, so PulseView may not show its findings; give --span.")
    return span
