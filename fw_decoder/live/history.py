"""The latest samples of a stream, which can be read as a capture again and again."""

from __future__ import annotations

from collections import deque
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ..readers.capture import Block, Capture, Ticks
from ..readers.window import window

# As in readers/opening.py, so that glibc keeps the memory of forgotten blocks for the next ones.
np.empty(30 << 20, np.uint8)


class _KeptBlock(Block):
    """Finds each channel's edges once, however often it is read."""

    def __init__(self, block: Block) -> None:
        self.end = block.end
        self._block = block
        self._edges: dict[int, Ticks] = {}

    def level(self, channel: int) -> int:
        return self._block.level(channel)

    def edges(self, channel: int) -> Ticks:
        if channel not in self._edges:
            self._edges[channel] = self._block.edges(channel)
        return self._edges[channel]


class SampleHistory:
    """Holds the stream's samples from `start` up to `end`."""

    def __init__(self, stream: Capture) -> None:
        self.start = self.end = 0
        self.blocks: deque[Block] = deque()
        #: The stream's channels and rate, with the blocks that are held.
        self.capture = replace(stream, blocks=lambda: iter(self.blocks))

    def samples(self, seconds: float) -> int:
        return max(1, round(seconds * self.capture.samplerate_hz))

    def seconds(self, samples: int) -> float:
        return samples / self.capture.samplerate_hz

    def add(self, block: Block) -> None:
        self.blocks.append(_KeptBlock(block))
        self.end = block.end

    def forget_before(self, sample: int) -> None:
        while len(self.blocks) > 1 and self.blocks[0].end <= sample:
            self.start = self.blocks.popleft().end

    def stretch(self, start: int, stop: int) -> Capture:
        """A capture of its own, whose samples count from 0."""
        return window(self.capture, start, stop)

    def edge_count(self, channel: int, start: int, stop: int) -> int:
        found = (block.edges(channel).searchsorted((start, stop)) for block in self._between(start, stop))
        return sum(int(last - first) for first, last in found)

    def level_at(self, channel: int, sample: int) -> int:
        return next(self._between(sample, sample + 1)).level_at(channel, sample)

    def _between(self, start: int, stop: int) -> Iterator[Block]:
        for block in self.blocks:
            if block.end > start:
                yield block
            if block.end >= stop:
                return
