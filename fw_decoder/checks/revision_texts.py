"""Says of a timing fault on which other revision of the part the line would be legal."""

from __future__ import annotations

import numpy as np

from fw_led.rules.causes.revisions import revision_text
from fw_led.rules.frames import DO
from fw_led.rules.symptoms import Symptom

from ..engine.strip_run import StripRun

#: With these, a short reset may be a stall inside a frame, which no revision allows.
_BROKEN_FRAMES = ("partial-packet", "frame-length", "chip-count")


def legal_revision_text(run: StripRun, event: Symptom) -> str:
    """Empty when there is no such revision, or the finding is not on timing."""
    wire, collector = event.wire, run.collector
    found = {code for code, line in collector.events if line is wire}
    if "stuck-high" in found or ("reset-short" in found and found.intersection(_BROKEN_FRAMES)):
        return ""
    widths = run.lines[wire].framer.widths
    highs = {high: int(widths.highs[high]) for high in np.flatnonzero(widths.highs).tolist()}
    lows = {} if wire.role == DO else widths.all_stats() | {"reset": collector.resets.get(wire)}
    return revision_text(wire.limits, event.code, highs, lows)
