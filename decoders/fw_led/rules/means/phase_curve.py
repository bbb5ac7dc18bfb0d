"""The counts of one kind of pulse by the phase of its rise. Averaged evenly over all phases, they give its width."""

from math import fsum, sqrt

from .phases import Pace

BINS = 64
#: Standard errors that jitter is given. They are so many because the range is looked at again and again.
_ERRORS = 4.5


class PhaseCurve:
    """Each list has an entry for each bin of phases."""

    def __init__(self) -> None:
        self._pulses = [0] * BINS
        self._totals = [0] * BINS
        self._squares = [0] * BINS
        self._latest = [0] * BINS
        #: The squared changes from each count to the next.
        self._changes = [0] * BINS
        #: The counts that occur.
        self.seen = set()  # type: set[int]
        self._paces = []  # type: list[Pace]

    def add(self, bins: "list[int]", highs: "list[int]", pace: Pace) -> None:
        """Take the pulses of a stretch, whose bins come from that pace."""
        pulses, totals, squares, latest = self._pulses, self._totals, self._squares, self._latest
        for at, high in zip(bins, highs):
            if high != latest[at]:
                if pulses[at]:
                    self._changes[at] += (high - latest[at]) ** 2
                self.seen.add(high)
                latest[at] = high
            pulses[at] += 1
            totals[at] += high
            squares[at] += high * high
        if bins:
            self._paces.append(pace)

    def width(self) -> "tuple[float, float] | None":
        """The mean width and how far it may be off, in samples."""
        filled = [at for at in range(BINS) if self._pulses[at]]
        if not filled:
            return None
        means = [self._totals[at] / self._pulses[at] for at in filled]
        noise = scattered = jitter = 0.0
        for index, at in enumerate(filled):
            pulses, mean = self._pulses[at], means[index]
            before, after = means[index - 1], means[index + 1 - len(means)]
            if before == mean == after and not self._changes[at]:
                continue
            scatter = (pulses * self._squares[at] - self._totals[at] ** 2) / pulses
            # Jitter changes the count from pulse to pulse. What scatter it does not explain, a changing width made.
            if pulses > 1:
                scattered += scatter / (pulses - 1)
                jitter += self._changes[at] / (2 * (pulses - 1))
            slope = (mean - before) ** 2 + (mean - after) ** 2
            noise += (scatter + slope / 4) / pulses**2

        # At a phase that no pulse had, a count could have been any that a width like this gives.
        least, most = min(self.seen), max(self.seen)
        empty = BINS - len(filled)
        unseen = empty * ((most - least) / 2 or 1)
        unsteady = max(scattered / 4, 2 * (scattered - jitter))
        margin = (0.5 + unseen + _ERRORS * sqrt(noise) + unsteady) / BINS
        return (fsum(means) + empty * (least + most) / 2) / BINS, margin + self._misplaced()

    def _misplaced(self) -> float:
        """What wrong phases may add. Small errors average out over stretches; a large one may be the same in each.

        A pace that only seems steady is chance, which does not repeat.
        """
        count = len(self._paces)
        return fsum(p.doubt / sqrt(count) + 2 * p.doubt**2 + p.bend / count**2 for p in self._paces) / count
