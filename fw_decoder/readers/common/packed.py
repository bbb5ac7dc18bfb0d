"""Edges out of one channel's samples, packed eight to a byte with the earliest lowest."""

from __future__ import annotations

import numpy as np

from ..capture import NO_EDGES, Ticks


def packed_edges(data: bytes, before: int, start: int) -> Ticks:
    """The first sample is number `start`, and `before` is the level of the one before it."""
    packed = np.frombuffer(data, np.uint8)
    changes = packed ^ (packed + packed)
    changes[1:] ^= packed[:-1] >> 7
    changes[0] ^= before
    changing = changes.astype(np.bool_)
    if not changing.any():
        return NO_EDGES
    first, stop = int(changing.argmax()), len(changes) - int(changing[::-1].argmax())
    bits = np.unpackbits(changes[first:stop], bitorder="little")
    return np.flatnonzero(bits.view(np.bool_)).astype(np.int64, copy=False) + (start + 8 * first)
