"""CSV captures: levels or volts, a row a sample or a row a change."""

from __future__ import annotations

import math
from collections import deque
from collections.abc import Iterator, Mapping
from itertools import repeat

import numpy as np
from numpy.typing import NDArray

from ..capture import Block, Capture, Channel, ReadOptions, Ticks, Waveform
from ..common.analog import Comparator, check_analog_count, comparators, squared
from ..common.changes import UNKNOWN, Changes, Levels, Wiring, change_blocks, first_levels
from ..common.faults import Unreadable, quoted
from ..common.grid import TOO_FEW_DIGITS, Grid
from ..common.histogram import Histogram
from ..common.rates import required_rate
from ..common.waveforms import WaveformQueue
from .axis import AxisSurvey, Timebase, axis_values, sigrok_timebase
from .columns import Column
from .header import Layout, read_layout
from .rows import Rows, Table, Values


def open_table(path: str, options: ReadOptions) -> Capture:
    layout = read_layout(path)
    table = Table(path, layout.shape)
    timebase = sigrok_timebase(layout, options)
    if layout.axis is None:
        timebase = Timebase(*required_rate(layout.rate_hz, options), None)
    all_logic = layout.by_sigrok and all(
        column.scale is None and row[column.position] in (0, 1)
        for column in layout.channels
        for row in layout.sample
    )
    analog: dict[Column, Comparator] = {}
    if timebase is None or not all_logic:
        timebase, analog = _survey(table, layout, timebase, options)
    grid = timebase.grid
    names = [column.name for column in layout.channels]
    wiring = Wiring(range(len(names)), names, timebase.rate_hz)

    def blocks() -> Iterator[Block]:
        first = first_levels(_changes(table, layout, grid, analog, None), len(names))
        queue = WaveformQueue()
        changes = _changes(table, layout, grid, analog, queue)
        # The volts wait for their block, so blocks with volts must stay short.
        blocks = change_blocks(changes, first, wiring, gather=not analog)
        return queue.attached(blocks) if analog else blocks

    levels = {at: analog[column].levels for at, column in enumerate(layout.channels) if column in analog}
    return Capture(_numbered(names), timebase.rate_hz, timebase.source, blocks, levels)


def _numbered(names: list[str]) -> tuple[Channel, ...]:
    """Saleae's and Kingst's `Channel 3` is channel 3, whatever its column."""
    numbers = [name.removeprefix("Channel ") for name in names if name.startswith("Channel ")]
    own = len(set(numbers)) == len(names) and all(n.isdecimal() and len(n) < 6 for n in numbers)
    return tuple(Channel(name, int(numbers[n]) if own else n) for n, name in enumerate(names))


class _ColumnSurvey:
    """Whether a column holds levels or volts."""

    def __init__(self, column: Column) -> None:
        self.column = column
        self.histogram: Histogram | None = None
        self._zeros = self._ones = self._others = 0
        self._whole = True

    def add(self, values: Values) -> None:
        zeros, ones = int(np.count_nonzero(values == 0)), int(np.count_nonzero(values == 1))
        if zeros + ones < len(values):
            values = values[~np.isnan(values)]
        others = len(values) - zeros - ones
        scale = self.column.scale or 1
        if self.histogram is None and (others or self.column.scale):
            self.histogram = Histogram()
            self.histogram.add(np.array([0.0]), self._zeros)
            self.histogram.add(np.array([scale]), self._ones)
        if self.histogram:
            self.histogram.add(np.clip(values.astype(np.float64), -1e9, 1e9) * scale)
            self._whole = self._whole and bool((values == np.rint(values)).all())
        self._zeros, self._ones, self._others = self._zeros + zeros, self._ones + ones, self._others + others

    @property
    def is_analog(self) -> bool:
        """Not so for a few other whole numbers among 0 and 1: those are damage."""
        damaged = self._whole and self._ones > self._others and not self.column.scale
        return self.histogram is not None and not damaged


