"""A line's mean T0H, T1H and period, each with a range that holds the true mean.

One pulse is known to a sample either way, and so is the mean of many that all rise at the same phase of the sample
clock. The range is narrower only for pulses whose phases are shown to cover a whole sample.
"""

from array import array
from collections import Counter
from itertools import compress

from ...chips.layout import Layout
from ...chips.limits import CLOCK_ERROR
from ..frames import Frame, Wire
from .counts import count
from .phase_curve import BINS
from .phases import Pace, find_pace, step_for
from .ranges import Mean, Population, Sum
from .values import are_in_doubt, is_split

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterator  # novermin

    from .counts import Stretch

__all__ = ["Mean", "MeanWidths"]

#: Longer frames are taken in stretches of at most about this many bits. Shorter ones are counted in such batches.
_STRETCH_BITS = 1 << 15
#: Pulses of each value that are taken from a stretch.
_PULSES = 200
#: Before the capture's end, the values are doubted only with a smaller gap in the phases, and more pulses of each.
_SETTLED_GAP = 0.1
_SETTLED_PULSES = 1000
_IN_MEMORY = memoryview, array
_FLIP = bytes.maketrans(b"\0\1", b"\1\0")


class MeanWidths:
    """Takes a line's frames in order. What it finds depends on them alone."""

    def __init__(self, wire: Wire) -> None:
        limits = wire.limits
        #: For "t0h", "t1h" and "period", where there were such pulses.
        self.ranges = {}  # type: dict[str, Mean]
        #: Whether a chip may have read other bits, although each pulse could be a legal one. Once true, it stays so.
        self.values_in_doubt = False
        self._wire = wire
        self._limits = limits
        self._packet_bits = Layout(limits.chip).bits
        self._populations = Population(), Population()
        self._periods = Sum()
        self._runs = 0  # of consecutive periods
        self._mixed = False  # a count was seen that both a legal 0 and a legal 1 can have
        self._any_stuck = self._ended = False
        self._packet_bins = set()  # type: set[int]
        self._patterns = Counter()  # type: Counter[int]
        self._uncounted = []  # type: list[Stretch]
        self._bits = self._batch_end = self._due = self._looks = 0

    def add(self, frame: Frame) -> bool:
        """Returns whether the ranges are renewed."""
        if frame.start and isinstance(frame.rises, _IN_MEMORY) and len(frame.rises) <= _STRETCH_BITS:
            return self._take((frame.values, frame.rises, frame.highs))
        looks = self._looks
        for stretch in self._stretches(frame):
            self._take(stretch)
        return self._looks > looks

    def counts(self) -> "Counter[int]":
        """The pulses that have been counted so far, by their samples."""
        return Counter(self._populations[0].counts) + Counter(self._populations[1].counts)

    def finish(self) -> None:
        """The capture has ended."""
        self._ended = True
        if self._uncounted:
            self._examine()
        else:
            self._renew()

    def _stretches(self, frame: Frame) -> "Iterator[Stretch]":
        """Equal parts of a frame, in memory, without a bit that began before the capture."""
        first, stop = int(frame.start == 0), len(frame.rises)
        parts = stop // _STRETCH_BITS + 1
        size = (stop // (parts * self._packet_bits) + 1) * self._packet_bits
        for at in range(first, stop, size):
            if at > first and frame.rises[at] - frame.rises[at - 1] < self._limits.over_period:
                self._periods.add(1, frame.rises[at] - frame.rises[at - 1])
                self._runs += 1
            values, rises, highs = (
                bytes(column[at : at + size]) for column in (frame.values, frame.rises, frame.highs)
            )
            yield values, array("q", rises), array("q", highs)

    def _take(self, stretch: "Stretch") -> bool:
        if self._bits > self._batch_end:
            self._count()
        self._uncounted.append(stretch)
        self._bits += len(stretch[0])
        if self._bits < self._due:
            return False
        self._examine()
        return True

    def _count(self) -> None:
        counts = (self._wire.count or count)(self._uncounted, self._limits.over_period)
        self._uncounted = []
        self._batch_end = self._bits + _STRETCH_BITS
        for high, times in counts.highs.items():
            if high < self._limits.over_period:
                value, code = self._limits.read(high)
                self._mixed |= code == "low-sample-rate"
                self._populations[value].add(high, times)
            else:  # a bit, but no T1H
                self._any_stuck = True
        self._periods.add(counts.periods, counts.period_total)
        self._runs += counts.runs

    def _examine(self) -> None:
        """Look at the latest stretch. It speaks for those that were skipped since the look before."""
        values, rises, highs = self._uncounted[-1]
        self._count()
        self._looks += 1
        if self._looks >= self._wire.effort.first_stretches:
            self._due = int(self._bits * self._wire.effort.growth)
        found = None if self._mixed else find_pace(rises, self._packet_bits, self._looks)
        if found and self._any_stuck and max(highs[found[0]]) >= self._limits.over_period:
            found = None
        if found:
            part, pace = found
            self._sort_by_phase((values[part], rises[part], highs[part]), pace)
        for population in self._populations:
            population.settle(bool(found))
        self._renew()

    def _sort_by_phase(self, stretch: "Stretch", pace: Pace) -> None:
        values, rises, highs = stretch
        packets = range(0, len(rises), self._packet_bits)
        self._packet_bins.update(pace.bins(rises, packets, BINS))
        pattern = hash((bytes(highs), tuple([rises[n] - rises[0] for n in packets])))
        self._patterns[pattern] += 1
        ones = bytes(values)
        for population, marks in zip(self._populations, (ones.translate(_FLIP), ones)):
            pulses = marks.count(1)
            population.examined.add(pulses, sum(compress(highs, marks)))
            step = step_for(pulses, _PULSES)
            # The same frame at the same phase is no new evidence, once each of its pulses has had its turn.
            if self._patterns[pattern] <= step:
                first = self._looks % step
                chosen = list(compress(range(first, len(marks), step), marks[first::step]))
                population.curve.add(pace.bins(rises, chosen, BINS), [highs[n] for n in chosen], pace)

    def _gap(self) -> float:
        """The gap in the phases that a width may hide in, on average, although the fitted paces leave none.

        With locked clocks, a short wait after each packet imitates a slow drift, but the packets' first bits then
        keep to a few phases. A single pattern of slips could also be waits, unless the counts change with it.
        """
        varied = len(self._patterns) > 1 or any(len(each.counts) > 1 for each in self._populations)
        bins = sorted(self._packet_bins)
        if self._mixed or not varied or not bins:
            return 1
        return sum((b - a) * (b - a - 1) for a, b in zip(bins, bins[1:] + [bins[0] + BINS])) / BINS**2

    def _renew(self) -> None:
        counts = [population.counts for population in self._populations]
        gap, split = self._gap(), is_split(*counts)
        # A split width joins the other value's pulses at some phases only, which spoils an average over phases.
        means = [
            each.mean(1 if split and len(each.counts) > 1 else gap) if each.counts else None
            for each in self._populations
        ]
        self.ranges = {name: mean for name, mean in zip(("t0h", "t1h"), means) if mean}
        if self._ended or (
            gap < _SETTLED_GAP and all(mean.count > _SETTLED_PULSES for mean in means if mean)
        ):
            self.values_in_doubt |= are_in_doubt(self._limits, counts, means)
        if self._periods.count:
            # Consecutive periods add up to one time, which is known to a sample.
            period = self._periods.total / self._periods.count
            margin = min(1, self._runs / self._periods.count + CLOCK_ERROR * period)
            self.ranges["period"] = Mean(self._periods.count, period, period - margin, period + margin)
