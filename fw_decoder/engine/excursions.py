"""Stretches in which a line in volts strays from its level without making an edge."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from fw_led.chips.limits import GLITCH_NS, Limits

from ..readers.capture import AnalogSamples, Ticks

#: An edge is given this long on either side.
_EDGE_NS = 50
_SIGMAS = 4
_NOISE_SAMPLES = 50_000


class Excursion(NamedTuple):
    start: int
    end: int
    volts: float


class Plateaus:
    """A block's samples, and which of them lie in a high and which in a low, clear of the edges."""

    def __init__(self, waveform: AnalogSamples, edges: Ticks, level: int, limits: Limits, since: int) -> None:
        """`since` is the last edge before the block."""
        self._ticks, self._volts = ticks, volts = waveform
        self._least = max(1, limits.samples(GLITCH_NS) - 1)
        clearance, passed = limits.samples(_EDGE_NS), np.searchsorted(edges, ticks, "right")
        bounds = np.concatenate(([since], edges, [ticks[-1]]))  # the next edge may follow at once
        clear = (ticks - bounds[passed] >= clearance) & (bounds[passed + 1] - ticks > clearance)
        is_high = passed & 1 != level
        self._inside = {True: clear & is_high, False: clear & ~is_high}
        some = ticks[:: len(ticks) // _NOISE_SAMPLES + 1]
        steps = np.interp(some + self._least, ticks, volts) - np.interp(some, ticks, volts)
        #: How far beyond a bound a sample must lie to be no noise.
        self.margin_v = _SIGMAS * 1.05 * float(np.median(np.abs(steps)))

    def beyond(self, high: bool, bound_v: float) -> list[Excursion]:
        """Where a high stays under the bound, or a low over it, for as long as a chip may take for a pulse."""
        volts, ticks = self._volts, self._ticks
        outside = volts < bound_v - self.margin_v if high else volts > bound_v + self.margin_v
        changes = np.flatnonzero(np.diff(outside & self._inside[high], prepend=False, append=False))
        firsts, lasts = changes[::2], changes[1::2] - 1
        long = ticks[lasts] - ticks[firsts] >= self._least
        if not long.any():
            return []
        middles = volts[(firsts[long] + lasts[long]) // 2]
        return list(
            map(Excursion, ticks[firsts[long]].tolist(), ticks[lasts[long]].tolist(), middles.tolist())
        )
