"""Which sample each row of a CSV is."""

from __future__ import annotations

import math
from collections import Counter
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ..capture import RateSource, ReadOptions
from ..common.faults import Unreadable
from ..common.grid import (
    EXACT_RATES_HZ,
    SLACK,
    USUAL_RATES_HZ,
    CoarseTimes,
    Grid,
    GridFinder,
    Times,
    check_order,
    roundest,
)
from ..common.rates import checked_rate, known_rate, required_rate
from .header import TableLayout
from .rows import Rows


@dataclass(frozen=True)
class Timebase:
    rate_hz: int
    source: RateSource
    #: From the axis column's own numbers to samples; None where each row is the next sample.
    grid: Grid | None
    #: Whether the rows are a circuit simulator's steps, between which the volts run straight.
    variable: bool = False


def axis_values(rows: Rows, layout: TableLayout, before: float) -> Times:
    assert layout.axis is not None
    values = rows.columns[layout.axis.position].astype(np.float64, copy=False)
    if not (sound := np.abs(values) < 1e18).all():
        raise Unreadable(f"{rows.place(int(sound.argmin()))}: the time is not a usable number")
    check_order(values, before, rows.place)
    return values


def sigrok_timebase(layout: TableLayout, options: ReadOptions) -> Timebase | None:
    """For sigrok's time column, which counts in whole thousandths, millionths or billionths of a second.

    Up to libsigrok 0.5.2 it adds up a period that was rounded down (41, 82, 123 at 24 MHz), so it gives
    sample numbers and not times. Later builds start from 0 and count each row as the next sample.
    """
    axis = layout.axis
    if axis is None or not layout.axis_is_time:
        return None
    values = [row[axis.position] for row in layout.sample]
    period = values[0]
    rate = known_rate(layout.rate_hz, options)
    if not all(value.is_integer() for value in values) or period < 0:
        return None
    if rate is None and layout.by_sigrok and axis.scale and period:
        low, high = 1 / ((period + 1) * axis.scale), 1.000001 / (period * axis.scale)
        usual = [hz for hz in USUAL_RATES_HZ if low * 1.000001 < hz <= high]
        rate = checked_rate(usual[-1] if usual else round(roundest(low, high))), "inferred"
    if rate is None or not (layout.by_sigrok or (axis.name == "Time" and axis.scale is None)):
        return None
    units_hz = next(1000**power for power in range(6) if 1000**power >= rate[0])
    if period == units_hz // rate[0]:
        return Timebase(*rate, Grid(period, 1 / period, slack=1e-3))
    if layout.by_sigrok and period == 0:
        row_by_row = values[-1] * rate[0] <= units_hz * len(values)
        return Timebase(*rate, None if row_by_row else Grid(0, rate[0] / units_hz, slack=1))
    return None


