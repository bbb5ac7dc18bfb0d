"""A strip's lines over a short stretch, as levels and, where the capture has them, in volts."""

from __future__ import annotations

from dataclasses import dataclass, field

import numpy as np

from ..readers.capture import Block, Capture
from .strip_run import StripRun

_MOST_EDGES = 400
#: About one for each pixel across. Each keeps its least and its most volts, so that no spike is lost.
_COLUMNS = 1000
_MARGIN_S = 5e-6
#: A longer stretch is shown by its start.
_LONGEST_S = 150e-6


@dataclass
class Trace:
    """One channel inside a waveform: its level at the start, and its edges."""

    line: str
    level: int = 0
    edges_s: list[float] = field(default_factory=list)
    #: The volts at the probe, and their times. Empty for a digital channel.
    volts: list[float] = field(default_factory=list)
    times_s: list[float] = field(default_factory=list)


@dataclass
class Waveform:
    """The strip's lines around the stretch from `mark_s[0]` to `mark_s[1]`. Times are those of the file."""

    #: The line that the mark concerns; None for all.
    line: str | None
    start_s: float
    end_s: float
    mark_s: tuple[float, float]
    traces: list[Trace]


def waveform_around(run: StripRun, line: str | None, from_s: float, to_s: float) -> Waveform:
    """Its traces are empty until `trace` fills them."""
    end_s = min(to_s, from_s + _LONGEST_S)
    margin_s = max(_MARGIN_S, (end_s - from_s) / 8)
    traces = [Trace(name) for name in run.names.values()]
    return Waveform(line, max(run.seconds(0), from_s - margin_s), end_s + margin_s, (from_s, to_s), traces)


def trace(run: StripRun, capture: Capture, waveforms: list[Waveform]) -> None:
    """Reads `capture`, whose sample 0 is the run's, as far as the waveforms reach."""
    start = 0
    for block in capture.blocks() if waveforms else ():
        for waveform in waveforms:
            _add_block(run, waveform, block, start)
        start = block.end
        if run.seconds(start) > max(waveform.end_s for waveform in waveforms):
            break
    for waveform in waveforms:
        waveform.end_s = min(waveform.end_s, run.seconds(start))


def _add_block(run: StripRun, waveform: Waveform, block: Block, start: int) -> None:
    rate = run.strip.din.limits.samplerate_hz
    first = max(0, int(waveform.start_s * rate) - run.origin)
    stop = int(waveform.end_s * rate) + 1 - run.origin
    if first >= block.end or stop <= start:
        return
    for line, channel in zip(waveform.traces, run.roles.channels, strict=True):
        edges = block.edges(channel)
        low, high = np.searchsorted(edges, (first + 1, stop)).tolist()
        if first >= start:
            line.level = block.level(channel) ^ low & 1 ^ run.setup.idle_level
        line.edges_s += map(run.seconds, edges[low : min(high, low + _MOST_EDGES + 1)].tolist())
        if len(line.edges_s) > _MOST_EDGES:
            waveform.end_s = min(waveform.end_s, line.edges_s[_MOST_EDGES])
        if samples := block.volts(channel):
            inside = slice(*np.searchsorted(samples.ticks, (first, stop)).tolist())
            ticks, volts = samples.ticks[inside], samples.volts[inside]
            columns = (ticks - first) * _COLUMNS // max(1, stop - first)
            # Sorted by column and then by volts, each column begins with its least and ends with its most.
            order = np.lexsort((volts, columns))
            begins = np.flatnonzero(np.diff(columns, prepend=-1))
            kept = np.union1d(order[begins], order[begins - 1])
            line.volts += volts[kept].tolist()
            line.times_s += map(run.seconds, ticks[kept].tolist())
