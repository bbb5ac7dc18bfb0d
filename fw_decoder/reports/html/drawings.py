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
from fw_led.rules.codes import DOUBTS_BITS, NOTE, has_trait
from fw_led.rules.frames import CUT_TEXTS
from fw_led.rules.setup import Setup
from fw_led.units import NS_PER_S

from ...engine.plots import MOST_CHIPS, FrameRow, HighTimeHistogram, LineTrace, TimingDiagram
from ...result import Finding, Result
from ..packets import TINTS
from ..plain import printable

#: An FW3124 takes some 40 times the width of a lamp.
_MOST_DISPLAYS = 32

#: No histogram has room for more bars, however fine the capture's samples are.
_MOST_BARS = 200
_LEVEL_NAMES = {"vih_min": "Vih", "vil_max": "Vil"}


class StripPictures:
    """The units of a lot mostly show the same frames, so the page holds each different frame once."""

    def __init__(self, setup: Setup) -> None:
        layout = self._layout = setup.layout
        self._header = setup.chip.header
        self._most_chips = _MOST_DISPLAYS if layout.segments else MOST_CHIPS
        self._frames: dict[bytes, int] = {}
        self.segments = layout.segments
        #: The stripes of one chip's cell, from the top: each lamp, then each other channel.
        self.bands: list[dict[str, Any]] = [] if layout.segments else _bands(layout)

    def picture(self, result: Result, rows: list[FrameRow]) -> dict[str, Any]:
        """`first` is the chip in the first column, and `chips` how many columns it would take to show all."""
        chips = max(row.packets for row in rows)
        return {
            "first": result.at or 1,
            "chips": chips,
            "columns": min(chips, self._most_chips),
            "rows": [self._row(row, result.findings) for row in rows],
        }

    def headers(self, rows: list[FrameRow]) -> list[dict[str, str]]:
        """Each different header: the frames that have it, its bytes and what it sets."""
        numbers: dict[bytes, list[int]] = {}
        for row in rows:
            if row.header:
                numbers.setdefault(row.header, []).append(row.number)
        return [
            {"frames": _runs_text(frames), "hex": data.hex(), "meaning": self._header.meaning(data)}
            for data, frames in numbers.items()
            if self._header
        ]

    def shared(self) -> dict[str, Any]:
        """What all the pictures refer to. Complete only after the last call of `picture`."""
        return {
            "channels": self._layout.names,
            "bits": self._layout.channel_bits,
            "bands": self.bands,
            "characters": [character(grid) for grid in range(256)] if self.segments else None,
            "frames": [base64.b64encode(frame).decode() for frame in self._frames],
        }

    def _row(self, row: FrameRow, findings: list[Finding]) -> dict[str, Any]:
        """An unaligned frame's values stay out of the page. Keys with nothing to say are left out."""
        pixels = row.pixels[: self._most_chips]
        data = pixels.astype(f">u{self._layout.channel_bits // 8}").tobytes()
        touching = [
            finding
            for finding in findings
            if finding.severity != NOTE and any(first <= row.number <= last for first, last in finding.frames)
        ]
        spots = [example for finding in touching for example in finding.examples]
        optional = {
            "unnumbered": not row.numbered,
            "doubt": _doubt(row, findings),
            "cut": CUT_TEXTS[row.cut].removeprefix(", "),
            "codes": list(dict.fromkeys(finding.code for finding in touching)),
            "marks": sorted({spot.chip for spot in spots if spot.frame == row.number and spot.chip}),
        }
        return {
            "number": row.number,
            "packets": len(pixels),
            "frame": self._frames.setdefault(data, len(self._frames)) if row.aligned else None,
            **{key: value for key, value in optional.items() if value},
        }


def _runs_text(numbers: list[int]) -> str:
    """'1 to 3, 5'."""
    firsts = [number for number in numbers if number - 1 not in numbers]
    lasts = [number for number in numbers if number + 1 not in numbers]
    return ", ".join(f"{a} to {b}" if a < b else str(a) for a, b in zip(firsts, lasts, strict=True))


def _doubt(row: FrameRow, findings: list[Finding]) -> str | None:
    if not row.aligned:
        return "values unknown"
    if any(has_trait(finding.code, DOUBTS_BITS) for finding in findings):
        return "sampled too coarsely"
    if not row.reliable:
        return "corrupted by a wiring fault"
    if not row.numbered:
        return "chip numbers unknown"
    return None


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
