"""A stretch of a capture as a capture of its own, whose samples count from 0."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from .capture import AnalogSamples, Block, Capture, Ticks


class WindowBlock(Block):
    """What a block holds from sample `start` up to `stop`. The block must end after `start`."""

    def __init__(self, block: Block, start: int, stop: int | None = None) -> None:
        self._block = block
        self._start = start
        self._stop = block.end if stop is None else min(stop, block.end)
        self.end = self._stop - start

    def level(self, channel: int) -> int:
        return self.level_at(channel, 0)

    def level_at(self, channel: int, sample: int) -> int:
        return self._block.level_at(channel, self._start + sample)

    def edges(self, channel: int) -> Ticks:
        edges = self._block.edges(channel)
        first, stop = np.searchsorted(edges, (self._start + 1, self._stop)).tolist()
        return edges[first:stop] - self._start

    def volts(self, channel: int) -> AnalogSamples | None:
        waveform = self._block.volts(channel)
        if waveform is None:
            return None
        first, stop = np.searchsorted(waveform.ticks, (self._start, self._stop)).tolist()
        return AnalogSamples(waveform.ticks[first:stop] - self._start, waveform.volts[first:stop])


class OutsideCapture(ValueError):
    """A window begins after the capture's last sample."""

    def __init__(self, end: int) -> None:
        self.end = end


def window(capture: Capture, start: int, stop: int | None = None) -> Capture:
    """What follows `stop` is not read. Its blocks raise OutsideCapture."""

    def blocks() -> Iterator[Block]:
        end = 0
        for block in capture.blocks():
            end = block.end
            if end > start:
                yield WindowBlock(block, start, stop)
            if stop is not None and end >= stop:
                return
        if end <= start:
            raise OutsideCapture(end)

    return replace(capture, blocks=blocks) if start or stop is not None else capture
