"""A mean, with a range that holds the true mean."""

from math import ceil, floor

from ...chips.limits import Limits


class Mean:
    """In samples. The true mean of `count` pulses lies from `low` to `high`, and `mean` is that of their counts."""

    __slots__ = ("count", "mean", "low", "high", "is_locked")

    def __init__(self, count: int, mean: float, low: float, high: float, is_locked: bool = False) -> None:
        self.count = count
        self.mean = mean
        self.low = low
        self.high = high
        #: Many frames have not shown the pulses at all phases, so more of them would not narrow the range.
        self.is_locked = is_locked


def range_ns(limits: Limits, low: float, high: float) -> "list[float]":
    """A range in samples, rounded outwards."""
    return [
        max(0.0, floor(limits.ns(low) * 10 + 1e-6) / 10),
        ceil(limits.ns(high) * 10 - 1e-6) / 10,
    ]