def _survey(
    table: Table, layout: Layout, timebase: Timebase | None, options: ReadOptions
) -> tuple[Timebase, dict[Column, Comparator]]:
    surveys = [_ColumnSurvey(column) for column in layout.channels]
    axis = AxisSurvey(layout)
    before = None
    count = 0
    for rows in table.first_pass():
        count += len(rows.lines)
        columns = [rows.columns[column.position] for column in layout.channels]
        with_volts = 0
        for survey, values in zip(surveys, columns, strict=True):
            survey.add(values)
            with_volts += survey.histogram is not None
            check_analog_count(with_volts)
        if timebase is None:
            changed = None
            if not any(survey.is_analog for survey in surveys):
                levels = [_levels(rows, column) for column in layout.channels]
                changed = _changed(levels, before or [column[0] for column in levels])[1]
                changed &= np.min(levels, axis=0) < UNKNOWN
                before = [column[-1] for column in levels]
            axis.add(rows, changed)
    if layout.stated_rows and count < layout.stated_rows:
        raise Unreadable(
            f"its header states {layout.stated_rows:,} rows, but it ends after {count:,}: it is truncated"
        )
    analog = {survey.column: survey.histogram for survey in surveys if survey.is_analog and survey.histogram}
    timebase = timebase or axis.timebase(options, analog=bool(analog))
    return timebase, {
        column: comparator.following(map(_volts, table.rows(), repeat(column)), timebase.rate_hz)
        for column, comparator in zip(
            analog, comparators(list(analog.values()), options.threshold_v), strict=True
        )
    }


def _levels(rows: Rows, column: Column) -> Levels:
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


def _volts(rows: Rows, column: Column) -> Values:
    values = rows.columns[column.position].astype(np.float64)
    if (unknown := np.isnan(values)).any():
        raise Unreadable(f"{rows.place(int(unknown.argmax()))}: {quoted(column.name)} has no voltage")
    return np.clip(values, -1e9, 1e9) * (column.scale or 1)


def _changed(levels: list[Levels], before: list[int]) -> tuple[list[NDArray[np.intp]], NDArray[np.bool_]]:
    """The rows in which each column changes, and a mask of those in which any does."""
    anywhere = np.zeros(len(levels[0]), np.bool_)
    differs = np.empty_like(anywhere)
    places = []
    for column, level in zip(levels, before, strict=True):
        differs[0] = column[0] != level
        np.not_equal(column[1:], column[:-1], out=differs[1:])
        places.append(differs.nonzero()[0])
        anywhere |= differs
    return places, anywhere


def _changes(
    table: Table,
    layout: Layout,
    grid: Grid | None,
    analog: Mapping[Column, Comparator],
    queue: WaveformQueue | None,
) -> Iterator[Changes]:
    own, *copies = _copies(table.rows(), 1 + len(analog))
    squares = {
        c: squared(map(_volts, copy, repeat(c)), analog[c]) for c, copy in zip(analog, copies, strict=True)
    }
    before = [UNKNOWN + 1] * len(layout.channels)
    last_value = -math.inf
    last_tick = last_change = -1
    for rows in own:
        levels = [next(squares[c]) if c in squares else _levels(rows, c) for c in layout.channels]
        places, changed = _changed(levels, before)
        if grid is None:
            ticks = np.arange(last_tick + 1, last_tick + 1 + len(changed))
        else:
            values = axis_values(rows, layout, last_value)
            last_value = float(values[-1])
            ticks = _ticks(rows, values, grid, changed & (np.min(levels, axis=0) < UNKNOWN), last_change)
            last_change = int(ticks[changed].max(initial=last_change))
        last_tick = int(ticks[-1])
        for at, channel in enumerate(layout.channels):
            if queue and channel in analog:
                queue.add(at, Waveform(ticks, _volts(rows, channel)))
        before = [int(column[-1]) for column in levels]
        # Logic 2 closes its table with a row of X, which is no sample.
        end = last_tick + (min(before) < UNKNOWN)
        yield Changes.of([(ticks[at], column[at]) for at, column in zip(places, levels, strict=True)], end)


def _ticks(rows: Rows, values: Values, grid: Grid, changed: NDArray[np.bool_], last_change: int) -> Ticks:
    """Only changes must lie on the grid: an export may start and end between two samples."""
    grid.nearest(float(values[-1]))
    ticks = np.rint((values - grid.origin) * grid.rate).astype(np.int64)
    at = np.flatnonzero(changed)[int(last_change < 0 and changed[0]) :]
    sure = grid.ticks(values[at], lambda n: rows.place(int(at[n])))
    if (same := np.diff(sure, prepend=last_change) <= 0).any():
        raise Unreadable(
            f"{rows.place(int(at[same.argmax()]))} falls on the same sample as the change before it, so the "
            f"sample rate is too low or the timestamps are too coarse; {TOO_FEW_DIGITS}"
        )
    return ticks


def _copies(table: Iterator[Rows], count: int) -> list[Iterator[Rows]]:
    """As `itertools.tee`, which would hold dozens of chunks at a time."""
    queues: list[deque[Rows]] = [deque() for _ in range(count)]

    def copy(waiting: deque[Rows]) -> Iterator[Rows]:
        while True:
            if not waiting:
                if (rows := next(table, None)) is None:
                    return
                for queue in queues:
                    queue.append(rows)
            yield waiting.popleft()

    return [copy(queue) for queue in queues]
