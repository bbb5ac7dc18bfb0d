"""Analog channels: their two levels, the threshold with hysteresis between those, and their volts."""

from __future__ import annotations

from bisect import bisect_right
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import chain, pairwise

import numpy as np
from numpy.typing import NDArray

from ..capture import AnalogSamples, Block, Ticks, VoltageLevels, Volts
from .bursts import BurstFinder, LevelStretch
from .changes import Levels
from .faults import MAX_ANALOG_CHANNELS, Unreadable

#: Two levels this far apart are logic. Closer ones, such as 3.3 V behind a 10:1 probe, must be clean.
LOGIC_SWING_V = 1.0
SMALLEST_SWING_V = 0.2

#: An idle channel is high above this.
IDLE_HIGH_V = 1.5
#: The hysteresis on each side of the threshold, as a share of the way to the nearer level.
HYSTERESIS = 0.3
#: Samples within which an edge must get through the hysteresis to be timed where it crossed the threshold.
_LOOKAHEAD = 4096


class VoltageHistogram:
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


@dataclass(frozen=True)
class Comparator:
    levels: VoltageLevels
    #: Whether the threshold is the user's, which does not follow the signal.
    fixed: bool
    #: A smaller swing is noise, or a neighbour's crosstalk.
    least_swing_v: float
    #: For a channel that seems idle, the levels that it has if it holds a burst between them.
    faint: VoltageLevels | None = None
    stretches: Sequence[LevelStretch] = ()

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


def comparators(histograms: Sequence[VoltageHistogram], threshold_v: float | None) -> list[Comparator]:
    """One for each channel of a capture."""
    pairs = [histogram.levels() for histogram in histograms]
    faint_pairs = [histogram.levels(rare=True) for histogram in histograms]
    least_swing_v = min(LOGIC_SWING_V, max((high - low for low, high in pairs + faint_pairs), default=0) / 4)

    def levels(histogram: VoltageHistogram, low_v: float, high_v: float) -> VoltageLevels:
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


class WaveformQueue:
    """Keeps the volts that one reading has turned into edges, until the block with those edges is made."""

    def __init__(self) -> None:
        self._waiting: dict[int, list[AnalogSamples]] = defaultdict(list)

    def add(self, channel: int, waveform: AnalogSamples) -> None:
        self._waiting[channel].append(waveform)

    def tapped(self, channel: int, chunks: Iterable[Volts]) -> Iterator[Volts]:
        """Adds the chunks, which hold every sample from 0 on, as they pass."""
        start = 0
        for volts in chunks:
            self.add(channel, AnalogSamples(np.arange(start, start + len(volts), dtype=np.int64), volts))
            start += len(volts)
            yield volts

    def attached(self, blocks: Iterable[Block]) -> Iterator[Block]:
        for block in blocks:
            block.analog = {channel: self._take(channel, block.end) for channel in self._waiting}
            yield block

    def _take(self, channel: int, end: int) -> AnalogSamples:
        parts = self._waiting[channel]
        ticks, volts = (np.concatenate(arrays) for arrays in zip(*parts, strict=True))
        count = np.searchsorted(ticks, end)
        parts[:] = [AnalogSamples(ticks[count:], volts[count:])]
        return AnalogSamples(ticks[:count], volts[:count])
