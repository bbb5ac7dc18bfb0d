"""A line's mean T0H, T1H and period, each with a range that holds the true mean.

One pulse is known to a sample either way, and so is the mean of many that all rise at the same phase of the sample
clock. The range is narrower only where the phases are shown to differ.
"""

from array import array
from collections import Counter
from functools import lru_cache

from ...chips.chip import Chip
from ...chips.layout import Layout
from ...chips.limits import CLOCK_ERROR
from ..frames import Frame, Wire
from .counts import count
from .phases import Phases
from .ranges import Mean
from .values import are_in_doubt, is_split, steady_widths

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterator  # novermin

    from .counts import Stretch

__all__ = ["Mean", "MeanWidths"]

#: Longer frames are taken in stretches of at most about this many bits. Shorter ones are counted in such batches.
_STRETCH_BITS = 1 << 15
#: For each of the first stretches that are fitted, so many are observed, since that costs less.
_OBSERVED = 6
#: A shorter stretch counts as a part of one, down to a quarter.
_USUAL_BITS = 1152
#: After so many frames or bits, a range of a sample or more is put down to locked clocks.
_MANY_FRAMES, _MANY_BITS = 24, 50000
#: Before the capture's end, the values are doubted only with more pulses of each, and a sweep or ranges
#: under so many samples.
_SETTLED_RANGE = 0.3
_SETTLED_PULSES = 1000
_NAMES = "t0h", "t1h"
_IN_MEMORY = memoryview, array


@lru_cache(maxsize=64)
def _packet_bits(chip: Chip) -> int:
    return Layout(chip).bits


