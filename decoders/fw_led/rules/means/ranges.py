"""The mean width of the pulses that read as one value, and a range that holds their true mean."""

from math import ceil, floor, fsum

from ...chips.limits import CLOCK_ERROR, Limits
from .phase_curve import PhaseCurve


class Mean:
    """In samples. The true mean of `count` pulses lies from `low` to `high`, and `mean` is the best estimate."""

    __slots__ = ("count", "mean", "low", "high")

    def __init__(self, count: int, mean: float, low: float, high: float) -> None:
        self.count = count
        self.mean = mean
        self.low = low
        self.high = high


class Sum:
    def __init__(self) -> None:
        self.count = self.total = 0

    def add(self, count: int, total: int) -> None:
        self.count += count
        self.total += total


class Population:
    def __init__(self) -> None:
        #: All pulses, by their count of samples.
        self.counts = {}  # type: dict[int, int]
        self.curve = PhaseCurve()
        #: The pulses of the stretches that the curve was taken from.
        self.examined = Sum()
        self._covered = Sum()  # those, and the pulses that they speak for
        self._recent = Sum()

    def add(self, high: int, times: int) -> None:
        self.counts[high] = self.counts.get(high, 0) + times
        self._recent.add(times, times * high)

    def settle(self, covered: bool) -> None:
        """Say whether the pulses added since the last call were shown to rise at all phases."""
        if covered:
            self._covered.add(self._recent.count, self._recent.total)
        self._recent = Sum()

    def mean(self, gap: float) -> Mean:
        """`gap` is a share of the phases that may have been left out unseen."""
        pulses = sum(self.counts.values())
        total = sum(high * times for high, times in self.counts.items())
        plain = total / pulses
        measured = self.curve.width() if gap < 1 else None
        if not measured or abs(measured[0] - plain) >= 1:
            return Mean(pulses, plain, plain - 1, plain + 1)
        width, margin = measured
        covered, examined = self._covered, self.examined
        centre = covered.count * width + total - covered.total
        spread = covered.count * (margin + gap + CLOCK_ERROR * width) + pulses - covered.count
        # The curve is taken from some of the pulses only, and may lack a few that are far off.
        spread += fsum(
            times * (abs(high - width) + 1)
            for high, times in self.counts.items()
            if high not in self.curve.seen
        )

        # Where skipped pulses count otherwise than the examined ones, their phases differed or else their widths.
        skipped, change = covered.count - examined.count, 0.0
        if skipped:
            seen = (covered.total - examined.total) / skipped
            bound = 4 * abs(seen - examined.total / examined.count)
            change = skipped * max(-bound, min(bound, seen - width))
        low = max(plain - 1, (centre - spread + min(0, change)) / pulses)
        high = min(plain + 1, (centre + spread + max(0, change)) / pulses)
        estimate = max(min(self.counts), min(max(self.counts), (centre + change / 2) / pulses))
        return Mean(pulses, max(low, min(high, estimate)), low, high)


def range_ns(limits: Limits, low: float, high: float) -> "list[float]":
    """A range in samples, rounded outwards."""
    return [
        max(0.0, floor(limits.ns(low) * 10 + 1e-6) / 10),
        ceil(limits.ns(high) * 10 - 1e-6) / 10,
    ]
