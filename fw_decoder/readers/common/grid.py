"""The step from a file's timestamps to sample numbers."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ..capture import Ticks
from .faults import MAX_SAMPLES, Unreadable

Times = NDArray[np.float64]

#: How far from a sample a printed timestamp may lie, in samples.
SLACK = 0.3


class CoarseTimes(Unreadable):
    """Timestamps that do not tell their samples. Lost digits are one of the causes."""


@dataclass(frozen=True)
class Grid:
    """Sample 0 lies at time `origin`, and `rate` samples make one unit of time."""

    origin: float
    rate: float
    slack: float = SLACK

    def nearest(self, time: float) -> int:
        position = (time - self.origin) * self.rate
        if not abs(position) < MAX_SAMPLES:
            raise Unreadable(f"time {time:g} is too far from the capture's start")
        return round(position)

    def starting_at(self, time: float) -> Grid:
        """The same samples, counted from the one nearest to `time`."""
        return Grid(self.origin + self.nearest(time) / self.rate, self.rate, self.slack)

    def ticks(self, times: Times, place: Callable[[int], str]) -> Ticks:
        """The samples of rising timestamps. `place` describes the one that lies on none."""
        if len(times):
            self.nearest(float(times[-1]))
        positions = (times - self.origin) * self.rate
        ticks = np.rint(positions)
        positions -= ticks
        off = np.abs(positions, out=positions) > self.slack
        if off.any():
            raise CoarseTimes(
                f"{place(int(off.argmax()))}: the time lies between two samples, so the sample rate is wrong "
                "or the timestamps are too coarse"
            )
        return ticks.astype(np.int64)


def check_order(times: Times | Ticks, before: float, place: Callable[[int], str]) -> None:
    """Refuses timestamps that fall, from `before` on."""
    falls = times[1:] < times[:-1]
    if len(times) and (times[0] < before or falls.any()):
        raise Unreadable(f"{place(0 if times[0] < before else int(falls.argmax()) + 1)}: time runs backwards")


def roundest(low: float, high: float) -> float:
    """The whole number with the most trailing zeros in a range, else its middle."""
    middle = (low + high) / 2
    for exponent in range(int(math.log10(max(high, 1))), -1, -1):
        value = round(middle, -exponent)
        if value > 0 and low <= value <= high:
            return value
    return middle
