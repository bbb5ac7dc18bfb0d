"""Pulses that are outside a limit only because two clocks differ.

A high of 1000 ns is 24 samples at 24 MHz. If the controller's clock is 100 ppm slow, one such high in 400 is seen as
25, which by the analyzer's clock proves it too long. A controller that is set to the limit must not fail for that.
"""

from array import array
from collections import Counter
from math import sqrt

from ..chips.limits import CLOCK_ERROR, Limits
from .frames import PIECE_BITS, DurationStats, Frame
from .means.widths import MeanWidths


def without_drift(frame: Frame, limits: Limits, means: MeanWidths) -> "dict[str, DurationStats]":
    """A frame's faults, less those that drift explains. `means` has the line's earlier frames.

    Where drift takes a pulse across the threshold, its value is put in doubt.
    """
    faults = dict(frame.faults)
    for code, stats in frame.faults.items():
        highs = [high for high in limits.marginal if limits.read(high)[1] == code]
        if code in frame.shown_faults or stats.least not in highs or stats.most not in highs:
            continue
        if stats.count > len(highs) * _most_by_drift(len(frame.highs), stats.most):
            continue  # which spares counting the pulses
        counts = _count_highs(frame)
        origins = {high: _origin(high, counts, limits, means) for high in highs if counts[high]}
        if all(origins.values()) and sum(counts[high] for high in highs) >= stats.count:
            del faults[code]
            means.values_in_doubt |= any(
                limits.read(high)[0] != limits.read(origin)[0] for high, origin in origins.items()
            )
    return faults


def _most_by_drift(pulses: int, samples: int) -> float:
    """How many of so many pulses drift can take a sample further, with ample room for chance."""
    expected = pulses * samples * CLOCK_ERROR
    return expected + 5 * sqrt(expected) + 3


def _origin(high: int, counts: "Counter[int]", limits: Limits, means: MeanWidths) -> int:
    """The count on a limit that is usual on the line, and from which drift can have made these highs; or else 0."""
    for on_limit in limits.marginal[high]:
        usual, inside = (counts[count] + means.counts[count] for count in (on_limit, 2 * on_limit - high))
        if usual > counts[high] + inside and counts[high] <= _most_by_drift(counts[on_limit], on_limit):
            return on_limit
    return 0


def _count_highs(frame: Frame) -> "Counter[int]":
    counts = Counter()  # type: Counter[int]
    for part in filter(None, (frame.header, frame)):
        for at in range(0, len(part.highs), PIECE_BITS):
            counts.update(array("q", bytes(part.highs[at : at + PIECE_BITS])))
    return counts
