"""A column's numbers as logic levels or as volts. A circuit simulator's volts run straight from row to row."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..capture import Ticks, Volts
from ..common.analog import Comparator, VoltageHistogram
from ..common.bursts import CELL_S, GAP_S
from ..common.changes import UNKNOWN, Levels
from ..common.faults import Unreadable, quoted
from ..common.grid import Times
from .axis import axis_values
from .columns import Column
from .header import TableLayout
from .rows import Rows, Table, Values

#: A longer step shows no more of a burst than one of this length.
_LONGEST_CELLS = round(1.2 * GAP_S / CELL_S)


def levels_of(rows: Rows, column: Column) -> Levels:
    values = rows.columns[column.position]
    if values.dtype == np.uint8 and values.max() <= 1:
        return values
    unknown = np.isnan(values)
    if (bad := (values != 0) & (values != 1) & ~unknown).any():
        row = int(bad.argmax())
        raise Unreadable(
            f"{rows.place(row)}: {values[row]:g} is not a level of {quoted(column.name)}, 0 or 1"
        )
    return np.where(unknown, UNKNOWN, values).astype(np.uint8)


def volts_of(rows: Rows, column: Column) -> Values:
    values = rows.columns[column.position].astype(np.float64)
    if (unknown := np.isnan(values)).any():
        raise Unreadable(f"{rows.place(int(unknown.argmax()))}: {quoted(column.name)} has no voltage")
    return np.clip(values, -1e9, 1e9) * (column.scale or 1)


class Differences(NamedTuple):
    #: For each column, the rows whose level is not that of the row before.
    rows: list[NDArray[np.intp]]
    #: The rows in which any column goes from 0 to 1 or back. Only these must lie on an instrument's grid.
    edges: NDArray[np.bool_]


def differences(columns: Sequence[Levels], before: Sequence[int]) -> Differences:
    edges = np.zeros(len(columns[0]), np.bool_)
    differs = np.empty_like(edges)
    places = []
    for column, level in zip(columns, before, strict=True):
        differs[0] = column[0] != level
        np.not_equal(column[1:], column[:-1], out=differs[1:])
        places.append(differs.nonzero()[0])
        if max(level, column.max()) >= UNKNOWN:
            differs &= np.maximum(column, np.concatenate(([level], column[:-1]))) < UNKNOWN
        edges |= differs
    return Differences(places, edges)


class TableSteps:
    """Measures one column by time, since a simulator crowds its rows on the edges."""

    def __init__(self, table: Table, layout: TableLayout, column: Column) -> None:
        self._table, self._layout, self._column = table, layout, column

    def histogram(self) -> VoltageHistogram:
        histogram = VoltageHistogram()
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
