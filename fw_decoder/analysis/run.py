"""One capture, read once, through every strip that it holds."""

from __future__ import annotations

import os
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

from fw_led.units import format_instant

from ..checks.questions import Omissions
from ..engine.measures import levels
from ..engine.roles import Roles, assign, candidates, idle_among, left_unchecked, set_aside
from ..engine.strip_run import Start, StripRun
from ..errors import CaptureError, UsageError
from ..options import Options, setup_of
from ..readers import open_capture
from ..readers.capture import Block, Capture, NetKind, ReadOptions
from ..readers.window import OutsideCapture, window
from ..recognise.hints import Hints
from ..result import Result
from .results import live_runs, result_of, without_line

if TYPE_CHECKING:
    from ..engine.collector import Collector
    from ..engine.expectation import Expectation
    from ..engine.framelog import FrameLog
    from ..engine.plots import PlotRecorder, Plots
    from .start_up import StartUp

#: By the name of the strip's DIN; a single one serves for every strip.
Expectations = Mapping[str, "Expectation"]
_SAME_INSTANT_S = 1e-6


@dataclass(frozen=True, eq=False, repr=False)
class Outcome:
    """A strip's result, and what else was asked for."""

    result: Result
    log: FrameLog | None = None
    plots: Plots | None = None
    #: With what `auto` has worked out, and the strip's channels. None for a file that could not be read.
    options: Options | None = None
    roles: Roles | None = None


def open_with(path: str, options: Options, rereadable: bool = False) -> Capture:
    rereadable |= options.auto or options.start_up or options.length is not None
    return open_capture(
        path, ReadOptions(options.samplerate_hz, options.threshold_v, options.unitsize, rereadable)
    )


def analyse(
    path: str | os.PathLike[str],
    options: Options,
    expectations: Expectations | None = None,
    *,
    frames: bool = False,
    plots: bool = False,
    capture: Capture | None = None,
) -> list[Outcome]:
    """`capture` is the file, if it is open already.

    Raises CaptureError for a file that cannot be read, and UsageError for options that do not fit it.
    """
    file = os.fspath(path)
    capture = capture or open_with(file, options)

    def once(options: Options) -> list[Outcome]:
        with _blamed_on(file, capture):
            analysis = Analysis(file, replace(capture, recorded=()), options, expectations, frames, plots)
            drive(analysis, analysis.capture)
            return analysis.outcomes()

    return _by_stretch(file, capture, options, once) if capture.recorded else once(options)


def drive(run: Analysis | StripRun, capture: Capture) -> None:
    """Feed a run with all of a capture, and finish it."""
    for block in capture.blocks():
        run.feed(block)
    run.finish(block.end)


def _by_stretch(
    file: str, capture: Capture, options: Options, once: Callable[[Options], list[Outcome]]
) -> list[Outcome]:
    """Nothing is known of a dump's gaps, so each recorded stretch is judged as a capture of its own.

    A stretch in which a line is idle is left out, if the line is not idle in all.
    """
    rate, outcomes = capture.samplerate_hz, list[Outcome]()
    for span in capture.recorded:
        from_s = max(span.start / rate, options.from_s or 0)
        ends = (None if span.end is None else span.end / rate, options.to_s)
        to_s = min((end for end in ends if end is not None), default=None)
        if to_s is not None and to_s <= from_s:
            continue
        start_up = options.start_up and all(map(_is_idle, outcomes))
        until = "the end" if to_s is None else format_instant(to_s)
        for outcome in once(replace(options, from_s=from_s, to_s=to_s, start_up=start_up)):
            outcome.result.hints.append(
                f"$dumpoff left gaps in the dump. This is the stretch from {format_instant(from_s)} to {until}."
            )
            outcomes.append(outcome)
    if not outcomes:
        raise UsageError(f"{file}: $dumpoff left out all of the time between --from and --to")
    busy = {outcome.result.lines.din for outcome in outcomes if not _is_idle(outcome)}
    shown = busy | {None} if busy else set()
    kept = []
    for outcome in outcomes:
        if not _is_idle(outcome) or outcome.result.lines.din not in shown:
            kept.append(outcome)
            shown.add(outcome.result.lines.din)
    return kept