class MeanWidths:
    """Takes a line's frames in order. What it finds depends on them alone."""

    def __init__(self, wire: Wire) -> None:
        limits = wire.limits
        #: For "t0h", "t1h" and "period", where there were such pulses.
        self.ranges = {}  # type: dict[str, Mean]
        #: Whether a chip may have read other bits, although each pulse could be a legal one. Once true, it stays so.
        self.values_in_doubt = False
        #: The pulses that have been counted so far, by their samples.
        self.counts = Counter()  # type: Counter[int]
        self._steady = None  # type: list[float] | None
        self._wire = wire
        self._limits = limits
        self._packet_bits = _packet_bits(limits.chip)
        self._counts = [{}, {}]  # type: list[dict[int, int]]  # for each value, its pulses by their samples
        self._phases = Phases(limits, self._packet_bits)
        self._periods = self._period_total = self._runs = 0
        self._mixed = False  # a count was seen that both a legal 0 and a legal 1 can have
        self._uncounted = []  # type: list[Stretch]
        self._observed = 0.0
        self._bits = self._batch_end = self._taken = self._look_due = self._renewal_due = 0

    def add(self, frame: Frame) -> bool:
        """Returns whether the ranges are renewed."""
        if frame.start and isinstance(frame.rises, _IN_MEMORY) and len(frame.rises) <= _STRETCH_BITS:
            return self._take((frame.values, frame.rises, frame.highs))
        return sum(map(self._take, self._stretches(frame))) > 0

    def steady_widths(self) -> "list[float]":
        if self._steady is None:
            self._steady = steady_widths(self._limits, self.counts)
        return self._steady

    def finish(self) -> None:
        """The capture has ended."""
        if self._uncounted:
            self._count()
        if self._wire.one_from:
            counts, self._mixed = self.counts.items(), True
            self._counts = [
                {high: n for high, n in counts if self._wire.value(high) == bit} for bit in (0, 1)
            ]
        self._renew(True)

    def _stretches(self, frame: Frame) -> "Iterator[Stretch]":
        """Equal parts of a frame, in memory, without a bit that began before the capture."""
        first, stop = int(frame.start == 0), len(frame.rises)
        parts = stop // _STRETCH_BITS + 1
        size = (stop // (parts * self._packet_bits) + 1) * self._packet_bits
        for at in range(first, stop, size):
            if at > first and frame.rises[at] - frame.rises[at - 1] < self._limits.over_period:
                self._periods += 1
                self._period_total += frame.rises[at] - frame.rises[at - 1]
                self._runs += 1
            values, rises, highs = (
                bytes(column[at : at + size]) for column in (frame.values, frame.rises, frame.highs)
            )
            yield values, array("q", rises), array("q", highs)

    def _take(self, stretch: "Stretch") -> bool:
        """The first stretches are all looked at, and later ones ever more rarely. All are counted."""
        if self._bits > self._batch_end and self._uncounted:
            self._count()
        self._uncounted.append(stretch)
        self._bits += len(stretch[0])
        self._taken += 1
        effort, is_due = self._wire.effort, self._bits >= self._look_due
        if not is_due and self._observed >= _OBSERVED * effort.first_stretches:
            return False
        self._observed += min(1, max(0.25, len(stretch[0]) / _USUAL_BITS))
        self._phases.add(stretch, is_due or self._taken <= effort.first_stretches)
        if self._observed >= _OBSERVED * effort.first_stretches:
            self._phases.examine()  # or each later stretch would keep its whole block in memory
        if is_due:
            self._look_due = int(self._bits * effort.growth)
        if self._taken < self._renewal_due:
            return False
        self._count()
        self._renew(False)
        # Some hosts never say that the capture has ended, so a mean that seems outside is looked at again soon.
        means = [(value, self.ranges[name].mean) for value, name in enumerate(_NAMES) if name in self.ranges]
        is_suspect = any(self._is_outside(value, mean) for value, mean in means)
        self._renewal_due = self._taken + (self._taken // 16 if is_suspect else self._taken + 2)
        return True

    def _count(self) -> None:
        counts = (self._wire.count or count)(self._uncounted, self._limits.over_period)
        self._uncounted, self._steady = [], None
        self._batch_end = self._bits + _STRETCH_BITS
        for high, times in counts.highs.items():
            if high < self._limits.over_period:  # a longer one is a bit, but no T1H
                value, code = self._limits.read(high)
                self._mixed |= code == "low-sample-rate"
                self.counts[high] = self._counts[value][high] = self.counts.get(high, 0) + times
        self._periods += counts.periods
        self._period_total += counts.period_total
        self._runs += counts.runs

    def _mean(self, value: int, has_ended: bool, is_near: bool, is_spoilt: bool) -> Mean:
        counts = self._counts[value]
        pulses = sum(counts.values())
        plain = sum([high * times for high, times in counts.items()]) / pulses
        if is_spoilt or not (has_ended or is_near or self._is_outside(value, plain)):
            return Mean(pulses, plain, plain - 1, plain + 1)
        low, high = self._phases.range(value, counts, plain, has_ended)
        is_long = self._taken >= _MANY_FRAMES or self._bits >= _MANY_BITS
        return Mean(pulses, plain, low, high, is_long and high - low >= 1)

    def _renew(self, has_ended: bool) -> None:
        """Before the end, a range is narrowed only where it can prove a fault or put the values in doubt."""
        threshold = self._limits.chip.limits_ns["threshold"] / self._limits.ns(1)
        is_near = any(abs(high - threshold) < 2 for counts in self._counts for high in counts)
        # A split width joins the other value's pulses at some phases only, which spoils an average over phases.
        split = is_split(*self._counts)
        means = [
            self._mean(value, has_ended, is_near, self._mixed or (split and len(counts) > 1))
            if counts
            else None
            for value, counts in enumerate(self._counts)
        ]
        self.ranges = {name: mean for name, mean in zip(_NAMES, means) if mean}
        if is_near and (has_ended or all(map(self._is_settled, self.ranges.values()))):
            self.values_in_doubt |= are_in_doubt(self._limits, self._counts, means)
        if self._periods:
            # Consecutive periods add up to one time, which is known to a sample.
            period = self._period_total / self._periods
            margin = min(1, self._runs / self._periods + CLOCK_ERROR * period)
            self.ranges["period"] = Mean(self._periods, period, period - margin, period + margin)

    def _is_outside(self, value: int, samples: float) -> bool:
        least, most = self._limits.high_ns[2 * value : 2 * value + 2]
        return not least <= self._limits.ns(samples) <= most

    def _is_settled(self, mean: Mean) -> bool:
        return mean.count > _SETTLED_PULSES and (
            self._phases.has_swept() or mean.high - mean.low < _SETTLED_RANGE
        )
