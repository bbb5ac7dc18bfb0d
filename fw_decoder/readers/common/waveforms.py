"""Keeps the volts that a reader has turned into edges, until the block with those edges is made."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping

import numpy as np

from ..capture import Block, Ticks, Volts, Waveform


class _AnalogBlock(Block):
    def __init__(self, block: Block, waveforms: Mapping[int, Waveform]) -> None:
        self.end = block.end
        self._block = block
        self._waveforms = waveforms

    def level(self, channel: int) -> int:
        return self._block.level(channel)

    def level_at(self, channel: int, sample: int) -> int:
        return self._block.level_at(channel, sample)

    def edges(self, channel: int) -> Ticks:
        return self._block.edges(channel)

    def volts(self, channel: int) -> Waveform | None:
        return self._waveforms.get(channel)


class WaveformQueue:
    """For one reading of a capture."""

    def __init__(self) -> None:
        self._waiting: dict[int, list[Waveform]] = defaultdict(list)

    def add(self, channel: int, waveform: Waveform) -> None:
        self._waiting[channel].append(waveform)

    def tapped(self, channel: int, chunks: Iterable[Volts]) -> Iterator[Volts]:
        """Adds the chunks, which hold every sample from 0 on, as they pass."""
        start = 0
        for volts in chunks:
            self.add(channel, Waveform(np.arange(start, start + len(volts), dtype=np.int64), volts))
            start += len(volts)
            yield volts

    def attached(self, blocks: Iterable[Block]) -> Iterator[Block]:
        for block in blocks:
            yield _AnalogBlock(block, {channel: self._take(channel, block.end) for channel in self._waiting})

    def _take(self, channel: int, end: int) -> Waveform:
        parts = self._waiting[channel]
        ticks, volts = (np.concatenate(arrays) for arrays in zip(*parts, strict=True))
        count = np.searchsorted(ticks, end)
        parts[:] = [Waveform(ticks[count:], volts[count:])]
        return Waveform(ticks[:count], volts[:count])
