"""One capture, read once, through every strip that it holds."""

from __future__ import annotations

import os
from collections.abc import Mapping
from dataclasses import dataclass, replace
from itertools import chain
from typing import TYPE_CHECKING

from ..checks import verdict
from ..engine import measures
from ..engine.roles import assign
from ..engine.strip_run import StripRun
from ..errors import CaptureError, UsageError
from ..options import Options, setup_of
from ..readers import open_capture
from ..readers.capture import Capture, ReadOptions
from ..recognise.hints import Hints
from ..result import Lines, Result

if TYPE_CHECKING:
    from ..engine.expectation import Expectation
    from ..engine.framelog import FrameLog
    from ..engine.plots import Plots

#: By the name of the strip's DIN; a single one serves for every strip.
Expectations = Mapping[str, "Expectation"]


@dataclass(frozen=True)
class Outcome:
    result: Result
    log: FrameLog | None = None
    plots: Plots | None = None


def open_with(path: str, options: Options) -> Capture:
    return open_capture(path, ReadOptions(options.samplerate_hz, options.threshold_v, options.unitsize))


def analyse(
    path: str | os.PathLike[str],
    options: Options,
    expectations: Expectations | None = None,
    *,
    frames: bool = False,
    plots: bool = False,
) -> list[Outcome]:
    """Raises CaptureError for a file that cannot be read, and UsageError for options that do not fit it."""
    file, setup = os.fspath(path), setup_of(options)
    capture = open_with(file, options)
    try:
        strips = assign(capture.channels, options, bool(setup.chip.backup_pin), list(expectations or ()))
    except UsageError as error:
        raise UsageError(f"{file}: {error}") from None
    blocks = capture.blocks()
    first = next(blocks)
    runs = [StripRun(capture, roles, options, setup, first) for roles in strips]
    logs, takers = {}, {}
    for run in runs:
        if expectations:
            _expect(file, run, expectations)
        if frames:
            from ..engine.framelog import FrameLog

            logs[run] = FrameLog(setup.layout, capture.samplerate_hz, run.names)
            run.collector.observers.append(logs[run].add)
        if plots:
            from ..engine.plots import PlotRecorder

            takers[run] = PlotRecorder(run)

    hints, end = Hints(capture, runs, first), 0
    try:
        for block in chain([first], blocks):
            for run in runs:
                run.feed(block)
            hints.feed(block)
            end = block.end
        for run in runs:
            run.finish(end)
    except OSError as error:
        raise CaptureError(
            f"{file}: a temporary file for its frames failed: {error.strerror or error}"
        ) from error

    live = _live(runs)
    skipped = [run.name for run in runs if run not in live]
    outcomes = []
    for run in live or runs[:1]:
        result = replace(_result(file, capture, run, end), skipped_channels=skipped)
        result.hints.extend(hints.of(run, live, result))
        if not live:
            result = replace(
                result,
                lines=Lines(),
                findings=[
                    replace(found, line=None) for found in result.findings if found.code != "stuck-high"
                ],
            )
        taken = takers[run].finish(result, None if file == "-" else capture) if plots else None
        outcomes.append(Outcome(result, logs.get(run), taken))
    return outcomes


def _expect(file: str, run: StripRun, expectations: Expectations) -> None:
    if len(expectations) == 1 or run.name in expectations:
        run.expect(expectations.get(run.name) or next(iter(expectations.values())))
        return
    lacking = f"--expect has no frames for {run.name}, only for {', '.join(expectations)}"
    if not run.roles.guessed:
        raise UsageError(f"{file}: {lacking}")
    run.unproven.append(f"{lacking}. Name the strips to check with --din.")


def _live(runs: list[StripRun]) -> list[StripRun]:
    """The strips to report. Of unnamed channels, an idle one is none, nor one with only spikes beside a live one."""
    any_bits = any(run.collector.frame_count for run in runs)

    def has_pulses(run: StripRun) -> bool:
        codes = {code for code, _ in run.collector.events} - {"no-data", "low-sample-rate"}
        only_spikes = not run.collector.frame_count and "glitch" in codes and any_bits
        return run.framers[run.roles.din].edge_count > 1 and not only_spikes

    return [run for run in runs if not run.roles.guessed or has_pulses(run)]


def _result(file: str, capture: Capture, run: StripRun, end: int) -> Result:
    strip, collector, found = run.strip, run.collector, verdict.findings(run)
    outcome, reasons = verdict.verdict(run, found)
    return Result(
        file=file,
        chip=run.setup.chip.name,
        verdict=outcome,
        reasons=reasons,
        chip_assumed=run.options.chip is None,
        channels=run.setup.layout.names,
        samplerate_hz=capture.samplerate_hz,
        samplerate_source=capture.rate_source,
        resolution_ns=round(strip.din.limits.ns(1), 3),
        duration_s=end / capture.samplerate_hz,
        lines=Lines(
            run.name,
            [run.names[probe.wire] for probe in strip.cascades],
            run.names[strip.fdin] if strip.fdin else None,
        ),
        at=run.options.at,
        frame_count=collector.frame_count,
        packet_count=collector.packet_count,
        refresh_hz=measures.refresh_hz(run),
        timing=measures.timing(run),
        margins_ns=measures.margins(run),
        cascade=measures.forwarding(run),
        backup=verdict.backup(run),
        findings=found,
    )
