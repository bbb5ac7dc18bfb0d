"""Logic 2 binary exports, as Saleae's "Binary Export Format" pages define versions 0 and 1."""

from __future__ import annotations

import math
import os
import struct
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from ..capture import Block, Capture, Channel, RateSource, ReadOptions, Ticks
from ..common.faults import Unreadable, check_channel_count
from ..common.grid import Grid, GridFinder, Times, check_order
from ..common.rates import checked_rate, known_rate
from ..common.traces import LogicTrace, trace_blocks
from . import MAGIC

_EDGES = 1 << 15
_TIME_BYTES = 8


@dataclass(frozen=True)
class _File:
    """One channel's file. `label` names it in messages about a folder."""

    path: str
    label: str
    level: int
    rate_hz: int | None
    begin_s: float
    end_s: float
    count: int
    offset: int

    def times(self) -> Iterator[Times]:
        before = self.begin_s - 1e-9
        for first in range(0, self.count, _EDGES):
            count = min(_EDGES, self.count - first)
            with open(self.path, "rb") as file:
                file.seek(self.offset + first * _TIME_BYTES)
                times = np.frombuffer(file.read(count * _TIME_BYTES), "<f8", count)
            if not (inside := times <= self.end_s + 1e-9).all():
                raise Unreadable(
                    f"{self.place(first, int(inside.argmin()))} is not a time within the capture"
                )
            check_order(times, before, partial(self.place, first))
            before = float(times[-1])
            yield times

    def place(self, first: int, position: int) -> str:
        return f"{self.label}transition {first + position + 1:,}"


def open_export(files: Mapping[int, str], options: ReadOptions, *, folder: bool) -> Capture:
    """`files` holds each channel's path under its number."""
    check_channel_count(len(files))
    traces = [_read_header(path, f"{os.path.basename(path)}: " if folder else "") for path in files.values()]
    first = traces[0]
    for trace in traces:
        apart = max(abs(trace.begin_s - first.begin_s), abs(trace.end_s - first.end_s))
        if apart > 1e-6 or trace.rate_hz != first.rate_hz:
            raise Unreadable(f"{trace.label}its time range or rate is not that of the other channels")
    grid, (rate_hz, source) = _grid(traces, options)
    channels = tuple(Channel(f"Channel {number}", number) for number in files)

    def blocks() -> Iterator[Block]:
        # A transition at the very start gives the first level.
        cropped = [LogicTrace(trace.level, _ticks(trace, grid)).cropped(0) for trace in traces]
        return trace_blocks(cropped, lambda: grid.nearest(first.end_s))

    return Capture(channels, rate_hz, source, blocks, own_start_s=first.begin_s)


def _read_header(path: str, label: str) -> _File:
    with open(path, "rb") as file:
        head = file.read(64)
        size = file.seek(0, 2)
    try:
        if not head.startswith(MAGIC):
            raise Unreadable("it is not a Logic 2 binary export")
        try:
            version, kind = struct.unpack_from("<ii", head, 8)
            if kind != 0 or version not in (0, 1):
                raise Unreadable(
                    f"it is a Saleae file of type {kind}, version {version}; only Logic 2's digital export, "
                    "version 0 or 1, can be read. Export analog channels as CSV"
                )
            if version == 0:
                offset, chunks, rate = 44, 1, 0.0
                level, begin_s, end_s, count = struct.unpack_from("<IddQ", head, 16)
            else:
                offset = 60
                chunks, level, rate, begin_s, end_s, count = struct.unpack_from("<QIdddQ", head, 16)
        except struct.error:
            raise Unreadable(f"it ends inside its header, at byte {size}: the file is truncated") from None
        if chunks != 1:
            raise Unreadable(f"it holds {chunks:,} stretches of data; export one without gaps")
        if level > 1 or not begin_s <= end_s or not math.isfinite(end_s - begin_s + rate):
            raise Unreadable("its header has an impossible level, rate or time range: the file is corrupt")
        if size != offset + count * _TIME_BYTES:
            raise Unreadable(
                f"its header states {count:,} transitions, but it holds {(size - offset) / _TIME_BYTES:,g}: "
                "the file is truncated or corrupt"
            )
        rate_hz = checked_rate(round(rate)) if version else None
    except (Unreadable, ValueError, OverflowError) as error:
        raise Unreadable(f"{label}{error}") from None
    return _File(path, label, level, rate_hz, begin_s, end_s, count, offset)


def _grid(traces: Sequence[_File], options: ReadOptions) -> tuple[Grid, tuple[int, RateSource]]:
    begin_s = traces[0].begin_s
    if rate := known_rate(traces[0].rate_hz, options):
        first_edges = (float(times[0]) for trace in traces for times in trace.times())
        return Grid(next(first_edges, begin_s), rate[0]).starting_at(begin_s), rate
    finder = GridFinder()
    for trace in traces:
        for times in trace.times():
            finder.add(times)
    grid, source = finder.result()
    return grid.starting_at(begin_s), (checked_rate(round(grid.rate)), source)


def _ticks(trace: _File, grid: Grid) -> Iterator[Ticks]:
    done = 0
    before = -1
    for times in trace.times():
        place = partial(trace.place, done)
        ticks = grid.ticks(times, place)
        if (same := np.diff(ticks, prepend=before) <= 0).any():
            raise Unreadable(f"{place(int(same.argmax()))} falls on the same sample as the one before")
        yield ticks
        done += len(ticks)
        before = int(ticks[-1])
