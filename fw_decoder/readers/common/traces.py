"""Blocks out of formats that store each channel apart from the others."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from itertools import chain
from typing import NamedTuple

import numpy as np

from ..capture import NO_EDGES, Block, Ticks


class LogicTrace(NamedTuple):
    """One channel: its level at sample 0, and its edges, some at a time."""

    level: int
    edges: Iterator[Ticks]

    def cropped(self, start: int, end: int | None = None) -> LogicTrace:
        """The samples from `start` up to `end`, counted from 0. The rest is read too, so that it is checked."""
        level, first = self.level, NO_EDGES
        for ticks in self.edges:
            earlier = int(np.searchsorted(ticks, start, "right"))
            level, first = level ^ earlier & 1, ticks[earlier:]
            if len(first):
                break
        later = chain([first], self.edges)
        return LogicTrace(
            level, (t[: len(t) if end is None else np.searchsorted(t, end)] - start for t in later)
        )


class EdgeBlock(Block):
    def __init__(self, levels: Sequence[int], edges: Sequence[Ticks], end: int) -> None:
        self.end = end
        self._levels = levels
        self._edges = edges

    def level(self, channel: int) -> int:
        return self._levels[channel]

    def edges(self, channel: int) -> Ticks:
        return self._edges[channel].copy()


def trace_blocks(traces: Sequence[LogicTrace], length: Callable[[], int]) -> Iterator[Block]:
    """Each block reaches as far as the channel that has been read least far. `length` is asked at the end."""
    streams = [filter(len, trace.edges) for trace in traces]
    levels = [trace.level for trace in traces]
    waiting = [NO_EDGES] * len(traces)
    end = 0
    while True:
        waiting = [
            t if len(t) else next(stream, NO_EDGES) for t, stream in zip(waiting, streams, strict=True)
        ]
        if not any(map(len, waiting)):
            break
        end = 1 + min(int(ticks[-1]) for ticks in waiting if len(ticks))
        counts = [int(np.searchsorted(ticks, end)) for ticks in waiting]
        yield EdgeBlock(levels, [ticks[:count] for ticks, count in zip(waiting, counts, strict=True)], end)
        levels = [level ^ count & 1 for level, count in zip(levels, counts, strict=True)]
        waiting = [ticks[count:] for ticks, count in zip(waiting, counts, strict=True)]
    if (total := length()) > end:
        yield EdgeBlock(levels, waiting, total)


def packed_edges(data: bytes, before: int, start: int) -> Ticks:
    """The first sample is number `start`, and `before` is the level of the one before it."""
    packed = np.frombuffer(data, np.uint8)
    changes = packed ^ (packed + packed)
    changes[1:] ^= packed[:-1] >> 7
    changes[0] ^= before
    changing = changes.astype(np.bool_)
    if not changing.any():
        return NO_EDGES
    first, stop = int(changing.argmax()), len(changes) - int(changing[::-1].argmax())
    bits = np.unpackbits(changes[first:stop], bitorder="little")
    return np.flatnonzero(bits.view(np.bool_)).astype(np.int64, copy=False) + (start + 8 * first)
