"""What a picture of a strip needs beyond its result: a choice of frames, histograms, waveforms and current."""

from __future__ import annotations

from dataclasses import dataclass, field

import numpy as np

from fw_led.rules.headers import header_data
from fw_led.rules.received import ReceivedFrame
from fw_led.rules.setup import Setup

from ..readers.capture import Block, Capture
from ..result import Result, Values
from .framelog import FrameLog
from .scenes import Film, Scene
from .strip_run import StripRun
from .values import pixels_of

_MOST_FRAMES = 48
_MOST_CHIPS = 300
#: An FW3124 takes some 40 times the width of a lamp.
_MOST_DISPLAYS = 32
_MOST_HEADER_RUNS = 48
#: Long enough for the first bits that one chip forwards.
_FIRST_BITS_S = 50e-6
_LIT = np.array([byte.bit_count() for byte in range(256)])

_MOST_EDGES = 400
#: About one for each pixel across. Each keeps its least and its most volts, so that no spike is lost.
_COLUMNS = 1000
_MARGIN_S = 5e-6
#: A longer stretch is shown by its start.
_LONGEST_S = 150e-6


@dataclass(frozen=True)
class HighTimeHistogram:
    """One line's high times, and the windows that it is held to: T0H least and most, then T1H."""

    line: str
    windows_ns: list[float]
    widths_ns: list[float]
    counts: list[int]
    #: For each width, the code of the finding that it earns, if any.
    codes: list[str | None]


@dataclass
class Plots:
    scenes: list[Scene] = field(default_factory=list)
    #: The chips that the longest frame reaches, and how many of them the scenes hold.
    chips: int = 0
    shown_chips: int = 0
    #: The first runs of frames with one header: that header, and the first and the last number.
    headers: list[tuple[bytes, int, int]] = field(default_factory=list)
    histograms: list[HighTimeHistogram] = field(default_factory=list)
    #: By the finding's place in the result.
    waveforms: dict[int, TimingDiagram] = field(default_factory=dict)
    #: How the first frame begins, for a capture in volts.
    first_bits: TimingDiagram | None = None
    #: The most that one frame's packets draw, by the datasheet's mA; None where it gives none, or no frame is sound.
    peak_current_ma: float | None = None
    #: Whether that frame is cut, so that the whole of it may draw more.
    peak_is_cut: bool = False


class PlotRecorder:
    def __init__(self, run: StripRun) -> None:
        self.plots = Plots()
        self._run = run
        self._log = FrameLog(run)
        self._first_rise: int | None = None
        run.collector.observers.append(self._add)

    def _add(self, received: ReceivedFrame) -> None:
        plots, setup = self.plots, self._run.setup
        if self._first_rise is None:
            self._first_rise = received.frame.first_rise
        if header := header_data(received.wire, received.frame):
            runs, number = plots.headers, received.number or 0
            if runs and (runs[-1][0], runs[-1][2]) == (header, number - 1):
                runs[-1] = header, runs[-1][1], number
            elif len(runs) < _MOST_HEADER_RUNS:
                runs.append((header, number, number))
        if setup.chip.current_ma and received.aligned and received.reliable:
            current = sum(_current_ma(setup, pixels_of(setup.layout, data)) for _, data in received.pieces())
            peak = plots.peak_current_ma
            if peak is None or current > peak or (current == peak and not received.frame.cut):
                plots.peak_current_ma, plots.peak_is_cut = current, bool(received.frame.cut)

    def finish(self, result: Result, capture: Capture | None) -> Plots:
        """`capture`, from the run's origin on, is read again for the waveforms; None when it cannot be."""
        plots, film = self.plots, Film(self._log, result)
        plots.chips = film.chips
        plots.shown_chips = min(
            film.chips, _MOST_DISPLAYS if self._run.setup.layout.segments else _MOST_CHIPS
        )
        if film.chips:
            plots.scenes = list(film.scenes(film.choose(_MOST_FRAMES), plots.shown_chips))
        for framer in (line.framer for line in self._run.lines.values()):
            limits, seen = framer.wire.limits, np.flatnonzero(framer.widths.highs)
            widths_ns = [limits.ns(width) for width in seen.tolist()]
            counts = framer.widths.highs[seen].tolist()
            codes = [limits.read(width)[1] for width in seen.tolist()]
            self.plots.histograms.append(
                HighTimeHistogram(self._run.names[framer.wire], limits.high_ns, widths_ns, counts, codes)
            )
        if capture and result.duration_s:
            self._add_waveforms(result, capture)
        return self.plots

    def _add_waveforms(self, result: Result, capture: Capture) -> None:
        plots, run = self.plots, self._run
        for place, finding in enumerate(result.findings):
            example = finding.examples[0]
            if example.time_s >= run.seconds(0):  # what start-up has excused lies before
                plots.waveforms[place] = _around(run, finding.line, example.time_s, example.end_s)
        if self._first_rise is not None and any(channel in capture.levels for channel in run.roles.channels):
            start_s = run.seconds(self._first_rise)
            plots.first_bits = _around(run, None, start_s, start_s + _FIRST_BITS_S)
        _fill(run, capture, [*plots.waveforms.values(), *filter(None, [plots.first_bits])])


def _current_ma(setup: Setup, pixels: Values) -> float:
    """A colour channel draws its mA for its share of the time. FW3124 lights one grid at a time."""
    current_ma = setup.chip.current_ma
    if setup.layout.segments:
        return float(_LIT[pixels].max(axis=1).sum() * current_ma[""])
    full_ma = [
        0 if name[0] == "X" else current_ma.get(name[0], current_ma[""]) for name in setup.layout.names
    ]
    return float(pixels.sum(axis=0) @ np.array(full_ma) / setup.layout.full_scale)


@dataclass
class LineTrace:
    """One channel inside a waveform: its level at the start, and its edges."""

    line: str
    level: int = 0
    edges_s: list[float] = field(default_factory=list)
    #: The volts at the probe, and their times. Empty for a digital channel.
    volts: list[float] = field(default_factory=list)
    times_s: list[float] = field(default_factory=list)


@dataclass
class TimingDiagram:
    """The strip's lines around the stretch from `mark_s[0]` to `mark_s[1]`. Times are those of the file."""

    #: The line that the mark concerns; None for all.
    line: str | None
    start_s: float
    end_s: float
    mark_s: tuple[float, float]
    traces: list[LineTrace]


def _around(run: StripRun, line: str | None, from_s: float, to_s: float) -> TimingDiagram:
    """Its traces are empty until `_fill` fills them."""
    end_s = min(to_s, from_s + _LONGEST_S)
    margin_s = max(_MARGIN_S, (end_s - from_s) / 8)
    traces = [LineTrace(name) for name in run.names.values()]
    return TimingDiagram(
        line, max(run.seconds(0), from_s - margin_s), end_s + margin_s, (from_s, to_s), traces
    )


def _fill(run: StripRun, capture: Capture, waveforms: list[TimingDiagram]) -> None:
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


def _add_block(run: StripRun, waveform: TimingDiagram, block: Block, start: int) -> None:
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
