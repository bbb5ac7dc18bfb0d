"""A simulation as the stream of raw samples that `sigrok-cli -O binary` would give, at once or at real speed."""

from __future__ import annotations

import time
from collections.abc import Iterator

from .plan import Plan
from .recorder import _samples

#: An FX2 analyzer sends its samples in pieces of this length.
_PIECE_S = 0.01


def raw_stream(plan: Plan, paced: bool) -> Iterator[bytes]:
    """The first line announces the rate. With `paced`, no sample is given out before its time."""
    rate = plan.simulation.samplerate_hz
    yield f"META samplerate: {rate}\n".encode()
    step, sent, began_s = max(1, round(rate * _PIECE_S)), 0, None
    for block in _samples(plan):
        began_s = began_s or time.monotonic()
        for first in range(0, len(block), step):
            piece = block[first : first + step]
            sent += len(piece)
            if paced:
                time.sleep(max(0.0, began_s + sent / rate - time.monotonic()))
            yield piece.tobytes()
