"""Widths from frames whose rises sweep through all phases, as in a long frame or with an RC oscillator.

A rise is seen at the next sample. Where it lies between two samples is its phase, which a straight line through
steady rises gives. The counts, averaged evenly over all phases, are then the width.
"""

from collections import Counter
from itertools import compress
from math import sqrt
from operator import mul, sub

from ...chips.limits import Limits

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Sequence  # novermin

    from .counts import Stretch

_BINS = 32
#: Rises that a line is fitted to.
_RISES = 48
#: Pulses of each value that are taken from the first frame, and from later ones where a sample is long.
_PULSES = 200
#: Steps that visit every place in a packet.
_STEPS = (1, 5, 7, 11, 13, 17, 19, 23, 29, 37, 47, 59, 73, 97, 127, 251, 509)
#: Steady rises fill a band of one sample around their line. Jitter may widen it to this.
_WIDEST_BAND = 1.5
#: A line through a single slip seems to sweep 1.5 samples, however slow the drift.
_LEAST_SWEEP = 1.8
#: A packet that is over so many samples longer than most was interrupted.
_INTERRUPT = 2
#: Shorter waits are as good as a drift.
_LEAST_WAIT = 0.08
_STANDARD_ERRORS = 4
_FLIP = bytes.maketrans(b"\0\1", b"\1\0")


def off_whole(samples: float) -> float:
    return abs(samples - round(samples))