def _is_idle(outcome: Outcome) -> bool:
    return {found.code for found in outcome.result.findings} == {"no-data"}


@contextmanager
def _blamed_on(file: str, capture: Capture) -> Iterator[None]:
    try:
        yield
    except UsageError as error:
        raise UsageError(f"{file}: {error}") from None
    except OutsideCapture as error:
        end = format_instant(error.end / capture.samplerate_hz)
        text = f"{file}: the capture ends at {end}, before the time given with --from"
        raise UsageError(". ".join([text, *_own_clock(capture)])) from None
    except OSError as error:
        raise CaptureError(
            f"{file}: a temporary file for its frames failed: {error.strerror or error}"
        ) from error


def _own_clock(capture: Capture) -> list[str]:
    """For a user who may have read --from and --to off the instrument's own time axis."""
    if abs(capture.own_start_s) < _SAME_INSTANT_S:
        return []
    start = format_instant(capture.own_start_s)
    return [
        f"--from, --to and all times here count from the file's first sample, which its own clock puts at {start}."
    ]


class Analysis:
    """Call `feed` with each of `capture`'s blocks and then `finish`, as `drive` does, before `outcomes`."""

    def __init__(
        self,
        file: str,
        whole: Capture,
        options: Options,
        expectations: Expectations | None,
        frames: bool = False,
        plots: bool = False,
    ) -> None:
        rate = whole.samplerate_hz
        self._offset = round((options.from_s or 0) * rate)
        self._stop = (
            None if options.to_s is None else max(self._offset + 1, round(min(options.to_s * rate, 2**62)))
        )
        self.capture = window(whole, self._offset, self._stop)
        self.recognised = None
        if options.auto:
            idle_among(self.capture, candidates(whole.channels))  # it compares them all, so may refuse
            from ..recognise.auto import recognise

            options, self.recognised = recognise(self.capture, options)
        self.runs: list[StripRun] = []
        self._file = file
        self._whole = whole
        self._expectations = expectations or {}
        has_backup = bool(setup_of(options).chip.backup_pin)
        self._strips = assign(whole.channels, options, has_backup, list(self._expectations))
        self._idle = idle_among(self.capture, [roles.din for roles in self._strips if roles.guessed])
        self._strips = [roles for roles in self._strips if roles.din not in self._idle]
        self._length_hint = None
        if options.length:
            from .position import locate

            at, self._length_hint = locate(self.capture, self._strips, options)
            options = replace(options, at=at)
        self.options = options
        self._setup = setup_of(options)
        self._start_ups: dict[StripRun, StartUp] = {}
        self._logs: dict[StripRun, FrameLog] = {}
        self._recorders: dict[StripRun, PlotRecorder] = {}
        self._wants_frames, self._wants_plots = frames, plots

    def _begin(self, first: Block) -> None:
        if self.options.start_up:
            self.runs = list(self._after_start_up(first))
        else:
            self.runs = [self._run(roles, first, Start(self._offset)) for roles in self._strips]
        for run in self.runs:
            if self._wants_frames:
                from ..engine.framelog import FrameLog

                self._logs[run] = FrameLog(run)
            if self._wants_plots:
                from ..engine.plots import PlotRecorder

                self._recorders[run] = PlotRecorder(run)
        self._hints = Hints(self.capture, self.runs, first)

    def feed(self, block: Block) -> None:
        if not self.runs:
            self._begin(block)
        for run in self.runs:
            run.feed(block)
        self._hints.feed(block)

    def finish(self, end: int) -> None:
        self._end = end
        for run in self.runs:
            run.finish(end)

    def outcomes(self) -> list[Outcome]:
        live = live_runs(self.runs)
        # With no live channel, the one that swings most may tell why.
        reported = live or [
            max(self.runs, key=lambda run: sum(at.high_v - at.low_v for at in levels(run).values()))
        ]
        return [self._outcome(run, live) for run in reported]

    def _expectation(self, roles: Roles) -> Expectation | None:
        expectations, name = self._expectations, self.capture.channels[roles.din].name
        if len(expectations) == 1:
            return next(iter(expectations.values()))
        if expectations and name not in expectations and not roles.guessed:
            raise UsageError(self._lacking(name))
        return expectations.get(name)

    def _lacking(self, name: str) -> str:
        return f"--expect has no frames for {name}, only for {', '.join(self._expectations)}"

    def _run(self, roles: Roles, first: Block, start: Start, sink: Collector | None = None) -> StripRun:
        expectation = self._expectation(roles)
        if expectation and not any(roles.spans) and len(expectation.spans) == len(roles.dos):
            roles = replace(roles, spans=expectation.spans)
        run = StripRun(self.capture, roles, self.options, self._setup, first, start, sink)
        if expectation:
            run.expect(expectation)
        return run

    def _after_start_up(self, first: Block) -> Iterator[StripRun]:
        """Read as far as start-up lasts, and give each strip a run that begins after it."""
        from .start_up import StartUp

        start_ups, end = [StartUp() for _ in self._strips], 0
        for roles, start_up in zip(self._strips, start_ups, strict=True):
            start_up.run = self._run(roles, first, Start(self._offset), start_up)
        for block in self.capture.blocks():
            waiting = [start_up for start_up in start_ups if not start_up.ended]
            if not waiting:
                break
            for start_up in waiting:
                start_up.run.feed(block)
            end = block.end
        for roles, start_up in zip(self._strips, start_ups, strict=True):
            if not start_up.ended:
                start_up.run.finish(end)
            start = start_up.start()
            run = self._run(roles, next(window(self.capture, start.skipped_samples).blocks()), start)
            start_up.report(run)
            self._start_ups[run] = start_up
            yield run

    def _omissions(self, run: StripRun, live: list[StripRun]) -> Omissions:
        expectation = self._expectation(run.roles)
        lacking = self._expectations and not expectation
        return Omissions(
            lines=left_unchecked(self.capture.channels, self._strips) if run in live[:1] else {},
            expect=f"{self._lacking(run.name)}. Name the strips to check with --din." if lacking else None,
            spans=expectation.spans if expectation else (),
            start_up=self._start_ups[run].doubt(run) if run in self._start_ups else None,
            wiring=self.recognised.doubt if self.recognised else None,
        )

    def _outcome(self, run: StripRun, live: list[StripRun]) -> Outcome:
        nets = set_aside(self.capture.channels, self._strips, self._idle)
        idle = self._idle | {other.roles.din for other in self.runs if other not in live}
        result = replace(
            result_of(self._file, run, self._end, self._omissions(run, live)),
            skipped_channels=[self.capture.channels[at].name for at in sorted(idle)] + list(nets),
            recognised=self.recognised,
        )
        result.hints.extend(self._hints.of(run, live, result))
        if self._length_hint:
            result.hints.append(self._length_hint)
        if self._offset or self._stop:
            result.hints.extend(_own_clock(self._whole))
        if lost := [name for name, net in nets.items() if net is NetKind.DATA_WITH_X]:
            result.hints.append(f"Not checked, because an x interrupts its pulses: {', '.join(lost)}.")
        if not live:
            result = without_line(result)
        plots = None
        if run in self._recorders:
            again = None if self._file == "-" else window(self._whole, run.origin, self._stop)
            plots = self._recorders[run].finish(result, again)
        return Outcome(result, self._logs.get(run), plots, self.options, run.roles)
