"""The two files that PulseView is given: a session with the capture's samples, and a setup with the decoder."""

from __future__ import annotations

import os
import re
from dataclasses import dataclass, replace
from pathlib import Path

from fw_led.units import format_instant

from ..options import Options
from ..result import Result
from .decoder_setup import decoder_traces, first_sight
from .pvs import setup_text
from .scan import scan_capture
from .session_file import opens_natively, shown_stretch, write_session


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
    scan = scan_capture(path, replace(options, chips=None, expect=None, start_up=False))
    if any(found.code == "no-data" for result in scan.results for found in result.findings):
        notes.append("A line without bits leaves the decoder's rows empty in PulseView 0.4.2.")
    if any(result.levels for result in scan.results):
        notes.append("The decoder sees only high and low, so it does not judge the levels in volts.")

    stretch, capture = shown_stretch(scan), scan.capture
    if capture.recorded:
        start = format_instant(scan.options.from_s or 0)
        notes.append(
            f"The dump has gaps. Only the stretch from {start} is shown; choose another with --from."
        )
    if stretch.is_whole and capture.path and opens_natively(capture.path, capture, scan.decoded):
        session = Path(os.path.abspath(capture.path))
        names = {at: channel.name for at, channel in enumerate(capture.channels)}
    else:
        stem = re.sub(r"[^\w.-]+", "_", "stdin" if path == "-" else Path(path).stem, flags=re.A)[:100]
        session = scratch / f"{stem.lstrip('.') or 'capture'}.sr"
        names = write_session(scan, stretch, session, notes)

    switched_off = [names[at] for at in sorted(scan.idle.intersection(names) - scan.decoded)]
    traces = list(decoder_traces(scan, names, notes))
    setup = scratch / "setup.pvs"
    setup.write_text(
        setup_text(traces, names.values(), switched_off, first_sight(scan), stretch.start_s), "ascii"
    )
    return ViewFiles(session, setup, scan.results, notes)
