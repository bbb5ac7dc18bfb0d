"""Reads a channel as LED data without knowing the chip, or finds that it carries something else."""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from fw_led.chips.limits import GLITCH_NS
from fw_led.rules.frames import Frame
from fw_led.units import NS_PER_S

from ..engine.deglitcher import Deglitcher
from ..readers.capture import Ticks
from .clusters import shortest_one
from .excerpt import Excerpt

#: The smallest packet of any chip.
LEAST_BITS = 24
_SHORTEST_PERIOD_NS, _LONGEST_PERIOD_NS = 550, 5200
#: A low this long ends a frame on nearly every chip, and the short one on the quickest.
_GAP_NS, _SHORT_GAP_NS = 48_000, 8_000
#: A line with one width sends ones when its pulses fill this much of the period.
_ONES_DUTY = 0.42
#: No chip sends ones that fill half of a period shorter than this, but clocks do.
_HALF_DUTY_PERIOD_NS = 1100


class Bulk(NamedTuple):
    """Durations in samples, without the few that lie furthest out."""

    least: int
    median: int
    most: int


@dataclass(frozen=True, eq=False)
class Line:
    """A channel that carries LED data. Durations are in samples."""

    channel: int
    samplerate_hz: int
    #: The level between pulses.
    idle_level: int
    frames: list[Frame]
    #: The sample up to which it was read.
    end: int
    #: By bit value, for the values that occur.
    highs: dict[int, Bulk]
    period: Bulk
    #: The usual low between frames, and the longest low that recurs inside them.
    reset: int | None
    pause: int

    @property
    def whole_frames(self) -> list[Frame]:
        return [frame for frame in self.frames if not frame.cut]

    def ns(self, samples: float) -> float:
        return samples * NS_PER_S / self.samplerate_hz


class _Pulses(NamedTuple):
    idle_level: int
    rises: Ticks
    falls: Ticks


def bits_of(frame: Frame) -> NDArray[np.uint8]:
    return np.asarray(frame.values, np.uint8)


