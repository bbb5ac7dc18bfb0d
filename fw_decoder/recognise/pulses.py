"""A channel's edges as pulses in bursts, without knowing the chip or the polarity."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from fw_led.chips.limits import GLITCH_NS
from fw_led.rules.frames import Frame
from fw_led.units import NS_PER_S

from ..engine.deglitcher import Deglitcher
from ..readers.capture import Ticks
from .excerpt import Excerpt

#: The smallest packet of any chip.
LEAST_BITS = 24
_LONGEST_PERIOD_NS = 5200
#: A low this long ends a frame on nearly every chip, and the short one on the quickest.
_GAP_NS, _SHORT_GAP_NS = 48_000, 8_000


class Pulses(NamedTuple):
    """Those that can be bits. Frame n has those from `firsts[n]` up to `stops[n]`."""

    idle_level: int
    rises: Ticks
    falls: Ticks
    firsts: Ticks
    stops: Ticks
    #: The shortest low that separates frames.
    gap: int


def clean_edges(excerpt: Excerpt, samplerate_hz: int) -> Ticks:
    glitch = -(-GLITCH_NS * samplerate_hz // NS_PER_S)
    deglitcher = Deglitcher(excerpt.level, glitch, _GAP_NS * samplerate_hz // NS_PER_S)
    return deglitcher.feed(excerpt.edges, excerpt.end, final=True).edges


def find_pulses(excerpt: Excerpt, samplerate_hz: int) -> Pulses | None:
    """None where no burst has a packet's worth of quick pulses."""
    edges, per_ns = clean_edges(excerpt, samplerate_hz), samplerate_hz / NS_PER_S
    if len(edges) < 2 * LEAST_BITS:
        return None
    idle_level = _idle_level(excerpt, edges, _LONGEST_PERIOD_NS * per_ns)
    edges = edges[excerpt.level ^ idle_level :]
    rises, falls = edges[0:-1:2], edges[1::2]
    is_bit = falls - rises < _GAP_NS * per_ns
    rises, falls = rises[is_bit], falls[is_bit]
    if len(rises) < LEAST_BITS:
        return None
    bounds, gap = _bursts(excerpt, rises, falls, per_ns)
    firsts, stops = bounds[:-1], bounds[1:]
    # Stray pulses and slow bursts, such as serial text before the frames, are no frames.
    quick = np.concatenate(((0,), np.cumsum(np.diff(rises) <= _LONGEST_PERIOD_NS * per_ns)))
    own_quick = quick[stops - 1] - quick[firsts]
    kept = (stops - firsts >= LEAST_BITS) & (own_quick >= 0.7 * (stops - firsts))
    if not kept.any() or 4 * own_quick[kept].sum() < quick[-1]:
        return None
    return Pulses(idle_level, rises, falls, firsts[kept], stops[kept], gap)


def _idle_level(excerpt: Excerpt, edges: Ticks, longest_period: float) -> int:
    """Bits begin at regular times, whatever their values. Where both edges are regular, the rests decide."""
    # Each rest that borders on a quick pulse has one vote, however long it is.
    long = np.diff(np.concatenate(((excerpt.start,), edges, (excerpt.end,)))) > longest_period
    rests = np.flatnonzero(long & ~(np.append(long[1:], True) & np.append(True, long[:-1])))
    rest_level = int(2 * ((rests & 1) ^ excerpt.level).sum() > len(rests))

    def irregular(idle_level: int) -> int:
        periods = np.diff(edges[excerpt.level ^ idle_level :: 2])
        periods = periods[periods <= longest_period]
        usual = middle(periods) if len(periods) else 0
        return int((abs(periods - usual) > 1 + usual / 12).sum())

    return rest_level ^ (irregular(rest_level) > 2 * irregular(1 - rest_level) + 3)


def _bursts(excerpt: Excerpt, rises: Ticks, falls: Ticks, per_ns: float) -> tuple[Ticks, int]:
    """The first pulse of each burst, then the number of pulses; and the low that separates bursts."""
    lows = rises[1:] - falls[:-1]
    gap, short_gap = int(_GAP_NS * per_ns) + 1, int(_SHORT_GAP_NS * per_ns) + 1
    bounds, short_bounds = (
        np.concatenate(((0,), np.flatnonzero(lows >= least) + 1, (len(rises),))) for least in (gap, short_gap)
    )
    if len(bounds) > 2:
        return bounds, gap
    # Short lows are resets where there are no long ones, and they cut equal frames of several packets.
    cut_start, cut_end = rises[0] - excerpt.start < short_gap, excerpt.end - falls[-1] < short_gap
    whole = np.diff(short_bounds)[int(cut_start) : -1 if cut_end else None]
    length = middle(whole) if len(whole) else 0
    are_frames = length >= 2 * LEAST_BITS and not length % 8 and (whole == length).mean() > 0.5
    return (short_bounds, short_gap) if are_frames or len(short_bounds) == 2 else (bounds, gap)


def frames_of(excerpt: Excerpt, pulses: Pulses, values: NDArray[np.bool_]) -> list[Frame]:
    _, rises, falls, firsts, stops, gap = pulses
    # The edges around a frame tell whether the line was at rest there, and not stuck or out of sight.
    edges = np.concatenate(((excerpt.start - gap * excerpt.from_rest,), excerpt.edges, (excerpt.end,)))
    ringing = gap // 20
    before = edges[np.maximum(np.searchsorted(edges, rises[firsts] - ringing) - 1, 0)]
    after = edges[np.minimum(np.searchsorted(edges, falls[stops - 1] + ringing, "right"), len(edges) - 1)]
    columns = values.view(np.uint8).data, rises.data, (falls - rises).data
    frames = []
    for first, stop, since, until in zip(*(a.tolist() for a in (firsts, stops, before, after)), strict=True):
        start, end = int(rises[first]), int(falls[stop - 1])
        frame = Frame(start, since, start - since < gap)
        own_values, own_rises, own_highs = (column[first:stop] for column in columns)
        frame.close(own_values, own_rises, own_highs, end, until - end < gap)
        frames.append(frame)
    return frames


def middle(durations: Ticks) -> int:
    """The upper median, of an even sample where there are many."""
    some = np.sort(durations[:: 1 if len(durations) < 8192 else 37])
    return int(some[len(some) // 2])