class Sweeps:
    def __init__(self, packet_bits: int, limits: Limits) -> None:
        self._packet_bits = packet_bits
        self._stuck = limits.over_period * _BINS
        self._later_pulses = min(_PULSES, 32 + limits.ns(1) ** 2 / 100)
        #: For each value, its pulses by `count * _BINS + bin of their phase`.
        self._curves = [Counter(), Counter()]  # type: list[Counter[int]]
        self._doubts = []  # type: list[float]
        self._turn = 0

    def __bool__(self) -> bool:
        return bool(self._doubts)

    def add(self, stretch: "Stretch") -> None:
        self._turn += 1
        size, part = self._packet_bits, _uninterrupted(stretch[1], self._packet_bits)
        values, rises, highs = bytes(stretch[0][part]), stretch[1][part], stretch[2][part]
        step = _step(len(rises), _RISES, self._turn)
        line = _fit(rises[::step])
        if not line and step > 1 and len(rises) < 500:  # a short frame has no other chance
            step, line = 1, _fit(rises)
        if line and not _has_waits(rises, size):
            for value, marks in enumerate((values.translate(_FLIP), values)):
                skip = _step(marks.count(1), self._later_pulses if self else _PULSES, self._turn)
                first = self._turn % skip
                chosen = compress(range(first, len(marks), skip), marks[first::skip])
                start, pace = line[0] * _BINS, line[1] * _BINS / step
                self._curves[value].update([highs[n] * _BINS + int(start + n * pace) % _BINS for n in chosen])
            self._doubts.append(_doubt(line[1] / step, len(rises)))
            return
        # With a wait after each byte or packet, only the bits at one place of the packets are steady.
        for value in (0, 1):
            place = max(0, values.find(value, self._turn * 5 % size)) % size
            line = _fit(rises[place::size])
            if not line:
                return
            for n, (bit, high) in enumerate(zip(values[place::size], highs[place::size])):
                self._curves[bit][high * _BINS + int((line[0] + n * line[1]) * _BINS) % _BINS] += 1
            self._doubts.append(_doubt(line[1], len(rises) // size))

    def bounds(self, value: int, plain: "float | None" = None) -> "list[tuple[float, float]]":
        """If any, they include the `plain` mean, because the pulses that were left out may have other widths."""
        curve = {key: times for key, times in self._curves[value].items() if key < self._stuck}
        if not curve:
            return []
        pulses, totals, squares = [0] * _BINS, [0] * _BINS, [0] * _BINS
        for key, times in curve.items():
            high, at = divmod(key, _BINS)
            pulses[at] += times
            totals[at] += times * high
            squares[at] += times * high * high
        bins = [(n, total / n, square / n) for n, total, square in zip(pulses, totals, squares) if n]
        total = noise = 0.0
        before = bins[-1][1]
        for n, mean, square in bins:
            total += mean
            noise += (max(0, square - mean * mean) + (mean - before) ** 2 / (2 * n)) / n
            before = mean
        # At a phase that no pulse had, the count may have been any that a width like this gives.
        least, most, empty = min(curve) // _BINS, max(curve) // _BINS, _BINS - len(bins)
        width = (total + empty * (least + most) / 2) / _BINS
        unseen = empty * ((most - least) / 2 or 1)
        floor = (0.25 if most > least else 0.5) / _BINS + sum(self._doubts) / len(self._doubts)
        margin = floor + (unseen + _STANDARD_ERRORS * sqrt(noise)) / _BINS
        plain = width if plain is None else plain
        reach = (floor + abs(plain - width)) / 2
        return [(min(width - margin, plain - reach), max(width + margin, plain + reach))]


def _step(count: int, wanted: float, turn: int) -> int:
    """A step that takes about `wanted` of `count` items. It varies by turns, as one may beat with the clocks."""
    for index, step in enumerate(_STEPS):
        if count < 1.5 * wanted * step:
            return _STEPS[index - turn % 2] if index > 1 else step
    return _STEPS[-1]


def _uninterrupted(rises: "Sequence[int]", size: int) -> slice:
    """The longest run of packets without an interrupt, which would shift the phase by an unknown amount."""
    starts = list(rises[::size])
    lengths = list(map(sub, starts[1:], starts))
    ranked = sorted(lengths) or [0]
    longest = ranked[len(lengths) // 2] + _INTERRUPT
    if ranked[-1] <= longest:
        return slice(None)
    stops = [0] + [n for n, length in enumerate(lengths, 1) if length > longest] + [len(starts)]
    first, stop = max(zip(stops, stops[1:]), key=lambda run: run[1] - run[0])
    return slice(first * size, (stop - 1) * size)


def _has_waits(rises: "Sequence[int]", packet_bits: int) -> bool:
    """With locked clocks, a short wait after bytes or packets imitates a drift, but only in those periods."""
    period = (rises[-1] - rises[0]) / (len(rises) - 1)
    for size, allowed in (
        (8, min(_LEAST_WAIT, 4 * off_whole(period))),
        (packet_bits, _LEAST_WAIT + packet_bits / len(rises)),
    ):
        starts = rises[size::size]
        if starts and abs((sum(starts) - sum(rises[size - 1 : -1 : size])) / len(starts) - period) > allowed:
            return True
    return False


def _fit(rises: "Sequence[int]") -> "tuple[float, float] | None":
    """For steady rises that sweep: the first one's phase, and the period."""
    count = len(rises)
    if count < 12 or off_whole((rises[-1] - rises[0]) / (count - 1)) * count < 1.5:
        return None
    # Rises that wander mostly show it in five places, which spares the fit.
    five = rises[:: (count - 1) // 4]
    quarters = list(map(sub, five[1:], five))
    if max(quarters) - min(quarters) > 2 * _WIDEST_BAND:
        return None
    middle, total = (count - 1) / 2, sum(rises) - count * rises[0]
    moment = sum(map(mul, rises, range(1 - count, count, 2)))
    period = 6 * moment / (count**3 - count)
    if count * off_whole(period) < _LEAST_SWEEP:
        return None
    starts = [rise - n * period for n, rise in enumerate(rises)]
    if max(starts) - min(starts) > _WIDEST_BAND:
        return None
    return (total / count - middle * period) % 1, period


def _doubt(period: float, count: int) -> float:
    """What wrong phases may add to a width. Near a whole number of thirds, say, three phases turn slowly together."""
    doubt = 0.0
    for phases in range(1, 9):
        sweep = count * off_whole(phases * period)
        doubt = max(doubt, (0.5 if sweep < _LEAST_SWEEP else 0.06 / sweep**2) / phases)
    return doubt
