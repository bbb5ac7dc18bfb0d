"""`--expect`: the frames that units must show, from a known-good capture or a table."""

from __future__ import annotations

import os
from collections import Counter
from dataclasses import replace
from itertools import dropwhile, groupby, takewhile
from typing import TYPE_CHECKING

import numpy as np

from fw_led.chips.layout import Layout
from fw_led.rules.codes import DOUBTS_VALUES, ERROR, has_trait

from ..analysis import Expectations, Outcome, analyse
from ..engine.values import wire_values
from ..errors import CaptureError, Error, UsageError
from ..options import Options, setup_of

if TYPE_CHECKING:
    from ..engine.expectation import Expectation
    from ..result import Frame


def load_expectations(options: Options) -> Expectations | None:
    if options.expect is None:
        return None
    from .expect_table import read_table

    path = os.fspath(options.expect)
    if path == "-":
        raise UsageError("--expect needs a file, not standard input")
    try:
        return read_table(path, setup_of(options)) or _from_capture(path, options)
    except CaptureError as error:
        table = " (As a table of values, it would need a header with the columns frame and chip.)"
        raise UsageError(f"--expect {error}{table if path.lower().endswith('.csv') else ''}") from None
    except Error as error:
        raise UsageError(f"--expect {error}") from None


def _analysed(path: str, options: Options) -> list[Outcome]:
    try:
        # --samplerate is meant for the units; the known-good capture may state its own.
        return analyse(path, replace(options, samplerate_hz=None), frames=True)
    except CaptureError:
        if options.samplerate_hz is None:
            raise
        return analyse(path, options, frames=True)


def _frames(outcome: Outcome) -> list[Frame]:
    return list(outcome.log.frames() if outcome.log else ())


def _needs_trimming(outcome: Outcome) -> bool:
    frames = _frames(outcome)
    has_error = any(finding.severity == ERROR and not finding.ignored for finding in outcome.result.findings)
    return has_error or len(_without_lead_in(frames)) < len(frames)


def _from_capture(path: str, options: Options) -> Expectations:
    # --from and --to are times in the units' captures, and would cost a clean model some of its frames.
    outcomes = _analysed(path, replace(options, from_s=None, to_s=None))
    if (options.from_s or options.to_s) and any(map(_needs_trimming, outcomes)):
        outcomes = _analysed(path, options)
    for outcome in outcomes:
        for finding in outcome.result.findings:
            if has_trait(finding.code, DOUBTS_VALUES) and not finding.ignored:
                raise UsageError(
                    f"{path}: the values of the known-good capture cannot be trusted, as it has {finding.code}: "
                    f"{finding.message} Capture it again, or accept it with --ignore {finding.code}."
                )
    layout = setup_of(options).layout
    return {
        outcome.result.lines.din or "": _expectation(path, outcome, layout, options) for outcome in outcomes
    }


def _expectation(path: str, outcome: Outcome, layout: Layout, options: Options) -> Expectation:
    from ..engine.expectation import Expectation, Expected, shortest_cycle
    from ..engine.rhythm import Rhythm

    frames = _frames(outcome)
    if options.start_up:
        frames = _without_lead_in(frames)
    whole, rhythm = [], Rhythm()
    for frame in frames:
        if not frame.cut and frame.aligned and frame.data and frame.first_chip:
            cells = np.arange(frame.pixels.size, dtype=np.int64) + (frame.first_chip - 1) * layout.count
            last_chip = frame.first_chip + len(frame.pixels) - 1
            whole.append(Expected(frame.number, cells, wire_values(layout, frame.data), last_chip))
            rhythm.add(frame.start_s, frame.data)
    if not whole:
        raise UsageError(
            f"{path}: the known-good capture has no whole frame, with a reset before and after it"
        )
    cut_frames = {frame.cut: wire_values(layout, frame.data) for frame in frames if frame.cut}
    headers = frozenset(frame.header for frame in frames if frame.header)
    tails = tuple(outcome.result.cascade)
    cycle = shortest_cycle(whole)
    end_s = ((outcome.options or options).from_s or 0) + (outcome.result.duration_s or 0)
    repeats = len(list(groupby(frame.key() for frame in whole))) > len(cycle)
    cycling = repeats and not rhythm.is_overdue(Rhythm(), len(cycle), end_s)
    return Expectation(cycle, cut_frames, headers=headers, rhythm=rhythm, keeps_cycling=cycling, tails=tails)


def _without_lead_in(frames: list[Frame]) -> list[Frame]:
    """Frames at the start that never come back belong to start-up, if they are dark or a boot picture."""
    lit = next((at for at, frame in enumerate(frames) if any(frame.data)), 0)
    later = {frame.data for frame in frames[lit:]}
    frames = list(dropwhile(lambda frame: frame.data not in later, frames))
    boot = _boot_pictures([frame.data for frame in frames if not frame.cut])
    return list(dropwhile(lambda frame: frame.cut or frame.data in boot, frames)) if boot else frames


def _boot_pictures(datas: list[bytes]) -> set[bytes]:
    """Those that come once, before a longer cycle that is then shown at least twice."""
    pictures = [data for data, _ in groupby(datas)]
    times = Counter(pictures)
    boot = list(takewhile(lambda data: times[data] == 1, pictures))
    rest = pictures[len(boot) :]
    cycle = len(set(rest))
    return set(boot) if len(boot) < cycle and all(times[data] > 1 for data in rest) else set()
