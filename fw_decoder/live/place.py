"""Which chip the probes are on, as they move along a strip."""

from __future__ import annotations

from ..analysis.position import chip_at

#: A strip's DIN channel and the bits of its packets. A length that was learnt holds only for these.
Counting = tuple[int, int]


class Place:
    """Without a stated length, the first stop gives it: that chip's number, and the packets that reach it."""

    def __init__(self, first: int | None, length: int | None) -> None:
        #: The chip of the first stop that has data.
        self.first = first
        self._stated = length
        self._learnt: dict[Counting, int] = {}
        self._has_left = False

    @property
    def is_pinned(self) -> bool:
        """Whether the probes are still at the first stop, so that other frames are the controller's doing."""
        return not (self._stated or self._has_left)

    def length(self, counting: Counting) -> int | None:
        return self._stated or self._learnt.get(counting)

    def chip(self, counting: Counting, packets: int | None) -> int | None:
        length = self.length(counting)
        return self.first if self.is_pinned else chip_at(length, packets) if length else None

    def learn(self, counting: Counting, packets: int) -> None:
        if self.is_pinned and self.first:
            self._learnt.setdefault(counting, self.first + packets - 1)

    def lift(self) -> None:
        """A probe may have left its pad."""
        self._has_left = bool(self._learnt)
