"""What a picture of a strip needs beyond its result: the first frames, histograms, waveforms and current."""

from __future__ import annotations

from dataclasses import dataclass, field

import numpy as np

from fw_led.rules.received import ReceivedFrame
from fw_led.rules.setup import Setup

from ..readers.capture import Capture
from ..result import Result, Values
from .strip_run import StripRun
from .values import pixels_of

MOST_FRAMES = 48
MOST_CHIPS = 300
_MOST_EDGES = 400
_MARGIN_S = 5e-6
#: A longer finding is shown by its start.
_LONGEST_S = 150e-6
_LIT = np.array([byte.bit_count() for byte in range(256)])


@dataclass(frozen=True)
class Row:
    """The first packets of one frame."""

    number: int
    cut: str | None
    aligned: bool
    #: Whether the first packet is certain to be that of the probed chip.
    numbered: bool
    #: False when a wiring fault has spoilt the frame.
    reliable: bool
    packets: int
    pixels: Values


@dataclass(frozen=True)
class Histogram:
    """One line's high times, and the windows that it is held to: T0H least and most, then T1H."""

    line: str
    windows_ns: list[float]
    widths_ns: list[float]
    counts: list[int]
    #: For each width, the code of the finding that it earns, if any.
    codes: list[str | None]


@dataclass
class Trace:
    """One channel inside a waveform: its level at the start, and its edges."""

    line: str
    level: int = 0
    edges_s: list[float] = field(default_factory=list)


@dataclass
class Waveform:
    """The strip's lines around the first example of a finding, which lies from `mark_s[0]` to `mark_s[1]`."""

    code: str
    line: str | None
    start_s: float
    end_s: float
    mark_s: tuple[float, float]
    traces: list[Trace]


@dataclass
class Plots:
    rows: list[Row] = field(default_factory=list)
    histograms: list[Histogram] = field(default_factory=list)
    waveforms: list[Waveform] = field(default_factory=list)
    #: The most that one frame's packets draw, by the datasheet's mA; None where it gives none, or no frame is sound.
    peak_current_ma: float | None = None
    #: Whether that frame is cut, so that the whole of it may draw more.
    peak_is_cut: bool = False


class PlotRecorder:
    def __init__(self, run: StripRun) -> None:
        self.plots = Plots()
        self._run = run
        run.collector.observers.append(self._add)

    def _add(self, received: ReceivedFrame) -> None:
        plots, setup = self.plots, self._run.setup
        if len(plots.rows) < MOST_FRAMES:
            pixels = pixels_of(setup.layout, received.data(0, min(received.packets, MOST_CHIPS)))
            row = Row(
                received.number or 0,
                received.frame.cut,
                received.aligned,
                received.numbered,
                received.reliable,
                received.packets,
                pixels,
            )
            plots.rows.append(row)
        if setup.chip.current_ma and received.aligned and received.reliable:
            current = sum(_current_ma(setup, pixels_of(setup.layout, data)) for _, data in received.pieces())
            peak = plots.peak_current_ma
            if peak is None or current > peak or (current == peak and not received.frame.cut):
                plots.peak_current_ma, plots.peak_is_cut = current, bool(received.frame.cut)

    def finish(self, result: Result, capture: Capture | None) -> Plots:
        """`capture` is read again for the waveforms; None when it cannot be."""
        for framer in self._run.framers.values():
            limits, seen = framer.wire.limits, np.flatnonzero(framer.widths.highs)
            widths_ns = [limits.ns(width) for width in seen.tolist()]
            counts = framer.widths.highs[seen].tolist()
            codes = [limits.read(width)[1] for width in seen.tolist()]
            self.plots.histograms.append(
                Histogram(self._run.names[framer.wire], limits.high_ns, widths_ns, counts, codes)
            )
        if capture and result.duration_s:
            for finding in result.findings:
                example = finding.examples[0]
                end_s = min(example.end_s, example.time_s + _LONGEST_S)
                margin_s = max(_MARGIN_S, (end_s - example.time_s) / 8)
                window = max(0.0, example.time_s - margin_s), min(result.duration_s, end_s + margin_s)
                traces = [Trace(name) for name in self._run.names.values()]
                mark_s = example.time_s, example.end_s
                self.plots.waveforms.append(Waveform(finding.code, finding.line, *window, mark_s, traces))
            self._trace(capture)
        return self.plots

    def _trace(self, capture: Capture) -> None:
        rate, start = capture.samplerate_hz, 0
        waveforms = self.plots.waveforms
        for block in capture.blocks() if waveforms else ():
            for waveform in waveforms:
                first, stop = int(waveform.start_s * rate), int(waveform.end_s * rate) + 1
                if first >= block.end or stop <= start:
                    continue
                for trace, channel in zip(waveform.traces, self._run.framers, strict=True):
                    edges = block.edges(channel)
                    low, high = np.searchsorted(edges, (first + 1, stop)).tolist()
                    if first >= start:
                        trace.level = block.level(channel) ^ low & 1 ^ self._run.setup.idle_level
                    trace.edges_s += (edges[low : min(high, low + _MOST_EDGES + 1)] / rate).tolist()
                    if len(trace.edges_s) > _MOST_EDGES:
                        waveform.end_s = min(waveform.end_s, trace.edges_s[_MOST_EDGES])
            start = block.end
            if start > max(waveform.end_s for waveform in waveforms) * rate:
                break


def _current_ma(setup: Setup, pixels: Values) -> float:
    """A colour channel draws its mA for its share of the time. FW3124 lights one grid at a time."""
    current_ma = setup.chip.current_ma
    if setup.layout.segments:
        return float(_LIT[pixels].max(axis=1).sum() * current_ma[""])
    full_ma = [
        0 if name[0] == "X" else current_ma.get(name[0], current_ma[""]) for name in setup.layout.names
    ]
    return float(pixels.sum(axis=0) @ np.array(full_ma) / setup.layout.full_scale)
