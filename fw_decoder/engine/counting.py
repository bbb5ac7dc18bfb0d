"""How often each width occurs."""

from __future__ import annotations

import numpy as np

from ..readers.capture import Ticks

#: Below so many widths, or beyond so many different ones, `bincount` is the faster.
_MANY = 12000
_FEW = 8
#: A prime, so that every place in a packet is sampled.
_SAMPLING = 61


def histogram(widths: Ticks, most: int) -> Ticks:
    """As `np.bincount`, where all above `most` count as `most`.

    A line has few different widths, and comparing bytes with each of them is several times as fast.
    """
    longest = int(widths[widths.argmax()]) if len(widths) else 0
    if longest > most:
        widths, longest = np.minimum(widths, most), most
    if len(widths) >= _MANY and longest < 256:
        small = widths.astype(np.uint8)
        counts = np.bincount(small[::_SAMPLING], minlength=longest + 1)
        counts[[0, longest]] = 1  # these stand for what is rare: no period, and a long one
        (likely,) = counts.nonzero()
        if len(likely) <= _FEW:
            counts[likely] = [np.count_nonzero(small == width) for width in likely.tolist()]
            if counts.sum() == len(widths):
                return counts
    return np.bincount(widths)
