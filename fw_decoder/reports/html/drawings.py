"""The figures from which the page draws a strip, a histogram or a waveform.

A strip has a row a frame and a column a chip. Times are in ns unless named otherwise.
"""

from __future__ import annotations

import base64
from collections import Counter
from itertools import pairwise
from math import ceil
from typing import Any

from fw_led.chips.layout import Layout, character
from fw_led.rules.frames import CUT_TEXTS
from fw_led.rules.setup import Setup
from fw_led.units import NS_PER_S, format_instant

from ...engine.plots import HighTimeHistogram, LineTrace, Plots, TimingDiagram
from ...engine.scenes import GAMMA, Scene, dim_peak
from ...result import Result
from ..packets import SEGMENT_BOXES, TINTS
from ..plain import printable

#: No histogram has room for more bars, however fine the capture's samples are.
_MOST_BARS = 200
_LEVEL_NAMES = {"vih_min": "Vih", "vil_max": "Vil"}


class StripPictures:
    """The units of a lot mostly show the same frames, so the page holds each different frame once."""

    def __init__(self, setup: Setup) -> None:
        layout = self._layout = setup.layout
        self._header = setup.chip.header
        self._frames: dict[bytes, int] = {}
        self.segments = layout.segments
        #: The stripes of one chip's cell, from the top: each lamp, then each other channel.
        self.bands: list[dict[str, Any]] = [] if layout.segments else _bands(layout)

    def picture(self, result: Result, plots: Plots) -> dict[str, Any]:
        """`first` is the chip in the first column."""
        return {
            "first": result.at or 1,
            "columns": plots.shown_chips,
            "peak": dim_peak(self._layout, plots.scenes),
            "rows": [self._row(scene, plots.shown_chips) for scene in plots.scenes],
        }

    def headers(self, plots: Plots) -> list[dict[str, str]]:
        """Each different header: the frames that have it, its bytes and what it sets."""
        runs: dict[bytes, list[str]] = {}
        for header, first, last in plots.headers:
            runs.setdefault(header, []).append(f"{first} to {last}" if first < last else str(first))
        return [
            {"frames": ", ".join(frames), "hex": data.hex(), "meaning": self._header.meaning(data)}
            for data, frames in runs.items()
            if self._header
        ]

    def shared(self) -> dict[str, Any]:
        """What all the pictures refer to. Complete only after the last call of `picture`."""
        return {
            "channels": self._layout.names,
            "bits": self._layout.channel_bits,
            "gamma": GAMMA,
            "bands": self.bands,
            "segments": SEGMENT_BOXES,
            "characters": [character(grid) for grid in range(256)] if self.segments else None,
            "frames": [base64.b64encode(frame).decode() for frame in self._frames],
        }

    def _row(self, scene: Scene, columns: int) -> dict[str, Any]:
        """Keys with nothing to say are left out."""
        data = scene.pixels.astype(f">u{self._layout.channel_bits // 8}").tobytes()
        optional = {
            "unnumbered": not scene.numbered,
            "doubt": scene.doubt,
            "cut": CUT_TEXTS[scene.cut].removeprefix(", "),
            "faults": scene.faults,
            "notes": scene.notes,
            "marks": scene.marks,
        }
        return {
            "number": scene.number,
            "time": format_instant(scene.time_s),
            "packets": min(scene.packets, columns),
            "frame": self._frames.setdefault(data, len(self._frames)),
            **{key: value for key, value in optional.items() if value},
        }


def _bands(layout: Layout) -> list[dict[str, Any]]:
    lamps: list[dict[str, Any]] = [
        {"name": "RGB" + layout.names[lamp[0]][1:], "lamp": lamp} for lamp in layout.lamps
    ]
    return lamps + [
        {"name": name, "channel": index, "tint": TINTS[name[0]]}
        for index, name in enumerate(layout.names)
        if not any(index in lamp for lamp in layout.lamps)
    ]


def histogram_json(histogram: HighTimeHistogram, samplerate_hz: int, threshold_ns: float) -> dict[str, Any]:
    """Each bar is its middle, its count, and the code that its pulses earn or ''."""
    sample_ns = NS_PER_S / samplerate_hz
    samples_in_bar = ceil(max(*histogram.widths_ns, *histogram.windows_ns) / _MOST_BARS / sample_ns)
    bar_ns = samples_in_bar * sample_ns
    bars: Counter[tuple[str, int]] = Counter()
    for width_ns, count, code in zip(histogram.widths_ns, histogram.counts, histogram.codes, strict=True):
        bars[code or "", round(width_ns / bar_ns)] += count
    return {
        "windows": histogram.windows_ns,
        "threshold": threshold_ns,
        "step": round(bar_ns, 3),
        # Bars with a code come last, so that none is hidden behind one without.
        "bars": [[round(bar * bar_ns, 1), count, code] for (code, bar), count in sorted(bars.items())],
    }


def waveform_json(waveform: TimingDiagram, samplerate_hz: int, limits_v: dict[str, float]) -> dict[str, Any]:
    """Times count from the mark's start. Each of `steps` is the samples from one edge to the next."""

    def since_mark(seconds: float) -> int:
        return round((seconds - waveform.mark_s[0]) * samplerate_hz)

    def in_volts(trace: LineTrace) -> dict[str, Any]:
        """Each of `gaps` is the samples from one of `volts` to the next."""
        times = [start, *(since_mark(time_s) for time_s in trace.times_s if time_s <= waveform.end_s)]
        return {
            "gaps": [later - earlier for earlier, later in pairwise(times)],
            "volts": [float(f"{volts:.3g}") for volts in trace.volts[: len(times) - 1]],
        }

    sample_ns, start = NS_PER_S / samplerate_hz, since_mark(waveform.start_s)
    traces = []
    for trace in waveform.traces:
        edges = [start, *(since_mark(edge) for edge in trace.edges_s if edge <= waveform.end_s)]
        traces.append(
            {
                "name": printable(trace.line),
                "marked": waveform.line in (None, trace.line),
                "level": int(trace.level),
                "steps": [later - earlier for earlier, later in pairwise(edges)],
                **(in_volts(trace) if trace.volts else {}),
            }
        )
    return {
        "sample": sample_ns,
        "start": start * sample_ns,
        "end": round(since_mark(waveform.end_s) * sample_ns, 1),
        "mark": round(since_mark(waveform.mark_s[1]) * sample_ns, 1),
        "traces": traces,
        "limits": {_LEVEL_NAMES[name]: volts for name, volts in limits_v.items()},
    }
