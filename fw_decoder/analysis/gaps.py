"""A dump with gaps. Nothing is known of a gap, so each recorded stretch is judged as a capture of its own."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from typing import TYPE_CHECKING

from fw_led.units import format_instant

from ..errors import UsageError
from ..options import Options
from ..readers.capture import Capture

if TYPE_CHECKING:
    from .run import Outcome


def by_stretch(
    file: str, capture: Capture, options: Options, analyse: Callable[[Options], list[Outcome]]
) -> list[Outcome]:
    """A stretch in which a line is idle is left out, if the line is not idle in all."""
    rate, outcomes = capture.samplerate_hz, list["Outcome"]()
    for span in capture.recorded:
        from_s = max(span.start / rate, options.from_s or 0)
        ends = (None if span.end is None else span.end / rate, options.to_s)
        to_s = min((end for end in ends if end is not None), default=None)
        if to_s is not None and to_s <= from_s:
            continue
        start_up = options.start_up and all(map(_is_idle, outcomes))
        until = "the end" if to_s is None else format_instant(to_s)
        for outcome in analyse(replace(options, from_s=from_s, to_s=to_s, start_up=start_up)):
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
