"""Edges out of dense logic samples: one bit a channel, little-endian, a fixed number of bytes a sample."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence

import numpy as np
from numpy.typing import NDArray

from ..capture import NO_EDGES, Block, Ticks

#: Samples in a block: small enough that a block's work arrays stay in the processor's cache.
BLOCK_SAMPLES = 1 << 20


class SampleBlock(Block):
    """Finds a channel's edges only when they are asked for."""

    def __init__(
        self, samples: NDArray[np.uint8], before: NDArray[np.uint8], start: int, bits: Sequence[int]
    ) -> None:
        self.end = start + len(samples)
        self._samples = samples
        self._before = before
        self._start = start
        self._bits = bits
        self._changes: dict[int, tuple[NDArray[np.uint8], int]] = {}

    def level(self, channel: int) -> int:
        byte, bit = divmod(self._bits[channel], 8)
        return int(self._before[byte]) >> bit & 1

    def edges(self, channel: int) -> Ticks:
        byte, bit = divmod(self._bits[channel], 8)
        changes, changing = self._changes_of(byte)
        if not changing >> bit & 1:
            return NO_EDGES
        edges = _flagged(changes if changing == 1 << bit else changes & np.uint8(1 << bit), bit)
        edges += self._start
        return edges

    def _changes_of(self, byte: int) -> tuple[NDArray[np.uint8], int]:
        """The bits of one byte that differ from the sample before, and the mask of those that ever do."""
        if byte not in self._changes:
            column = np.ascontiguousarray(self._samples[:, byte])
            changes = np.empty(len(column) + -len(column) % 4, np.uint8)  # whole words, for `_flagged`
            changes[len(column) :] = 0
            changes[0] = column[0] ^ self._before[byte]
            np.bitwise_xor(column[1:], column[:-1], out=changes[1 : len(column)])
            self._changes[byte] = changes, int(np.bitwise_or.reduce(changes))
        return self._changes[byte]


def _flagged(flags: NDArray[np.uint8], bit: int) -> Ticks:
    """The places of the bytes that hold `bit`; the others are 0.

    numpy is slow at finding fewer than one in ten, so those are looked for in words of four bytes.
    """
    words = flags.view("<u4")
    some = words[::61].copy()
    if len(some) < 10 * np.count_nonzero(some) == 10 * np.count_nonzero(some.view(np.uint8)):
        found: Ticks = (words != 0).nonzero()[0].astype(np.int64, copy=False)
        within = words.take(found, mode="wrap")  # which spares a check of each index
        within >>= bit
        within *= 0x20212223  # the top byte gets 0x20 and its index from each byte that is set
        within >>= 24
        if within.max() < 0x40:  # no word holds two
            within &= 3
            found <<= 2
            found += within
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
