"""Sorts pulses into zeros and ones by their widths alone."""

from __future__ import annotations

import numpy as np

from ..readers.capture import Ticks

#: The widest pulse of one value is taken to be at most so many times the narrowest, or one sample more.
_SPREAD = 1.55
#: A 1 is at least so many times as wide as a 0, and so much wider.
_LEAST_RATIO, _LEAST_STEP_NS = 1.25, 140
#: Where chips draw the line between 0 and 1, as a share of the period.
_THRESHOLD = 0.44


def shortest_one(highs: Ticks, period: int, per_ns: float) -> int | None:
    """The width from which on a pulse is a 1. None when all pulses are of one kind."""
    widths, counts = np.unique(highs, return_counts=True)
    if widths[-1] - widths[0] < 2:
        return None
    before = np.concatenate(((0,), np.cumsum(counts)))
    sums = np.concatenate(((0,), np.cumsum(counts * widths)))
    # For each split, the most pulses that one cluster below it and one above it can hold.
    starts = np.searchsorted(widths, np.minimum(widths - 1, widths / _SPREAD))
    stops = np.searchsorted(widths, np.maximum(widths + 1, widths * _SPREAD), "right")
    below = np.maximum.accumulate(before[1:] - before[starts])[:-1]
    above = np.maximum.accumulate((before[stops] - before[:-1])[::-1])[::-1][1:]
    zeros, ones = before[1:-1], len(highs) - before[1:-1]
    zero, one = sums[1:-1] / zeros, (sums[-1] - sums[1:-1]) / ones
    held = below + above
    apart = (one >= _LEAST_RATIO * zero) & (one - zero > max(1.001, _LEAST_STEP_NS * per_ns))
    if not apart.any():
        return None
    splits = np.flatnonzero(apart & (held == held[apart].max()))
    if (np.diff(widths)[splits] > 1).any():
        split = splits[np.argmax((zeros * (one - zero) ** 2 * ones)[splits])]
    else:  # at a coarse rate no width is left empty between the clusters
        split = splits[np.argmin(abs(widths[splits] + 0.5 - _THRESHOLD * period))]
    return int(widths[split + 1])
