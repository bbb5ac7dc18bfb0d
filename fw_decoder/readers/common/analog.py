"""Volts to logic levels, through a threshold with hysteresis."""

from __future__ import annotations

from bisect import bisect_right
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import chain, pairwise

import numpy as np

from ..capture import VoltageLevels, Volts
from .bursts import BurstFinder, Stretch
from .changes import Levels
from .faults import MAX_ANALOG_CHANNELS, Unreadable
from .histogram import LOGIC_SWING_V, Histogram

#: An idle channel is high above this.
IDLE_HIGH_V = 1.5
#: The hysteresis on each side of the threshold, as a share of the way to the nearer level.
HYSTERESIS = 0.3
#: Samples within which an edge must get through the hysteresis to be timed where it crossed the threshold.
_LOOKAHEAD = 4096


@dataclass(frozen=True)
class Comparator:
    levels: VoltageLevels
    #: Whether the threshold is the user's, which does not follow the signal.
    fixed: bool
    #: A smaller swing is noise, or a neighbour's crosstalk.
    least_swing_v: float
    #: For a channel that seems idle, the levels that it has if it holds a burst between them.
    faint: VoltageLevels | None = None
    stretches: Sequence[Stretch] = ()

    def following(self, chunks: Iterable[Volts], rate_hz: float) -> Comparator:
        """The comparator that also follows the bursts of other levels among these evenly spaced samples."""
        low_v, high_v = self.levels.low_v, self.levels.high_v
        if faint := self.faint:
            # Against levels twice as far apart, each of its bursts is one that has sagged.
            swing_v = faint.high_v - faint.low_v
            found = BurstFinder(rate_hz, faint.low_v, faint.high_v + swing_v, swing_v / 2).stretches(chunks)
            return replace(self, levels=faint if found else self.levels, faint=None)
        if low_v == high_v:
            return self
        return replace(
            self, stretches=BurstFinder(rate_hz, low_v, high_v, self.least_swing_v).stretches(chunks)
        )

    def offsets(self, volts: Volts, start: int) -> tuple[Volts, Volts | float]:
        """How far the samples from number `start` on lie above their threshold, and their hysteresis."""
        threshold_v, hysteresis_v = self._setting(self.levels.low_v, self.levels.high_v)
        offsets = volts - threshold_v
        first = bisect_right(self.stretches, start, key=lambda stretch: stretch.end)
        stop = bisect_right(self.stretches, start + len(volts), key=lambda stretch: stretch.start)
        if first >= stop:
            return offsets, hysteresis_v
        hystereses = np.full_like(offsets, hysteresis_v)
        for stretch in self.stretches[first:stop]:
            part = slice(max(0, stretch.start - start), stretch.end - start)
            threshold_v, hystereses[part] = self._setting(stretch.low_v, stretch.high_v)
            offsets[part] = volts[part] - threshold_v
        return offsets, hystereses

    def _setting(self, low_v: float, high_v: float) -> tuple[float, float]:
        threshold_v = self.levels.threshold_v
        if threshold_v is None:
            return -np.inf if low_v > IDLE_HIGH_V else np.inf, 0
        if not self.fixed:
            threshold_v = (low_v + high_v) / 2
        return threshold_v, HYSTERESIS * min(abs(threshold_v - low_v), abs(threshold_v - high_v))


def check_analog_count(count: int) -> None:
    if count > MAX_ANALOG_CHANNELS:
        raise Unreadable(f"it holds more analog channels than the limit, {MAX_ANALOG_CHANNELS}")


def comparators(histograms: Sequence[Histogram], threshold_v: float | None) -> list[Comparator]:
    """One for each channel of a capture."""
    pairs = [histogram.levels() for histogram in histograms]
    faint_pairs = [histogram.levels(rare=True) for histogram in histograms]
    least_swing_v = min(LOGIC_SWING_V, max((high - low for low, high in pairs + faint_pairs), default=0) / 4)

    def levels(histogram: Histogram, low_v: float, high_v: float) -> VoltageLevels:
        own_v = threshold_v
        if own_v is None and high_v > low_v and high_v - low_v >= least_swing_v:
            own_v = (low_v + high_v) / 2
        return VoltageLevels(
            low_v, low_v if own_v is None else high_v, own_v, histogram.least_v, histogram.most_v
        )

    result = []
    for histogram, pair, faint_pair in zip(histograms, pairs, faint_pairs, strict=True):
        usual, faint = levels(histogram, *pair), levels(histogram, *faint_pair)
        is_faint = usual.threshold_v is None and faint.threshold_v is not None
        result.append(Comparator(usual, threshold_v is not None, least_swing_v, faint if is_faint else None))
    return result


def squared(chunks: Iterable[Volts], comparator: Comparator) -> Iterator[Levels]:
    """The logic levels of each chunk, none of which is empty.

    The hysteresis only decides whether a crossing of the threshold counts. The edge lies at the crossing
    itself, so that unequal slopes do not change a pulse's width.
    """
    level = None
    start = 0
    for chunk, following in pairwise(chain(chunks, [np.empty(0, np.float32)])):
        offsets, hysteresis = comparator.offsets(np.concatenate((chunk, following[:_LOOKAHEAD])), start)
        start += len(chunk)
        above = offsets > 0
        starts = np.flatnonzero(np.concatenate(([True], above[1:] != above[:-1])))
        counted = starts[np.logical_or.reduceat(np.abs(offsets) >= hysteresis, starts)]
        if level is None:
            level = above[counted[0] if len(counted) else 0]
        lengths = np.diff(np.concatenate(([0], counted, [len(offsets)])))
        levels = np.repeat(np.concatenate(([level], above[counted])), lengths)[: len(chunk)]
        level = levels[-1]
        yield levels.view(np.uint8)
