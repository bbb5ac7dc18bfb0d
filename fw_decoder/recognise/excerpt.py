"""The stretch of a channel that is kept for recognising it."""

from __future__ import annotations

import numpy as np

from ..errors import CaptureError
from ..readers.capture import NO_EDGES, Block, Capture, Ticks


class EdgeExcerpt:
    """One channel's edges from sample `start` up to `end`. The level before the first is `level`."""

    def __init__(self, level: int, start: int = 0, from_rest: bool = False) -> None:
        """`from_rest`: nothing can have been sent before `start`, as in a simulation."""
        self.level = level
        self.start = self.end = start
        self.from_rest = from_rest
        self.count = 0
        #: The channel has no level somewhere, as an HDL net with x.
        self.unreadable = False
        self._pieces: list[Ticks] = []

    def add(self, block: Block, channel: int, most: int) -> None:
        """Take the next block's edges. Once the excerpt holds `most` of them, it ends."""
        if self.count >= most or self.unreadable:
            return
        try:
            edges, room = block.edges(channel), most - self.count
        except CaptureError:
            self.unreadable = True
            return
        self.end = block.end if len(edges) <= room else int(edges[room])
        if len(edges):
            self._pieces.append(edges if len(edges) <= room else edges[:room].copy())
            self.count += len(self._pieces[-1])

    @property
    def edges(self) -> Ticks:
        if len(self._pieces) > 1:
            self._pieces = [np.concatenate(self._pieces)]
        return self._pieces[0] if self._pieces else NO_EDGES

    def tail(self, count: int) -> EdgeExcerpt:
        """An excerpt that holds the last `count` edges of this one, which has more."""
        dropped = self.count - count
        rest = EdgeExcerpt(self.level ^ dropped & 1, int(self.edges[dropped - 1]))
        rest.end, rest.count, rest._pieces = self.end, count, [self.edges[dropped:].copy()]
        return rest


def first_excerpt(capture: Capture, first: Block, channel: int) -> EdgeExcerpt:
    """An empty excerpt, to which the capture's blocks are to be added from the first on."""
    return EdgeExcerpt(first.level(channel), from_rest=capture.from_rest)
