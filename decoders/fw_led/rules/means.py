"""The mean of many pulses, and a range that holds their true mean."""

from itertools import compress

from ..chips.limits import Limits
from .frames import Frame


class Mean:
    """In samples. The true mean lies from `low` to `high`."""

    __slots__ = ("count", "mean", "low", "high")

    def __init__(self, count: int, mean: float, low: float, high: float) -> None:
        self.count = count
        self.mean = mean
        self.low = low
        self.high = high


class MeanWidths:
    """One line's T0H, T1H and period."""

    def __init__(self, limits: Limits) -> None:
        #: For "t0h", "t1h" and "period", where there were such pulses.
        self.ranges = {}  # type: dict[str, Mean]
        #: Whether pulses of one width lie so near the threshold that a chip may read them otherwise.
        self.values_in_doubt = False
        self._limits = limits

    def add(self, frame: Frame) -> bool:
        """Returns whether the ranges are renewed."""
        if self.ranges or frame.start == 0 or not 1 < len(frame.values) < 10000:
            return False
        highs, rises = list(frame.highs), list(frame.rises)
        ones = list(compress(highs, frame.values))
        periods = [b - a for a, b in zip(rises, rises[1:]) if b - a < self._limits.stuck]
        for name, count, total in (
            ("t0h", len(highs) - len(ones), sum(highs) - sum(ones)),
            ("t1h", len(ones), sum(ones)),
            ("period", len(periods), sum(periods)),
        ):
            if count:
                self.ranges[name] = Mean(count, total / count, total / count - 1, total / count + 1)
        return True

    def finish(self) -> None:
        """The capture has ended."""
