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
        likely, left = counts.nonzero()[0].tolist(), len(widths)
        # What the sample has missed is mostly the 0 that stands for no period, or a long period.
        for width in dict.fromkeys([*likely, 0, longest]) if len(likely) <= _FEW else ():
            counts[width] = times = int(np.count_nonzero(small == width))
            left -= times
            if not left:
                return counts
    return np.bincount(widths)
