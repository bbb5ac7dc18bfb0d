"""Finds the bursts of pulses whose levels are not the channel's usual ones, as when a supply sags.

A burst's levels are the signal's envelopes: what is left of it when the gaps between its pulses are filled
(a morphological closing), and when its pulses are cut off (an opening).
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..capture import Volts

#: The signal is looked at in cells of this length, or of one sample.
CELL_S = 40e-9
#: A level is held for this long. Overshoot and a neighbour's spikes are shorter.
_HELD_S = 80e-9
#: No pulse of a burst, and no gap between two, is longer. A burst lasts at least twice as long.
GAP_S = 3e-6
#: Slower samples show no bursts.
_LEAST_RATE_HZ = 4e6
#: The cells before a burst's first level, and after its last, in which its outer edges lie.
_EDGE_CELLS = 4
#: As shares of the usual swing: how far a level must move inwards, or outwards, to be another level.
_INWARDS, _OUTWARDS = 0.2, 0.25
#: Parts of a burst are one stretch while their levels agree to this share of their swing.
_DRIFT = 0.1


@dataclass
class LevelStretch:
    """The samples from `start` up to `end` have levels of their own."""

    start: int
    end: int
    low_v: float
    high_v: float

    @property
    def middle_v(self) -> float:
        return (self.low_v + self.high_v) / 2


class BurstFinder:
    """For a channel whose usual levels are `low_v` and `high_v`. Swings under `least_swing_v` are noise."""

    def __init__(self, rate_hz: float, low_v: float, high_v: float, least_swing_v: float) -> None:
        self._rate_hz = rate_hz
        self._low_v, self._high_v, self._least_swing_v = low_v, high_v, least_swing_v
        self._middle_v = (low_v + high_v) / 2
        self._cell = max(1, round(CELL_S * rate_hz))
        self._held = max(1, round(_HELD_S * rate_hz / self._cell))
        self._gap = round(GAP_S * rate_hz / self._cell)
        #: The cells on either side that have a say in whether a cell is part of a burst.
        self._context = 4 * self._gap + 4 * _EDGE_CELLS
        self._found: list[LevelStretch] = []
        self._last_crossing = 0
        #: Whether the last stretch goes on until the signal next crosses the usual threshold.
        self._resting = False

    def stretches(self, chunks: Iterable[Volts]) -> list[LevelStretch]:
        """In order of time. The chunks hold evenly spaced samples from 0 on."""
        if self._rate_hz < _LEAST_RATE_HZ:
            return []
        cells = np.empty((3, 0), np.float32)
        first = -self._context
        for more in self._cells(chunks):
            cells = np.concatenate((cells, more), axis=1)
            if (done := cells.shape[1] - 2 * self._context) > 0:
                self._search(cells, first)
                cells, first = cells[:, done:], first + done
        return [
            LevelStretch(found.start * self._cell, found.end * self._cell, found.low_v, found.high_v)
            for found in self._found
        ]

    def _cells(self, chunks: Iterable[Volts]) -> Iterator[Volts]:
        """Each cell's least, most and first volts, with the signal held still before and after the capture."""
        rest: Volts = np.empty(0, np.float32)
        last = None
        for chunk in chunks:
            if last is None:
                yield np.full((3, self._context), chunk[0], np.float32)
            last = chunk[-1]
            volts = np.concatenate((rest, chunk), dtype=np.float32)
            whole = len(volts) - len(volts) % self._cell
            rest = volts[whole:]
            samples = np.ascontiguousarray(volts[:whole].reshape(-1, self._cell).T)
            yield np.stack((samples.min(axis=0), samples.max(axis=0), samples[0]))
        if last is not None:
            yield np.full((3, self._context + 1), last, np.float32)

    def _search(self, cells: Volts, first: int) -> None:
        """Decides all but the outermost cells, of which the first is number `first`."""
        least, most, volts = cells
        begin, stop = self._context, len(volts) - self._context
        above = volts[begin - 1 : stop] > self._middle_v
        crossings = np.flatnonzero(above[1:] != above[:-1]) + first + begin
        self._rest_until(crossings, first + begin, first + stop)
        if most.max() - least.min() >= self._least_swing_v:
            top = _bridged(_around(np.minimum, least, self._held), self._gap, np.maximum, np.minimum)
            bottom = _bridged(_around(np.maximum, most, self._held), self._gap, np.minimum, np.maximum)
            inside = self._in_burst(volts, bottom, top)[begin:stop]
            bounds = np.flatnonzero(np.diff(inside, prepend=False, append=False)) + begin
            for start, end in bounds.reshape(-1, 2).tolist():
                parts = np.arange(0, end - start, self._gap)
                lengths = np.diff(parts, append=end - start)
                lows, highs = (np.add.reduceat(side[start:end], parts) / lengths for side in (bottom, top))
                for part, length, low_v, high_v in zip(
                    *(a.tolist() for a in (parts, lengths, lows, highs)), strict=True
                ):
                    stretch = LevelStretch(first + start + part, first + start + part + length, low_v, high_v)
                    if not part:
                        self._lead_in(stretch, float(volts[start - _EDGE_CELLS]), crossings)
                    self._add(stretch)
                self._found[-1].end += _EDGE_CELLS
                self._resting = self._is_misjudged(float(volts[end + _EDGE_CELLS]), self._found[-1])
                self._rest_until(crossings, first + end, first + stop)
        self._last_crossing = int(crossings.max(initial=self._last_crossing))

    def _in_burst(self, volts: Volts, bottom: Volts, top: Volts) -> NDArray[np.bool_]:
        usual, swing = self._high_v - self._low_v, top - bottom
        raised, sagged = (bottom - self._low_v) / usual, (self._high_v - top) / usual
        # Overshoot moves both levels outwards, and leaves the middle where it is.
        unusual: NDArray[np.bool_] = (np.maximum(raised, sagged) > _INWARDS) | (
            np.abs(raised - sagged) > _OUTWARDS
        )
        # Crosstalk rides on the low level, so more is asked of a burst there.
        unusual &= (swing >= self._least_swing_v) & ((raised > _INWARDS) | (swing >= usual / 4))
        if not unusual.any():
            return unusual
        # Pulses are mostly at one level or the other, and noise is mostly in between.
        length = 2 * self._gap + 1
        between = np.cumsum(
            np.pad(np.abs(volts - (top + bottom) / 2) < swing / 4, (self._gap + 1, self._gap))
        )
        clean = 4 * (between[length:] - between[:-length]) <= length
        return _around(np.maximum, _around(np.minimum, unusual, length) & clean, length)

    def _is_misjudged(self, volts: float, stretch: LevelStretch) -> bool:
        """Whether a line that rests at these volts is high by one threshold and low by the other."""
        return (volts > self._middle_v) != (volts > stretch.middle_v)

    def _lead_in(self, stretch: LevelStretch, volts_before: float, crossings: NDArray[np.intp]) -> None:
        stretch.start = max(0, stretch.start - _EDGE_CELLS)
        if self._is_misjudged(volts_before, stretch):
            earlier = np.searchsorted(crossings, stretch.start, "right")
            stretch.start = max(0, (int(crossings[earlier - 1]) if earlier else self._last_crossing) - 1)

    def _rest_until(self, crossings: NDArray[np.intp], start: int, stop: int) -> None:
        if self._resting:
            later = np.searchsorted(crossings, start)
            self._resting = bool(later == len(crossings))
            self._found[-1].end = max(self._found[-1].end, stop if self._resting else int(crossings[later]))

    def _add(self, stretch: LevelStretch) -> None:
        if self._found and stretch.start <= (last := self._found[-1]).end:
            moved = max(abs(stretch.low_v - last.low_v), abs(stretch.high_v - last.high_v))
            if moved < _DRIFT * (last.high_v - last.low_v):
                last.end = stretch.end
                return
            last.end = stretch.start = max(
                stretch.start, min(last.end, stretch.end - self._gap - _EDGE_CELLS), last.start
            )
        self._found.append(stretch)


def _around(extreme: np.ufunc, values: NDArray[Any], length: int) -> NDArray[Any]:
    """The least or the most of the `length` values around each."""
    values = np.pad(values, (length // 2, (length - 1) // 2), "edge")
    covered = 1
    while covered < length:
        step = min(covered, length - covered)
        values = extreme(values[step:], values[:-step])
        covered += step
    return values


def _bridged(values: Volts, gap: int, spread: np.ufunc, shrink: np.ufunc) -> Volts:
    return _around(shrink, _around(spread, values, gap | 1), gap | 1)
