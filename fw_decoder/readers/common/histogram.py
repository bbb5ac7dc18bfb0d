"""The two levels of an analog channel, from how often it takes each voltage."""

from __future__ import annotations

from itertools import chain

import numpy as np
from numpy.typing import NDArray

from ..capture import Ticks, Volts

#: Two levels this far apart are logic. Closer ones, such as 3.3 V behind a 10:1 probe, must be clean.
LOGIC_SWING_V = 1.0
SMALLEST_SWING_V = 0.2


class Histogram:
    """How often a channel took each voltage, in 16-bit floats so that no range need be known."""

    def __init__(self) -> None:
        self._counts = np.zeros(1 << 16, np.int64)
        self.least_v, self.most_v = np.inf, -np.inf

    def add(self, volts: Volts, times: int | Ticks = 1) -> None:
        """`times` is how often each counts."""
        if len(volts) and np.any(times):
            self.least_v = min(self.least_v, float(volts.min()))
            self.most_v = max(self.most_v, float(volts.max()))
        codes = np.clip(volts.astype(np.float32), -6e4, 6e4).astype(np.float16).view(np.uint16)
        if isinstance(times, int):
            self._counts += times * np.bincount(codes, minlength=1 << 16)
        else:
            np.add.at(self._counts, codes, times)

    def levels(self, *, rare: bool = False) -> tuple[float, float]:
        """The low and the high level; the same twice if the channel holds only noise.

        A small swing that is seldom reached counts only with `rare`, since it may be no more than spikes.
        """
        codes = np.flatnonzero(self._counts)
        volts = codes.astype(np.uint16).view(np.float16).astype(np.float64)
        order = np.argsort(volts)
        volts, counts = volts[order], self._counts[codes[order]]
        # The search starts from ever rarer extremes: spikes must not set the levels, and a short burst must.
        found = [_two_levels(volts, counts, share, rare) for share in (1e-2, 1e-3, 1e-4, 1e-5, 1e-6, 0)]
        pairs = [pair for pair in found if pair]
        idle = _quantile(volts, counts, 0.5)
        return next(chain((p for p in pairs if p[1] - p[0] >= LOGIC_SWING_V), pairs), (idle, idle))


def _quantile(volts: Volts, counts: NDArray[np.int64], share: float) -> float:
    total = np.cumsum(counts)
    return float(volts[np.searchsorted(total, share * total[-1])])


def _two_levels(
    volts: Volts, counts: NDArray[np.int64], share: float, rare: bool
) -> tuple[float, float] | None:
    """The medians on both sides of their own midpoint, if they stand clear of the noise around them."""
    low, high = _quantile(volts, counts, share), _quantile(volts, counts, 1 - share)
    if high - low < SMALLEST_SWING_V:
        return None
    for _ in range(4):
        upper = volts > (low + high) / 2
        low, high = (_quantile(volts[side], counts[side], 0.5) for side in (~upper, upper))
    swing = high - low
    if swing >= 2 * LOGIC_SWING_V:  # too large for noise, however slow the edges
        return low, high
    near = np.abs(volts - np.where(upper, high, low)) <= swing / (5 if swing >= LOGIC_SWING_V else 10)
    if any(2 * counts[side & near].sum() < counts[side].sum() for side in (~upper, upper)):
        return None
    if swing < LOGIC_SWING_V:
        converter_step = np.diff(np.unique(volts)).min()
        rarer = min(counts[upper].sum(), counts[~upper].sum())
        if swing < max(SMALLEST_SWING_V, 4 * converter_step) or (100 * rarer < counts.sum() and not rare):
            return None
    return low, high
