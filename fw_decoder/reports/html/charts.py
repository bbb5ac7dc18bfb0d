"""The figures from which the page draws a histogram or a waveform. Times are in ns unless named otherwise."""

from __future__ import annotations

from collections import Counter
from itertools import pairwise
from math import ceil
from typing import Any

from fw_led.units import NS_PER_S

from ...engine.plots import Histogram
from ...engine.waveforms import Trace, Waveform
from ..plain import printable

#: No histogram has room for more bars, however fine the capture's samples are.
_MOST_BARS = 200
_LEVEL_NAMES = {"vih_min": "Vih", "vil_max": "Vil"}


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


def waveform_json(waveform: Waveform, samplerate_hz: int, limits_v: dict[str, float]) -> dict[str, Any]:
    """Times count from the mark's start. Each of `steps` is the samples from one edge to the next."""

    def since_mark(seconds: float) -> int:
        return round((seconds - waveform.mark_s[0]) * samplerate_hz)

    def in_volts(trace: Trace) -> dict[str, Any]:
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
