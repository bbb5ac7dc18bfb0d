"""The figures from which the page draws a histogram or a waveform. Times are in ns unless named otherwise."""

from __future__ import annotations

from collections import Counter
from itertools import pairwise
from math import ceil
from typing import Any

from fw_led.units import NS_PER_S

from ...engine.plots import Histogram, Waveform
from ..plain import printable

#: No histogram has room for more bars, however fine the capture's samples are.
_MOST_BARS = 200


def histogram_json(histogram: Histogram, samplerate_hz: int, threshold_ns: float) -> dict[str, Any]:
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


def waveform_json(waveform: Waveform, samplerate_hz: int) -> dict[str, Any]:
    """Times count from the finding's start. Each of `steps` is the samples from one edge to the next."""

    def since_mark(seconds: float) -> int:
        return round((seconds - waveform.mark_s[0]) * samplerate_hz)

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
            }
        )
    return {
        "sample": sample_ns,
        "start": start * sample_ns,
        "end": round(since_mark(waveform.end_s) * sample_ns, 1),
        "mark": round(since_mark(waveform.mark_s[1]) * sample_ns, 1),
        "traces": traces,
    }
