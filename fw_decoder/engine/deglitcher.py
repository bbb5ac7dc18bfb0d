"""Takes glitches out of a line's edges, a block at a time. `fw_led.host.line` does the same edge by edge."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..readers.capture import NO_EDGES, Ticks


class Glitches(NamedTuple):
    starts: Ticks
    ends: Ticks
    #: The earliest that the burst of each, as far as it had come, could move the clean level.
    bursts: Ticks


class Clean(NamedTuple):
    edges: Ticks
    #: The clean level is known before this sample.
    known: int
    glitches: Glitches | None


class Deglitcher:
    """Edges that glitches part form a burst. It belongs to the level that fills most of it.

    A burst of `longest` samples or more moves the level at its last edge, so that it holds nothing up.
    """

    def __init__(self, level: int, glitch: int, longest: int) -> None:
        self._longest = longest
        self._glitch = glitch
        self._clean_level = level
        self._raw_level = level
        # The open burst: its first edge (-1 when there is none), its last, and its time high less its time low.
        self._burst = self._edge = -1
        self._lead = 0

    def feed(self, edges: Ticks, end: int, final: bool = False) -> Clean:
        self._raw_level ^= len(edges) & 1
        if self._burst >= 0:
            edges = np.concatenate(((self._edge,), edges))
        elif not len(edges):
            return Clean(NO_EDGES, end, None)
        last = int(edges[-1])
        holds = final or end - last >= self._glitch
        runs = edges[1:] - edges[:-1] if self._glitch > 1 else NO_EDGES
        if self._burst in (-1, self._edge) and (not len(runs) or runs[runs.argmin()] >= self._glitch):
            clean, glitches = edges if holds else edges[:-1], None
            self._burst, self._lead = -1 if holds else last, 0
        else:
            clean, glitches = self._resolve(edges, runs, holds)
        self._edge = last
        self._clean_level ^= len(clean) & 1
        known = end if holds else self._burst if last - self._burst < self._longest else last
        return Clean(clean, known, glitches)

    def _earliest(self, firsts: Ticks, lasts: Ticks) -> Ticks:
        return np.where(lasts - firsts < self._longest, firsts, lasts)

    def _resolve(self, edges: Ticks, runs: Ticks, holds: bool) -> tuple[Ticks, Glitches]:
        is_short = runs < self._glitch
        short = np.flatnonzero(is_short)
        # Each burst's last edge. The final one counts too, though its burst may still be open.
        lasts = np.append(np.flatnonzero(~is_short), len(runs))
        firsts = np.concatenate(((edges[0] if self._burst < 0 else self._burst,), edges[lasts[:-1] + 1]))
        parity = self._raw_level ^ (len(runs) & 1)  # the level after edge i is (i & 1) ^ parity
        burst_of = short - np.arange(len(short))  # the long runs before each short one
        signed = np.where((short & 1) != parity, runs[short], -runs[short])
        leads = np.bincount(burst_of, signed, len(lasts))
        leads[0] += self._lead
        glitches = Glitches(
            edges[short], edges[short + 1], self._earliest(firsts[burst_of], edges[short + 1])
        )

        self._burst, self._lead = (-1, 0) if holds else (int(firsts[-1]), int(leads[-1]))
        closed = len(lasts) - (not holds)
        levels = (lasts[:closed] & 1) != parity
        moves = levels != np.concatenate(((bool(self._clean_level),), levels))[:closed]
        ends = edges[lasts[:closed]]
        times = np.where((leads[:closed] >= 0) == levels, self._earliest(firsts[:closed], ends), ends)
        return times[moves], glitches
