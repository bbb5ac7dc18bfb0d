"""CSV captures: levels or volts, a row a sample or a row a change."""

from __future__ import annotations

import math
from collections import deque
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from itertools import repeat

import numpy as np
from numpy.typing import NDArray

from ..capture import AnalogSamples, Block, Capture, Channel, ReadOptions, Ticks
from ..common.analog import Comparator, WaveformQueue, squared
from ..common.changes import UNKNOWN, Changes, SignalMap, change_blocks, first_levels
from ..common.faults import Unreadable
from ..common.grid import CoarseTimes, Grid
from ..common.rates import required_rate
from .axis import Timebase, axis_values, sigrok_timebase
from .columns import Column
from .header import TableLayout, read_layout
from .rows import Rows, Table, Values
from .survey import survey_table
from .values import Crossings, differences, levels_of, volts_of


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
        with _explained(layout):
            timebase, analog = survey_table(table, layout, timebase, options)
    names = [column.name for column in layout.channels]
    wiring = SignalMap(range(len(names)), names, timebase.rate_hz)

    def blocks() -> Iterator[Block]:
        with _explained(layout):
            first = first_levels(_changes(table, layout, timebase, analog, None), len(names))
            queue = WaveformQueue()
            changes = _changes(table, layout, timebase, analog, queue)
            # The volts wait for their block, so blocks with volts must stay short.
            blocks = change_blocks(changes, first, wiring, gather=not analog)
            yield from queue.attached(blocks) if analog else blocks

    levels = {at: analog[column].levels for at, column in enumerate(layout.channels) if column in analog}
    axis = layout.axis if layout.axis_is_time and not layout.by_sigrok else None
    own_start_s = layout.sample[0][axis.position] * (axis.scale or 1) if axis else 0
    return Capture(
        _numbered(names), timebase.rate_hz, timebase.source, blocks, levels, own_start_s=own_start_s
    )


@contextmanager
def _explained(layout: TableLayout) -> Iterator[None]:
    try:
        yield
    except CoarseTimes as error:
        if not layout.by_spreadsheet:
            raise
        raise Unreadable(
            f"{error}; the times are printed as a spreadsheet saves them, which drops digits: "
            "use the instrument's own export"
        ) from None


def _numbered(names: list[str]) -> tuple[Channel, ...]:
    """Saleae's and Kingst's `Channel 3` is channel 3, whatever its column."""
    numbers = [name.removeprefix("Channel ") for name in names if name.startswith("Channel ")]
    own = len(set(numbers)) == len(names) and all(n.isdecimal() and len(n) < 6 for n in numbers)
    return tuple(Channel(name, int(numbers[n]) if own else n) for n, name in enumerate(names))


def _changes(
    table: Table,
    layout: TableLayout,
    timebase: Timebase,
    analog: Mapping[Column, Comparator],
    queue: WaveformQueue | None,
) -> Iterator[Changes]:
    own, *copies = _copies(table.rows(), 1 + len(analog))
    squares = {
        c: squared(map(volts_of, copy, repeat(c)), analog[c]) for c, copy in zip(analog, copies, strict=True)
    }
    crossings = {column: Crossings(analog[column]) for column in analog if timebase.variable}
    grid = timebase.grid
    before = [UNKNOWN + 1] * len(layout.channels)
    last_value = -math.inf
    last_tick = last_change = -1
    for rows in own:
        levels = [next(squares[c]) if c in squares else levels_of(rows, c) for c in layout.channels]
        places, edges = differences(levels, before)
        start = last_tick + 1
        if grid is None:
            ticks = np.arange(start, start + len(edges))
        else:
            values = axis_values(rows, layout, last_value)
            last_value = float(values[-1])
            ticks = _ticks(rows, values, grid, edges & (not timebase.variable), last_change)
            last_change = int(ticks[edges].max(initial=last_change))
        last_tick = int(ticks[-1])
        before = [int(column[-1]) for column in levels]
        changes = [(ticks[at], column[at]) for at, column in zip(places, levels, strict=True)]
        for at, channel in enumerate(layout.channels):
            if channel in analog:
                volts = volts_of(rows, channel)
                if queue:
                    queue.add(at, AnalogSamples(ticks, volts))
                if grid and channel in crossings:
                    between = crossings[channel].ticks((values - grid.origin) * grid.rate, volts, places[at])
                    changes[at] = np.maximum(between, start), changes[at][1]
        # Logic 2 closes its table with a row of X, which is no sample.
        yield Changes.of(changes, last_tick + (min(before) < UNKNOWN))


def _ticks(rows: Rows, values: Values, grid: Grid, edges: NDArray[np.bool_], last_change: int) -> Ticks:
    """Only edges must lie on the grid: an export may start and end between two samples."""
    grid.nearest(float(values[-1]))
    ticks = np.rint((values - grid.origin) * grid.rate).astype(np.int64)
    at = np.flatnonzero(edges)
    sure = grid.ticks(values[at], lambda n: rows.place(int(at[n])))
    if (same := np.diff(sure, prepend=last_change) <= 0).any():
        raise CoarseTimes(
            f"{rows.place(int(at[same.argmax()]))} falls on the same sample as the change before it, so the "
            "sample rate is too low or the timestamps are too coarse"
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
