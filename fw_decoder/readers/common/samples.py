"""Edges out of dense logic samples: one bit a channel, little-endian, a fixed number of bytes a sample."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence

import numpy as np
from numpy.typing import NDArray

from ..capture import NO_EDGES, Block, Ticks

#: Samples in a block: enough to spread the engine's cost for each block, while the work arrays stay in the cache.
BLOCK_SAMPLES = 1 << 21
#: Samples that are kept or left out together, and the share of busy rows beyond which that does not pay.
_ROW = 1024
_MOST_BUSY = 0.7


class SampleBlock(Block):
    """Finds a channel's edges only when they are asked for, and only once."""

    def __init__(
        self, samples: NDArray[np.uint8], before: NDArray[np.uint8], start: int, bits: Sequence[int]
    ) -> None:
        self.end = start + len(samples)
        self._samples = samples
        self._before = before
        self._start = start
        self._bits = bits
        self._changes: dict[int, _Changes] = {}
        self._edges: dict[int, Ticks] = {}

    def level(self, channel: int) -> int:
        byte, bit = divmod(self._bits[channel], 8)
        return int(self._before[byte]) >> bit & 1

    def edges(self, channel: int) -> Ticks:
        if channel in self._edges:
            return self._edges[channel]
        byte, bit = divmod(self._bits[channel], 8)
        if byte not in self._changes:
            self._changes[byte] = _Changes(np.ascontiguousarray(self._samples[:, byte]), self._before[byte])
        edges = self._edges[channel] = self._changes[byte].edges(bit, self._start)
        return edges


class _Changes:
    """The bits of one byte that differ from the sample before. Long rests are left out of the search."""

    def __init__(self, column: NDArray[np.uint8], before: np.uint8) -> None:
        changes = np.empty(len(column) + -len(column) % _ROW, np.uint8)
        changes[len(column) :] = 0
        changes[0] = column[0] ^ before
        np.bitwise_xor(column[1:], column[:-1], out=changes[1 : len(column)])
        rows = changes.reshape(-1, _ROW)
        by_row = np.bitwise_or.reduce(rows.view(np.uint64), axis=1)
        self._changing = int(np.bitwise_or.reduce(by_row.view(np.uint8)))
        (busy,) = by_row.nonzero()
        self._flags = changes
        #: The bounds of the runs of kept rows in `_flags`, and how many samples were left out before each.
        self._runs: tuple[Ticks, Ticks] | None = None
        if 0 < len(busy) < _MOST_BUSY * len(rows):
            self._flags = rows.take(busy, axis=0).ravel()
            left_out = busy - np.arange(len(busy))
            is_bound = np.ones(len(busy) + 1, np.bool_)
            np.not_equal(left_out[1:], left_out[:-1], out=is_bound[1:-1])
            (bounds,) = is_bound.nonzero()
            self._runs = bounds * _ROW, left_out[bounds[:-1]] * _ROW

    def edges(self, bit: int, start: int) -> Ticks:
        if not self._changing >> bit & 1:
            return NO_EDGES
        edges = _flagged(self._flags if self._changing == 1 << bit else self._flags & np.uint8(1 << bit), bit)
        if self._runs is None:
            edges += start
        else:
            bounds, left_out = self._runs
            cuts = edges.searchsorted(bounds)
            edges += (left_out + start).repeat(cuts[1:] - cuts[:-1])
        return edges


def _flagged(flags: NDArray[np.uint8], bit: int) -> Ticks:
    """The places of the bytes that hold `bit`; the others are 0.

    numpy takes about as long over each item that it searches, so the bytes are searched a word at a time.
    """
    for size, shift in ((8, 3), (4, 2)):
        words = flags.view(f"<u{size}")
        some = words[::61].copy()
        if len(some) < 10 * np.count_nonzero(some) == 10 * np.count_nonzero(some.view(np.uint8)):
            found: Ticks = (words != 0).nonzero()[0].astype(np.int64, copy=False)
            within = words.take(found, mode="wrap")  # which spares a check of each index
            number = words.dtype.type
            within >>= number(bit)
            # The top byte gets 0x10 and its index from each byte that is set.
            within *= number(0x1011121314151617 >> 64 - 8 * size)
            within >>= number(8 * size - 8)
            if within[within.argmax()] < 0x20:  # no word holds two
                within &= number(7)
                found <<= shift
                found += within.view(f"<i{size}")
                return found
    return (flags.astype(np.bool_) if bit else flags.view(np.bool_)).nonzero()[0].astype(np.int64, copy=False)


class TornSample(ValueError):
    """The data ends inside a sample."""


def sample_blocks(chunks: Iterable[bytes], unitsize: int, bits: Sequence[int]) -> Iterator[Block]:
    """Blocks from chunks of any length. Channel n is bit `bits[n]` of a sample."""
    start = 0
    rest = b""
    before = None
    for chunk in chunks:
        data = rest + chunk if rest else chunk
        whole = len(data) - len(data) % unitsize
        rest = data[whole:]
        samples = np.frombuffer(data, np.uint8, whole).reshape(-1, unitsize)
        for first in range(0, len(samples), BLOCK_SAMPLES):
            part = samples[first : first + BLOCK_SAMPLES]
            yield SampleBlock(part, part[0] if before is None else before, start, bits)
            before = part[-1].copy()
            start += len(part)
    if rest:
        raise TornSample(f"the data ends inside sample {start:,}, which needs {unitsize} bytes")
