"""What a picture of a strip needs beyond its result: the first frames, histograms, waveforms and current."""

from __future__ import annotations

from dataclasses import dataclass, field

import numpy as np

from fw_led.rules.headers import header_data
from fw_led.rules.received import ReceivedFrame
from fw_led.rules.setup import Setup

from ..readers.capture import Capture
from ..result import Result, Values
from .strip_run import StripRun
from .values import pixels_of
from .waveforms import Waveform, trace, waveform_around

MOST_FRAMES = 48
MOST_CHIPS = 300
#: Long enough for the first bits that one chip forwards.
_FIRST_BITS_S = 50e-6
_LIT = np.array([byte.bit_count() for byte in range(256)])


@dataclass(frozen=True)
class Row:
    """The first packets of one frame."""

    number: int
    cut: str | None
    aligned: bool
    #: Whether the first packet is certain to be that of the probed chip.
    numbered: bool
    #: False when a wiring fault has corrupted the frame.
    reliable: bool
    packets: int
    pixels: Values
    header: bytes | None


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
class Plots:
    rows: list[Row] = field(default_factory=list)
    histograms: list[Histogram] = field(default_factory=list)
    #: By the finding's place in the result.
    waveforms: dict[int, Waveform] = field(default_factory=dict)
    #: How the first frame begins, for a capture in volts.
    first_bits: Waveform | None = None
    #: The most that one frame's packets draw, by the datasheet's mA; None where it gives none, or no frame is sound.
    peak_current_ma: float | None = None
    #: Whether that frame is cut, so that the whole of it may draw more.
    peak_is_cut: bool = False


class PlotRecorder:
    def __init__(self, run: StripRun) -> None:
        self.plots = Plots()
        self._run = run
        self._first_rise: int | None = None
        run.collector.observers.append(self._add)

    def _add(self, received: ReceivedFrame) -> None:
        plots, setup = self.plots, self._run.setup
        if not plots.rows:
            self._first_rise = received.frame.first_rise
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
                header_data(received.wire, received.frame),
            )
            plots.rows.append(row)
        if setup.chip.current_ma and received.aligned and received.reliable:
            current = sum(_current_ma(setup, pixels_of(setup.layout, data)) for _, data in received.pieces())
            peak = plots.peak_current_ma
            if peak is None or current > peak or (current == peak and not received.frame.cut):
                plots.peak_current_ma, plots.peak_is_cut = current, bool(received.frame.cut)

    def finish(self, result: Result, capture: Capture | None) -> Plots:
        """`capture`, from the run's origin on, is read again for the waveforms; None when it cannot be."""
        for framer in (line.framer for line in self._run.lines.values()):
            limits, seen = framer.wire.limits, np.flatnonzero(framer.widths.highs)
            widths_ns = [limits.ns(width) for width in seen.tolist()]
            counts = framer.widths.highs[seen].tolist()
            codes = [limits.read(width)[1] for width in seen.tolist()]
            self.plots.histograms.append(
                Histogram(self._run.names[framer.wire], limits.high_ns, widths_ns, counts, codes)
            )
        if capture and result.duration_s:
            self._add_waveforms(result, capture)
        return self.plots

    def _add_waveforms(self, result: Result, capture: Capture) -> None:
        plots, run = self.plots, self._run
        for place, finding in enumerate(result.findings):
            example = finding.examples[0]
            if example.time_s >= run.seconds(0):  # what start-up has excused lies before
                plots.waveforms[place] = waveform_around(run, finding.line, example.time_s, example.end_s)
        if self._first_rise is not None and any(channel in capture.levels for channel in run.roles.channels):
            start_s = run.seconds(self._first_rise)
            plots.first_bits = waveform_around(run, None, start_s, start_s + _FIRST_BITS_S)
        trace(run, capture, [*plots.waveforms.values(), *filter(None, [plots.first_bits])])


def _current_ma(setup: Setup, pixels: Values) -> float:
    """A colour channel draws its mA for its share of the time. FW3124 lights one grid at a time."""
    current_ma = setup.chip.current_ma
    if setup.layout.segments:
        return float(_LIT[pixels].max(axis=1).sum() * current_ma[""])
    full_ma = [
        0 if name[0] == "X" else current_ma.get(name[0], current_ma[""]) for name in setup.layout.names
    ]
    return float(pixels.sum(axis=0) @ np.array(full_ma) / setup.layout.full_scale)
