"""Blocks of edges out of lists of level changes, which may repeat a level or leave it unknown."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ...errors import CaptureError
from ..capture import NO_EDGES, Block, Ticks
from .faults import quoted

Levels = NDArray[np.uint8]
Signals = NDArray[np.uint16]

#: The levels beside 0 and 1: a simulator's x or an analyser's "no data", and a line that nothing drives.
UNKNOWN = 2
FLOATING = 3

_BLOCK_CHANGES = 1 << 15
#: What even an empty batch weighs, in changes.
_BATCH_COST = 32


@dataclass(frozen=True)
class Changes:
    """Signal `signals[n]` takes `levels[n]` at `ticks[n]`. Each signal's changes are in order of time.

    All changes before sample `end` have now been given. Those from `end` on wait for the next batch.
    """

    ticks: Ticks
    signals: Signals
    levels: Levels
    end: int

    @classmethod
    def of(cls, parts: Sequence[tuple[Ticks, Levels]], end: int) -> Changes:
        """From the ticks and levels of each signal in turn."""
        ticks, levels = zip(*parts, strict=True)
        signals = np.repeat(np.arange(len(parts), dtype=np.uint16), [len(part) for part in ticks])
        return cls(np.concatenate(ticks), signals, np.concatenate(levels), end)

    @classmethod
    def joined(cls, batches: Sequence[Changes]) -> Changes:
        return cls(
            np.concatenate([batch.ticks for batch in batches]),
            np.concatenate([batch.signals for batch in batches]),
            np.concatenate([batch.levels for batch in batches]),
            batches[-1].end,
        )

    def pick(self, which: NDArray[np.bool_] | NDArray[np.intp]) -> Changes:
        return Changes(self.ticks[which], self.signals[which], self.levels[which], self.end)


@dataclass(frozen=True)
class SignalMap:
    """The signal that each channel shows (a VCD may give one signal several names), and its name."""

    signals: Sequence[int]
    names: Sequence[str]
    samplerate_hz: int


class ChangeBlock(Block):
    def __init__(self, wiring: SignalMap, before: Levels, edges: Changes, unknown_at: dict[int, int]) -> None:
        self.end = edges.end
        self._wiring = wiring
        self._before = before
        self._ticks = edges.ticks
        self._bounds = np.searchsorted(edges.signals, np.arange(len(before) + 1, dtype=np.uint16))
        #: By signal, the sample at which it has lost its level.
        self.unknown_at = unknown_at

    def level(self, channel: int) -> int:
        return int(self._before[self._wiring.signals[channel]])

    def level_at(self, channel: int, sample: int) -> int:
        edges = self._edges_of(self._wiring.signals[channel])
        return self.level(channel) ^ int(np.searchsorted(edges, sample, "right")) & 1

    def edges(self, channel: int) -> Ticks:
        signal = self._wiring.signals[channel]
        if signal in self.unknown_at:
            raise CaptureError(
                f"{self.file_name}: channel {quoted(self._wiring.names[channel])} has no known level "
                f"(x, or z after high) at {self.unknown_at[signal] / self._wiring.samplerate_hz:.9f} s; "
                "if it is not one of the lines to check, name those that are"
            )
        return self._edges_of(signal).copy()

    def changing(self) -> Iterator[tuple[int, Ticks]]:
        """Each signal that has edges, with those between its known levels."""
        for signal in np.flatnonzero(np.diff(self._bounds)).tolist():
            yield signal, self._edges_of(signal)

    def _edges_of(self, signal: int) -> Ticks:
        return self._ticks[self._bounds[signal] : self._bounds[signal + 1]]


def first_levels(batches: Iterable[Changes], count: int) -> Levels:
    """Each signal's first real level, which also stands for the unknown time before it; 0 if it has none."""
    levels = np.full(count, UNKNOWN, np.uint8)
    for batch in _settled(batches):
        real = batch.pick((batch.levels < UNKNOWN) & (levels[batch.signals] == UNKNOWN))
        signals, first = np.unique(real.signals, return_index=True)
        levels[signals] = real.levels[first]
        if levels.max() < UNKNOWN:
            break
    return np.where(levels < UNKNOWN, levels, np.uint8(0))


def change_blocks(
    batches: Iterable[Changes], first: Levels, wiring: SignalMap, *, gather: bool = True
) -> Iterator[ChangeBlock]:
    """A channel that loses its level is refused from there on, but only if its edges are asked for."""
    levels = first.copy()
    known = np.zeros(len(first), np.bool_)
    unknown_at: dict[int, int] = {}
    for batch in _settled(_gathered(batches) if gather else batches):
        if batch.levels.max(initial=0) >= UNKNOWN:
            unknown_at = _lost(batch, levels, known) | unknown_at
            batch = batch.pick(batch.levels < UNKNOWN)
        starts = _run_starts(batch.signals)
        signals = batch.signals[starts]
        previous = np.roll(batch.levels, 1)
        previous[starts] = levels[signals]
        block = ChangeBlock(wiring, levels.copy(), batch.pick(batch.levels != previous), unknown_at)
        levels[signals] = batch.levels[np.roll(starts, -1) - 1]
        known[signals] = True
        yield block


def _run_starts(signals: Signals) -> NDArray[np.intp]:
    return np.flatnonzero(np.concatenate(([True], signals[1:] != signals[:-1]))[: len(signals)])


def _lost(batch: Changes, levels: Levels, known: NDArray[np.bool_]) -> dict[int, int]:
    """When signals first lose a level that they had. A line that is released while low stays low."""
    starts = _run_starts(batch.signals)
    signals = batch.signals[starts]
    previous = np.roll(batch.levels, 1)
    previous[starts] = np.where(known[signals], levels[signals], UNKNOWN)
    last_real = np.maximum.accumulate(np.where(batch.levels < UNKNOWN, np.arange(len(previous)), -1))
    had_level = known[batch.signals] | ((last_real >= 0) & (batch.signals[last_real] == batch.signals))
    lost = batch.pick(
        had_level & ((batch.levels == UNKNOWN) | ((batch.levels == FLOATING) & (previous == 1)))
    )
    first = _run_starts(lost.signals)
    return dict(zip(lost.signals[first].tolist(), lost.ticks[first].tolist(), strict=True))


def _gathered(batches: Iterable[Changes]) -> Iterator[Changes]:
    """Joins small batches, since each block has a fixed cost for whoever takes it."""
    parts: list[Changes] = []
    count = 0
    for batch in batches:
        parts.append(batch)
        count += len(batch.ticks) + _BATCH_COST
        if count >= _BLOCK_CHANGES:
            yield Changes.joined(parts)
            parts, count = [], 0
    if parts:
        yield Changes.joined(parts)


def _settled(batches: Iterable[Changes]) -> Iterator[Changes]:
    """Batches with rising ends, sorted by signal, with only a signal's last word at each sample."""
    done = 0
    held = Changes(NO_EDGES, np.empty(0, np.uint16), np.empty(0, np.uint8), 0)
    for batch in batches:
        if len(held.ticks):
            batch = Changes.joined((held, batch))
        if (batch.signals[1:] < batch.signals[:-1]).any():
            batch = batch.pick(np.argsort(batch.signals, kind="stable"))
        last = np.ones(len(batch.ticks), np.bool_)
        last[:-1] = (batch.signals[1:] != batch.signals[:-1]) | (batch.ticks[1:] != batch.ticks[:-1])
        due = batch.ticks < batch.end
        held = batch.pick(last & ~due)
        if batch.end > done:
            done = batch.end
            yield batch.pick(last & due)
