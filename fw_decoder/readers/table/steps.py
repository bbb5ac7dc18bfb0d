"""Volts at a circuit simulator's variable step, which run straight from one row to the next."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from ..capture import Ticks, Volts
from ..common.analog import Comparator
from ..common.bursts import CELL_S, GAP_S
from ..common.grid import Times
from ..common.histogram import Histogram
from .axis import axis_values
from .columns import Column
from .header import Layout
from .rows import Table
from .values import volts_of

#: A longer step shows no more of a burst than one of this length.
_LONGEST_CELLS = round(1.2 * GAP_S / CELL_S)


class Steps:
    """Measures one column by time, since a simulator crowds its rows on the edges."""

    def __init__(self, table: Table, layout: Layout, column: Column) -> None:
        self._table, self._layout, self._column = table, layout, column

    def histogram(self) -> Histogram:
        histogram = Histogram()
        for steps_s, volts in self._steps():
            # Each row stands for half of the step on either side of it.
            nanoseconds = np.ceil(np.minimum(steps_s, 1) * 1e9).astype(np.int64)
            histogram.add(volts[:-1], nanoseconds)
            histogram.add(volts[1:], nanoseconds)
        return histogram

    def followed(self, comparator: Comparator) -> Comparator:
        """As `Comparator.following`, with the stretches counted in rows."""
        even = (
            np.interp(np.arange(math.ceil(at[0]), math.ceil(at[-1])), at, volts)
            for at, volts in self._cells()
        )
        comparator = comparator.following(filter(len, even), 1 / CELL_S)
        if not comparator.stretches:
            return comparator
        bounds = np.array([(stretch.start, stretch.end) for stretch in comparator.stretches])
        rows = (bounds > 0) + sum(np.searchsorted(at[1:], bounds) for at, _ in self._cells())
        stretches = [
            replace(s, start=start, end=end)
            for s, (start, end) in zip(comparator.stretches, rows.tolist(), strict=True)
        ]
        return replace(comparator, stretches=stretches)

    def _steps(self) -> Iterator[tuple[Times, Volts]]:
        """The seconds from row to row, and the volts. Each part starts with the last row of the part before."""
        times, volts = np.empty(0), np.empty(0)
        unit_s = (self._layout.axis and self._layout.axis.scale) or 1.0
        for rows in self._table.rows():
            times = np.concatenate((times[-1:], axis_values(rows, self._layout, -math.inf)))
            volts = np.concatenate((volts[-1:], volts_of(rows, self._column)))
            yield np.diff(times) * unit_s, volts

    def _cells(self) -> Iterator[tuple[Times, Volts]]:
        """Each row's place in cells, with long steps shortened, and its volts."""
        at = np.zeros(1)
        for steps_s, volts in self._steps():
            at = np.cumsum(np.concatenate((at[-1:], np.minimum(steps_s / CELL_S, _LONGEST_CELLS))))
            yield at, volts


class Crossings:
    """Times the edges of one column between its rows."""

    def __init__(self, comparator: Comparator) -> None:
        self._comparator = comparator
        self._done = 0
        self._last: tuple[float, float] | None = None

    def ticks(self, positions: Times, volts: Volts, rows: NDArray[np.intp]) -> Ticks:
        """Of the edges that end in these rows. `positions` are all the rows' times, in samples."""
        offsets = self._comparator.offsets(volts, self._done)[0][rows]
        position, last_v = self._last or (positions[0], volts[0])
        lengths, rises = np.diff(positions, prepend=position)[rows], np.diff(volts, prepend=last_v)[rows]
        shares = np.divide(offsets, rises, out=np.zeros(len(rows)), where=rises != 0).clip(0, 1)
        self._done, self._last = self._done + len(volts), (positions[-1], volts[-1])
        ticks: Ticks = np.rint(positions[rows] - shares * lengths).astype(np.int64)
        return ticks
