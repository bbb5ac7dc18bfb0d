"""A line's pulse widths: what each one reads as, and how often it was seen."""

from __future__ import annotations

from bisect import bisect_left
from functools import cached_property, lru_cache
from operator import mul

import numpy as np
from numpy.typing import NDArray

from fw_led.chips.limits import Limits
from fw_led.rules.frames import DurationStats, Wire

from ..readers.capture import Ticks
from .counting import histogram


@lru_cache(maxsize=16)
def _faulty_widths(limits: Limits) -> dict[str, list[tuple[int, int]]]:
    """For each code, the ranges of widths that earn it."""
    bands, faulty = limits.bands(), dict[str, list[tuple[int, int]]]()
    for start, stop in zip(bands, [*bands[1:], limits.over_period], strict=True):
        if code := limits.read(start)[1]:
            ranges = faulty.setdefault(code, [])
            ranges.append((ranges.pop()[0] if ranges and ranges[-1][1] == start else start, stop))
    return faulty


class Widths:
    """Counts of high times and periods, indexed by their length in samples."""

    def __init__(self, wire: Wire) -> None:
        self._wire = wire
        self._limits = wire.limits
        self._faulty = _faulty_widths(wire.limits)
        #: Whether `highs` has counted any.
        self.has_bits = False
        self._long_periods: DurationStats | None = None
        self._pauses: DurationStats | None = None
        self.has_borderline = False

    @cached_property
    def highs(self) -> Ticks:
        return np.zeros(self._limits.over_period, np.int64)

    @cached_property
    def periods(self) -> Ticks:
        return np.zeros(self._limits.over_period + 1, np.int64)

    def count_highs(self, widths: Ticks) -> dict[str, NDArray[np.bool_]]:
        """Count the bits' high times. Returns, for each code that any of them earns, which ones do."""
        counts = histogram(widths, self._limits.over_period)[: self._limits.over_period]
        self.highs[: len(counts)] += counts
        seen = counts.nonzero()[0].tolist()
        self.has_bits |= bool(seen)
        self.has_borderline |= any(map(self._limits.borderline.__contains__, seen))
        found: dict[str, NDArray[np.bool_]] = {}
        for code, ranges in self._faulty.items():
            for start, stop in ranges:
                if bisect_left(seen, start) < bisect_left(seen, stop):
                    inside = (widths >= start) & (widths < stop)
                    found[code] = found[code] | inside if code in found else inside
        return found

    def count_periods(self, periods: Ticks) -> tuple[bool, bool]:
        """Count periods, where 0 stands for none. Returns whether any is too short, and any is long."""
        limits = self._limits
        counts = histogram(periods, limits.over_period)
        self.periods[: len(counts)] += counts
        (short,) = counts[1 : max(1, limits.period_short + 1)].nonzero()
        return bool(len(short)), len(counts) > limits.over_period

    def add_long_periods(self, stats: DurationStats) -> None:
        """Long periods count only once it is known that they lie inside a byte."""
        if self._long_periods is None:
            self._long_periods = DurationStats(stats.count, stats.least, stats.most, stats.total, [])
        else:
            self._long_periods.absorb(stats, 0)

    def count_pauses(self, lows: Ticks) -> None:
        """Count the lows inside frames that are longer than any period."""
        stats = DurationStats(len(lows), int(lows.min()), int(lows.max()), int(lows.sum()), [])
        if self._pauses is None:
            self._pauses = stats
        else:
            self._pauses.absorb(stats, 0)

    def all_stats(self) -> dict[str, DurationStats | None]:
        """T0H, T1H, the period and pauses; None where there was none."""
        period = _stats(self.periods, 1, self._limits.over_period)
        if period and self._long_periods:
            period.absorb(self._long_periods, 0)
        one_from = self._wire.one_from or self._limits.one_from
        return {
            "t0h": _stats(self.highs, 0, one_from),
            "t1h": _stats(self.highs, one_from, self._limits.over_period),
            "period": period or self._long_periods,
            "pause": self._pauses,
        }


def _stats(counts: Ticks, start: int, stop: int) -> DurationStats | None:
    part = counts[start:stop]
    (places,) = part.nonzero()
    if not len(places):
        return None
    seen, times = places.tolist(), part[places].tolist()
    count = sum(times)
    return DurationStats(
        count, start + seen[0], start + seen[-1], start * count + sum(map(mul, seen, times)), []
    )