class AxisSurvey:
    """What one pass over the axis column shows."""

    def __init__(self, layout: TableLayout) -> None:
        self._layout = layout
        self._unit_s = (layout.axis and layout.axis.scale) or 1.0
        self._finder = GridFinder()
        self._count = self._changes = 0
        self._first = self._first_change = math.nan
        self._last = -math.inf
        self._shortest = (math.inf, "")
        self._longest = (-math.inf, "")
        self._octaves: Counter[int] = Counter()

    def add(self, rows: Rows, changed: NDArray[np.bool_] | None) -> None:
        """`changed` marks the rows that differ from the one before; None once volts have been seen."""
        values = axis_values(rows, self._layout, self._last)
        if not self._count:
            self._first = self._last = float(values[0])
        steps = np.diff(values, prepend=self._last)
        skip = int(not self._count)
        if len(steps) > skip:
            short, long = int(steps[skip:].argmin()) + skip, int(steps[skip:].argmax()) + skip
            if steps[short] < self._shortest[0]:
                self._shortest = float(steps[short]), rows.place(short)
            if steps[long] > self._longest[0]:
                self._longest = float(steps[long]), rows.place(long)
        if changed is None:
            sizes, counts = np.unique(np.frexp(steps[steps > 0])[1], return_counts=True)
            self._octaves.update(dict(zip(sizes.tolist(), counts.tolist(), strict=True)))
        self._count += len(values)
        self._last = float(values[-1])
        if changed is not None and changed.any():
            if (same := changed & (steps == 0)).any():
                raise CoarseTimes(
                    f"{rows.place(int(same.argmax()))} has the same time as the row before it, but other values"
                )
            if not self._changes:
                self._first_change = float(values[changed.argmax()])
            self._changes += int(np.count_nonzero(changed))
            if self._layout.axis_is_time:
                self._finder.add(values[changed] * self._unit_s)

    def timebase(self, options: ReadOptions, *, analog: bool) -> Timebase:
        even = self._count > 1 and self._longest[0] < 1.6 * self._shortest[0]
        if analog and self._is_variable():
            rate_hz = options.samplerate_hz or EXACT_RATES_HZ[0]
            grid = Grid(self._first, rate_hz * self._unit_s, slack=1)
            return Timebase(rate_hz, "option" if options.samplerate_hz else "exact", grid, variable=True)
        if analog and not even:
            raise self._uneven()
        if not self._layout.axis_is_time:
            return Timebase(*required_rate(self._layout.rate_hz, options), Grid(self._first, 1, slack=0))
        if analog or (even and self._count > 8 and 2 * self._changes < self._count):
            return self._row_by_row(options)
        if rate := known_rate(self._layout.rate_hz, options):
            self._finder.check_digits(rate[0])
            anchor = self._first_change if self._changes else self._first
            grid, source = Grid(anchor * self._unit_s, rate[0]), rate[1]
        else:
            grid, source = self._finder.result()
        grid = Grid(grid.origin / self._unit_s, grid.rate * self._unit_s, grid.slack)
        return Timebase(checked_rate(round(grid.rate / self._unit_s)), source, grid.starting_at(self._first))

    def _is_variable(self) -> bool:
        """A simulator's steps are of many sizes. An oscilloscope's are of few, even if rows or digits are lost."""
        layout = self._layout
        if not layout.axis_is_time or layout.rate_hz or self._longest[0] <= max(0, 1.02 * self._shortest[0]):
            return False
        usual = sum(count for _, count in self._octaves.most_common(2))
        many_sizes = len(self._octaves) > 3 and usual < 0.9 * self._octaves.total()
        return layout.by_spice or (many_sizes and self._shortest[0] > 0 and not layout.by_spreadsheet)

    def _uneven(self) -> Unreadable:
        if self._count < 2:
            return Unreadable("it holds a single row")
        mean = (self._last - self._first) / (self._count - 1)
        if self._shortest[0] < 0.7 * mean or not mean:
            return CoarseTimes(f"{self._shortest[1]}: an oscilloscope's rows must be evenly spaced in time")
        return Unreadable(
            f"{self._longest[1]}: rows are missing before it, or the rows of volts are not evenly spaced"
        )

    def _row_by_row(self, options: ReadOptions) -> Timebase:
        steps = self._count - 1
        span = (self._last - self._first) * self._unit_s
        error = max((self._longest[0] - self._shortest[0]) * self._unit_s, 1e-9 * span)

        def agrees(rate_hz: int | None) -> bool:
            return rate_hz is not None and abs(span * rate_hz - steps) < 2 * SLACK + 1e-6 * steps

        # Some oscilloscopes state the converter's rate above rows that are thinned out or interpolated.
        if rate := known_rate(self._layout.rate_hz if agrees(self._layout.rate_hz) else None, options):
            if not agrees(rate[0]):
                raise Unreadable(
                    f"its rows come at {steps / span:,.0f} Hz, but --samplerate says {rate[0]:,} Hz"
                )
            return Timebase(*rate, None)
        low, high = steps / (span + error), steps / (span - error)
        usual = [hz for hz in USUAL_RATES_HZ if low <= hz <= high]
        return Timebase(checked_rate(usual[0] if usual else round(roundest(low, high))), "inferred", None)