def clean_edges(excerpt: Excerpt, samplerate_hz: int) -> Ticks:
    glitch = -(-GLITCH_NS * samplerate_hz // NS_PER_S)
    deglitcher = Deglitcher(excerpt.level, glitch, _GAP_NS * samplerate_hz // NS_PER_S)
    return deglitcher.feed(excerpt.edges, excerpt.end, final=True).edges


def read_line(channel: int, excerpt: Excerpt, samplerate_hz: int, stated: bool = False) -> Line | None:
    """None unless the channel carries LED data. `stated`: the user says that it does, so less proof will do."""
    if excerpt.count < 2 * LEAST_BITS or excerpt.unreadable:
        return None
    edges, per_ns = clean_edges(excerpt, samplerate_hz), samplerate_hz / NS_PER_S
    if len(edges) < 2 * LEAST_BITS:
        return None
    idle_level, rises, falls = pulses = _pulses(excerpt, edges, per_ns)
    bounds, gap = _frame_bounds(excerpt, pulses, per_ns)
    highs, periods = falls - rises, np.diff(rises)

    # Bursts of slow pulses, such as serial text before the frames, and stray pulses are left out.
    quick = np.concatenate(((0,), np.cumsum(periods <= _LONGEST_PERIOD_NS * per_ns)))
    firsts, lengths = bounds[:-1], np.diff(bounds)
    kept = (lengths >= LEAST_BITS) & (quick[bounds[1:] - 1] - quick[firsts] >= 0.7 * lengths)
    inside = np.repeat(kept, lengths)
    followed = inside.copy()
    followed[bounds[1:] - 1] = False
    if not kept.any() or 4 * followed.sum() < quick[-1]:
        return None
    own_periods = periods[followed[:-1]]
    period = _bulk(own_periods)
    bits = highs[inside & (highs < 1.5 * period.median)]
    if period.median + 1 < _SHORTEST_PERIOD_NS * per_ns or period.median < 3 or len(bits) < LEAST_BITS / 2:
        return None
    one_from = shortest_one(bits, period.median, per_ns)
    if one_from is None:
        one_from = (
            0 if bits.mean() >= _ONES_DUTY * own_periods[own_periods <= period.median + 1].mean() else gap
        )
    widths = {value: _bulk(own) for value in (0, 1) if len(own := bits[(bits >= one_from) == value])}

    values = highs >= one_from
    frames = _frames(excerpt, pulses, values, firsts[kept], bounds[1:][kept], gap)
    lows = rises[1:] - falls[:-1]
    resets = np.sort(lows[firsts[1:][kept[1:] | kept[:-1]] - 1])
    resets = resets[resets >= gap]
    inner = np.sort(lows[followed[:-1]])
    line = Line(
        channel,
        samplerate_hz,
        idle_level,
        frames,
        excerpt.end,
        widths,
        period,
        reset=int(resets[(len(resets) + 2) // 4]) if len(resets) else None,
        pause=int(inner[-((len(frames) + 1) // 2)]),
    )
    return line if _is_data(line, values[followed], highs[followed], own_periods, stated) else None


def _pulses(excerpt: Excerpt, edges: Ticks, per_ns: float) -> _Pulses:
    """Bits begin at regular times, whatever their values. Where both edges do, the line rests between bits."""
    spans = np.diff(edges)
    slow = _LONGEST_PERIOD_NS * per_ns
    # Each rest that borders on a quick pulse has one vote, however long it is.
    levels = np.concatenate(((edges[0] - excerpt.start,), spans, (excerpt.end - edges[-1],)))
    long = levels > slow
    rests = np.flatnonzero(long & ~(np.append(long[1:], True) & np.append(True, long[:-1])))
    high_share = ((rests & 1) ^ excerpt.level).mean() if len(rests) else 0

    def irregular(idle_level: int) -> int:
        periods = np.diff(edges[excerpt.level ^ idle_level :: 2])
        periods = periods[periods <= slow]
        if not len(periods):
            return 0
        median = np.median(periods)
        return int((abs(periods - median) > 1 + median / 12).sum())

    idle_level = int(high_share > 0.5)
    if irregular(idle_level) > 2 * irregular(1 - idle_level) + 3:
        idle_level ^= 1
    edges = edges[excerpt.level ^ idle_level :]
    rises, falls = edges[0:-1:2], edges[1::2]
    is_bit = falls - rises < _GAP_NS * per_ns
    if not is_bit.any():
        return _Pulses(idle_level, rises, falls)
    return _Pulses(idle_level, rises[is_bit], falls[is_bit])


def _frame_bounds(excerpt: Excerpt, pulses: _Pulses, per_ns: float) -> tuple[Ticks, int]:
    """The first pulse of each frame, then the number of pulses; and the low that separates frames."""
    lows = pulses.rises[1:] - pulses.falls[:-1]

    def split(gap_ns: int) -> tuple[Ticks, int]:
        gap = int(gap_ns * per_ns) + 1
        return np.concatenate(((0,), np.flatnonzero(lows >= gap) + 1, (len(lows) + 1,))), gap

    usual, short = split(_GAP_NS), split(_SHORT_GAP_NS)
    # Short lows are resets where there are no long ones, and they cut equal frames of several packets.
    if len(usual[0]) > 2:
        return usual
    if len(short[0]) == 2:
        return short
    cut_start, cut_end = pulses.rises[0] - excerpt.start < short[1], excerpt.end - pulses.falls[-1] < short[1]
    whole = np.diff(short[0])[int(cut_start) : -1 if cut_end else None]
    length = int(np.median(whole)) if len(whole) else 0
    return short if length >= 2 * LEAST_BITS and not length % 8 and (whole == length).mean() > 0.5 else usual


def _frames(
    excerpt: Excerpt, pulses: _Pulses, values: NDArray[np.bool_], firsts: Ticks, stops: Ticks, gap: int
) -> list[Frame]:
    rises, falls = np.ascontiguousarray(pulses.rises), pulses.falls
    # The edges around each frame tell whether the line was at rest there, and not stuck or out of sight.
    edges = np.concatenate(((excerpt.start - gap * excerpt.from_rest,), excerpt.edges, (excerpt.end,)))
    margin = gap // 20
    before = edges[np.maximum(np.searchsorted(edges, rises[firsts]) - 1, 0)]
    after = edges[np.minimum(np.searchsorted(edges, falls[stops - 1] + margin, "right"), len(edges) - 1)]
    columns = values.view(np.uint8).data, rises.data, (falls - rises).data
    frames = []
    for first, stop, since, until in zip(*(a.tolist() for a in (firsts, stops, before, after)), strict=True):
        start, end = int(rises[first]), int(falls[stop - 1])
        frame = Frame(start, since, start - since < gap)
        own_values, own_rises, own_highs = (column[first:stop] for column in columns)
        frame.close(own_values, own_rises, own_highs, end, until - end < gap)
        frames.append(frame)
    return frames


def _bulk(durations: Ticks) -> Bulk:
    ordered, spare = np.sort(durations), len(durations) // 20
    return Bulk(int(ordered[spare]), int(ordered[len(ordered) // 2]), int(ordered[-1 - spare]))


def _is_data(line: Line, values: NDArray[np.bool_], highs: Ticks, periods: Ticks, stated: bool) -> bool:
    """Serial lines have many widths and periods. Clocks and PWM have one width, and no frames of whole bytes."""
    steady = distinct = 0
    for value, width in line.highs.items():
        own = values == value
        if own.any():
            period = np.median(periods[own])
            steady += int((abs(periods[own] - period) <= 1 + 0.12 * period).sum())
            distinct += int((abs(highs[own] - width.median) <= 1 + 0.25 * width.median).sum())
    is_steady, is_distinct = steady >= 0.8 * len(values), distinct >= 0.95 * len(values)
    roughly_steady = (abs(periods - line.period.median) <= 1 + 0.4 * line.period.median).mean() >= 0.85
    whole = [len(frame.values) for frame in line.whole_frames]
    in_bytes = bool(whole) and 2 * sum(not length % 8 for length in whole) >= len(whole)
    if stated:
        return is_steady or bool(roughly_steady and is_distinct)
    if len(line.highs) == 1:
        half = abs(highs.mean() - line.period.median / 2) <= 0.5 + 0.05 * line.period.median
        square = half and line.ns(line.period.median) < _HALF_DUTY_PERIOD_NS
        return is_steady and is_distinct and in_bytes and not square
    if in_bytes:
        return is_steady or bool(roughly_steady and is_distinct)
    changes = int(np.count_nonzero(values[1:] != values[:-1]))
    return is_steady and is_distinct and (changes >= 8 or len(line.frames) > 1)
