"""Widths from many frames, each too short to sweep all phases, as with two crystals.

Frames begin at different phases, so each one's mean count is an observation of the width. With locked clocks all
frames agree and prove nothing, so every bound here needs its own evidence that the phase has moved.
"""

from math import sqrt
from operator import ne, sub
from zlib import adler32

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterator, Sequence  # novermin

LEAST_FRAMES = 8
#: The two ends of a frame that are compared are these fractions of it. The short one shows a fast drift.
_END_PARTS = (3, 12)
_STANDARD_ERRORS = 3.5
#: In samples: what no number of frames removes, and how far jitter can take a count from its width.
_FLOOR, _JITTER = 0.02, 0.15
#: A frame whose mean count is this near a whole number has that count.
_WHOLE = 0.05


class Scatter:
    """The pulses of one value."""

    def __init__(self, packet_bits: int) -> None:
        self._packet_bits = packet_bits
        #: Each frame's pulses and their mean count.
        self._frames = []  # type: list[tuple[int, float]]
        # Frames whose count falls from one end to the other, and those whose count grows.
        self._changes = {parts: [0, 0] for parts in _END_PARTS}
        self._has_slipped = False
        self._kept = {}  # type: dict[int, int]  # by the tenth of the frame with a slip, the count that it left as it was

    def add(self, counts: bytes, rises: "Sequence[int]", first: int) -> None:
        """`rises` are those of all bits from the first of these pulses, the frame's bit `first`, to the last."""
        pulses, mean = len(counts), _sum(counts) / len(counts)
        self._frames.append((pulses, mean))
        is_whole = abs(mean - round(mean)) < _WHOLE
        if len(self._kept) < 2 and (is_whole or not self._has_slipped):
            slip = _slip(rises, self._packet_bits)
            self._has_slipped |= bool(slip)
            # Between two bytes, a wait of one sample looks the same.
            if slip and (first + slip) % 8 and is_whole and pulses >= len(rises) / self._packet_bits:
                self._kept[10 * slip // len(rises)] = round(mean)

    def compare_ends(self, counts: bytes) -> None:
        pulses = len(counts)
        for parts in _END_PARTS:
            size = pulses // parts
            first, last = _sum(counts[:size]), _sum(counts[pulses - size :])
            if first != last:
                share = (first + last) / (2 * size) % 1
                if (last - first) ** 2 > 2 * _STANDARD_ERRORS**2 * max(size * share * (1 - share), 1):
                    self._changes[parts][last > first] += 1

    def bounds(self, counts: "dict[int, int]", pulses: int, plain: float) -> "Iterator[tuple[float, float]]":
        """`counts` are those of all the line's `pulses` of this value, and `plain` is their mean."""
        means = [mean for _, mean in self._frames]
        spread = max(means, default=0) - min(means, default=0)
        if len(means) >= LEAST_FRAMES and any(all(each) and sum(each) > 2 for each in self._changes.values()):
            # Both edges of a pulse have crossed a sample. A phase that turns slowly takes few turns, though.
            sides = [mean > plain for mean in means]
            crossings = sum(map(ne, sides, sides[1:]))
            if crossings > 1:
                seen = sum(n for n, _ in self._frames)
                error = sqrt(sum((n * (mean - plain)) ** 2 for n, mean in self._frames) / seen / pulses)
                chance = _STANDARD_ERRORS * (1 + 4 / len(means)) * error + spread / len(means)
                margin = _FLOOR + max(chance, 0.7 * spread / crossings)
                yield plain - margin, plain + margin

        # A width that is seen as n samples on both sides of a slip is n samples.
        near = round(plain)
        if list(self._kept.values()) == [near, near]:
            yield min(plain, near) - 2 * _WHOLE, max(plain, near) + 2 * _WHOLE
        # So is one that jitter takes to either neighbour, but only while the edges pass a sample.
        fewer, more = sorted(counts.get(near + side, 0) for side in (-1, 1))
        if fewer >= 4 and fewer + more < pulses / 8 and abs(plain - near) < _WHOLE:
            yield plain - 2 * _JITTER, plain + 2 * _JITTER

        # A steady width that is seen as n and as n + 1 samples lies between the two.
        short = int(plain)
        fewer, more = sorted(counts.get(short + side, 0) for side in (0, 1))
        if fewer > 0.02 * pulses and fewer + more > 0.97 * pulses:
            sides = [mean > short + 0.5 for mean in means if abs(mean - short - 0.5) > 0.4]
            if self._has_slipped or sum(map(ne, sides, sides[1:])) > 2:
                yield short - _JITTER, short + 1 + _JITTER


def _sum(counts: bytes) -> int:
    """As `sum`, and five times as fast. The low half of an Adler-32 checksum is the sum of up to 256 bytes."""
    return sum([adler32(counts[at : at + 256], 0) & 0xFFFF for at in range(0, len(counts), 256)])


def _slip(rises: "Sequence[int]", size: int) -> "int | None":
    """The rise at which packets of a whole number of samples slip by one."""
    starts = rises[::size]
    third = len(starts) // 3
    if not third:
        return None
    period = round((starts[-1] - starts[0]) / (len(starts) - 1))
    moved = (sum(starts[-third:]) - sum(starts[:third])) / third - (len(starts) - third) * period
    if not 0.6 <= abs(moved) <= 1:
        return None
    late = list(map(sub, starts, range(starts[0], starts[0] + len(starts) * period, period)))
    if max(late) - min(late) != 1:
        return None
    packet = next(n for n, samples in enumerate(late) if samples)
    bits = range(max(size, (packet - 1) * size + 1), packet * size + 1)
    return next(n for n in bits if rises[n] - rises[n - size] != period)
