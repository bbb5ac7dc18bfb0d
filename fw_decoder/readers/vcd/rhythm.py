"""Tells a net that holds a bit, a state or a count from the LED pulses that are made of it."""

from __future__ import annotations

from collections import Counter

import numpy as np

from ..capture import Ticks

BIT_PERIOD_S = 1.05e-6, 2.6e-6
#: Durations are counted in these steps, up to the longest.
_STEP_S, _LONGEST_S = 10e-9, 12e-6
#: No chip has bits this slow.
_SLOW_PERIOD_S = 5.2e-6
#: Durations are alike within this share, and "most" of them is this share.
_SLACK, _MOST = 0.12, 0.8
#: The levels that may be cut short, as by a reset.
_STRAYS = 2


class Rhythm:
    """How often a net's highs, lows and periods have each length."""

    def __init__(self, rate_hz: int) -> None:
        self._step = _STEP_S * rate_hz
        self._highs, self._lows, self._periods = Counter[int](), Counter[int](), Counter[int]()

    def add(self, highs: Ticks, periods: Ticks) -> None:
        for counts, ticks in ((self._highs, highs), (self._lows, periods - highs), (self._periods, periods)):
            steps = np.rint(ticks[ticks <= _LONGEST_S / _STEP_S * self._step] / self._step).astype(np.int64)
            lengths, numbers = np.unique(steps, return_counts=True)
            counts.update(dict(zip(lengths.tolist(), numbers.tolist(), strict=True)))

    @property
    def bit_period(self) -> int | None:
        """In steps, if the net has pulses at the steady pace of an LED line."""
        period = _usual(self._periods, _MOST)
        return period if period and BIT_PERIOD_S[0] <= period * _STEP_S <= BIT_PERIOD_S[1] else None

    def holds_whole_bits(self, bit_period: int, is_deeper: bool) -> bool:
        """Whether its levels last whole bit periods of a line. `is_deeper`: it lies deeper than that line.

        So do those of an output that runs a few times too slowly, but that has a steady period.
        """
        levels = self._highs + self._lows
        short = sum(n for length, n in levels.items() if length < (1 - _SLACK) * bit_period)
        whole = sum(
            n
            for length, n in levels.items()
            if min(length % bit_period, -length % bit_period) <= _SLACK * bit_period
        )
        if short > _STRAYS or whole < _MOST * levels.total():
            return False
        period = _usual(self._periods, 0.95)
        if period is None or period * _STEP_S > _SLOW_PERIOD_S:
            return True
        return is_deeper and _usual(self._highs, 1) is not None


def _usual(counts: Counter[int], share: float) -> int | None:
    """The commonest length, if that share of all are like it."""
    usual = max(counts, key=counts.__getitem__, default=0)
    alike = sum(n for length, n in counts.items() if abs(length - usual) <= _SLACK * usual)
    return usual if usual and alike >= share * counts.total() else None
