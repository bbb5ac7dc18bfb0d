"""Which bit of a DIN frame a DO frame can have started from, judged by time.

Each chip delays the signal, so on a long strip DO is late by more than a bit, even a packet. Time gives a
range of offsets; length or content must pick among them.
"""

from bisect import bisect_left, bisect_right
from itertools import islice

from ...chips.limits import Limits
from ..frames import Frame, first_difference

#: The longest chain that is assumed while nothing tells the span.
LONGEST_SPAN = 4096
_LEAST_CHIP_DELAY_NS = 500
_SLACK_NS = 10000


def matching(source: Frame, copy: Frame, offsets: "list[int]") -> "list[int]":
    """Up to two of the offsets at which the contents agree."""
    return list(islice((offset for offset in offsets if first_difference(source, copy, offset) is None), 2))


class Aligner:
    def __init__(self, limits: Limits, packet_bits: int) -> None:
        chip = limits.chip
        self._bits = packet_bits
        self._chip = limits.samples(
            2 * max(_LEAST_CHIP_DELAY_NS, chip.delay_ns or 0, chip.limits_ns.get("delay_max", 0))
        )
        self._reset = limits.reset
        self._slack = limits.samples(_SLACK_NS)
        #: How far DO can seem to come before its source.
        self._early = limits.glitch + 2

    def latest(self, span: int) -> int:
        """A delay, in samples, that `span` working chips do not exceed."""
        return span * self._chip + self._slack

    def least_span(self, delay: int) -> int:
        """The fewest chips that can make a delay."""
        return max(1, -((self._slack - delay) // self._chip))

    def ends_early(self, source: Frame, copy: Frame) -> bool:
        return not copy.cut_end and copy.last + self._early < source.last

    def precedes(self, source: Frame, copy: Frame) -> bool:
        """Whether `source` is whole, and has the length and the delay of a copy of `copy`."""
        chips = (len(copy.values) - len(source.values)) // self._bits
        return not source.cut and chips > 0 and source.last - copy.last <= self.latest(chips)

    def starts_early(self, source: Frame, copy: Frame, offset: int) -> bool:
        """Whether `copy` begins before bit `offset` of `source`, and so has lost bits later on."""
        return offset > 0 and copy.start + self._early < source.rises[offset]

    def follows_closely(self, source: Frame, copy: Frame) -> bool:
        """Whether `copy` starts when a chain would forward `source` that is too short to delay by a reset."""
        offsets = [] if source.cut_start or copy.cut_start else self.by_start(source, copy)
        return bool(offsets) and self.latest(offsets[-1] // self._bits) < self._reset

    def by_start(self, source: Frame, copy: Frame) -> "list[int]":
        """The whole numbers of packets, in bits and most first, after which `copy` can have begun."""
        offsets = []
        for span in range((bisect_right(source.rises, copy.start + self._early) - 1) // self._bits, 0, -1):
            if copy.start - source.rises[span * self._bits] > self.latest(span):
                break
            offsets.append(span * self._bits)
        return offsets

    def offsets(self, source: Frame, copy: Frame, span: "int | None") -> "list[int]":
        """The bits of `source`, likeliest first, that the first bit of `copy` can be; negative when unseen."""
        if not source.cut_end and not copy.cut_end:
            offset = len(source.values) - len(copy.values)
            chips = (span or LONGEST_SPAN) if source.cut_start else offset // self._bits
            return [offset] if -self._early <= copy.last - source.last <= self.latest(chips) else []
        if not source.cut_start and not copy.cut_start:
            return self.by_start(source, copy)
        first = bisect_left(source.rises, copy.last - self.latest(span or LONGEST_SPAN))
        stop = bisect_right(source.rises, copy.last + self._early)
        return [index + 1 - len(copy.values) for index in range(stop - 1, first - 1, -1)]
