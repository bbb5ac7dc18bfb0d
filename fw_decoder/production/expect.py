"""`--expect`: the frames that units must show, from a known-good capture or a table."""

from __future__ import annotations

import os
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from fw_led.chips.layout import Layout

from ..analysis import Expectations, analyse
from ..engine.values import wire_values
from ..errors import CaptureError, Error, UsageError
from ..options import Options, setup_of

if TYPE_CHECKING:
    from ..engine.expectation import Expectation
    from ..result import Frame

_SPOILS_VALUES = ("low-sample-rate", "bit-ambiguous", "partial-packet", "reset-short", "lines-swapped")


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


def _from_capture(path: str, options: Options) -> Expectations:
    try:
        # --samplerate is meant for the units; the known-good capture may state its own.
        outcomes = analyse(path, replace(options, samplerate_hz=None), frames=True)
    except CaptureError:
        if options.samplerate_hz is None:
            raise
        outcomes = analyse(path, options, frames=True)
    for outcome in outcomes:
        for finding in outcome.result.findings:
            if finding.code in _SPOILS_VALUES and not finding.ignored:
                raise UsageError(
                    f"{path}: the values of the known-good capture cannot be trusted, as it has {finding.code}: "
                    f"{finding.message} Capture it again, or accept it with --ignore {finding.code}."
                )
    layout = setup_of(options).layout
    return {
        outcome.result.lines.din or "": _expectation(
            path, list(outcome.log.frames() if outcome.log else ()), layout
        )
        for outcome in outcomes
    }


def _expectation(path: str, frames: list[Frame], layout: Layout) -> Expectation:
    from ..engine.expectation import Expectation, Expected, shortest_cycle

    whole = []
    for frame in frames:
        if not frame.cut and frame.aligned and frame.data and frame.first_chip:
            cells = np.arange(frame.pixels.size, dtype=np.int64) + (frame.first_chip - 1) * layout.count
            last_chip = frame.first_chip + len(frame.pixels) - 1
            whole.append(Expected(frame.number, cells, wire_values(layout, frame.data), last_chip))
    if not whole:
        raise UsageError(
            f"{path}: the known-good capture has no whole frame, with a reset before and after it"
        )
    return Expectation(
        shortest_cycle(whole), {frame.cut: wire_values(layout, frame.data) for frame in frames if frame.cut}
    )
