"""Suggests other options for a capture that the given ones do not fit."""

from __future__ import annotations

from typing import TYPE_CHECKING

from fw_led.rules.symptoms import MOST_RUNS

from ..engine.strip_run import StripRun
from ..readers.capture import Block, Capture
from ..result import Finding, Result
from .excerpt import first_excerpt

if TYPE_CHECKING:
    from .advice import Advice

_MOST_CHANNELS = 64
_MOST_EDGES = 1 << 17
_ENOUGH_FRAMES = 12
#: The first and the last frame may be too short to show a misfit.
_CUT_FRAMES = 2


class Hints:
    """Keeps the start of each channel, and has it recognised only if a result leaves a question open."""

    def __init__(self, capture: Capture, runs: list[StripRun], first: Block) -> None:
        self._capture = capture
        self._runs = runs
        self._used = {channel for run in runs for channel in run.roles.channels}
        channels = sorted(range(len(capture.channels)), key=lambda channel: channel not in self._used)
        self._excerpts = {at: first_excerpt(capture, first, at) for at in channels[:_MOST_CHANNELS]}
        self._auto = runs[0].options.auto
        self._open = [at for at in self._excerpts if not (self._auto and at in self._used)]
        self._advice: Advice | None = None

    def feed(self, block: Block) -> None:
        for channel in self._open:
            self._excerpts[channel].add(block, channel, _MOST_EDGES)
        # `auto` has seen the start already, and what it can have missed is a strip that begins late.
        if (
            self._open
            and not self._auto
            and any(run.collector.frame_count > _ENOUGH_FRAMES for run in self._runs)
        ):
            self._open = []

    def of(self, run: StripRun, live: list[StripRun], result: Result) -> list[str]:
        hints = []
        spare = [at for at, excerpt in self._excerpts.items() if at not in self._used and excerpt.count > 1]
        if self._auto:
            hints += self._advisor().late_strips(run, spare) if spare and run in live[:1] else []
        else:
            misfits = any(
                run.is_misfit(found.code) and _is_common(found, result.frame_count)
                for found in result.findings
            )
            # Along one strip, each line has fewer packets than the one before.
            guessed = [other for other in live if other.roles.guessed]
            if spare or len({other.collector.packet_count for other in guessed}) > 1:
                hints += self._advisor().lines(run, spare, run in live[:1], misfits)
            if misfits:
                hints[:0] = self._advisor().chips(run, result)
        if result.samplerate_source == "inferred" and result.is_coarse:
            hints.append(
                "The sample rate is inferred from the timestamps. If the instrument's was higher, give --samplerate."
            )
        return hints

    def _advisor(self) -> Advice:
        if self._advice is None:
            from .advice import Advice

            self._advice = Advice(self._capture, self._excerpts)
        return self._advice


def _is_common(finding: Finding, frame_count: int) -> bool:
    """What touches few of a capture's frames is a fault, even if those few come first."""
    if finding.ignored:
        return False
    touched = sum(last - first + 1 for first, last in finding.frames)
    is_listed = 0 < len(finding.frames) < MOST_RUNS and finding.code != "stuck-high"
    return not is_listed or 2 * touched > frame_count - _CUT_FRAMES
