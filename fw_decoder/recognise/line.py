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
from .excerpt import EdgeExcerpt

#: By bit value.
HIGH_NAMES = ("t0h", "t1h")
#: The smallest packet of any chip.
LEAST_BITS = 24
_LONGEST_PERIOD_NS = 5200
#: A low this long ends a frame on nearly every chip, and the short one on the quickest.
_GAP_NS, _SHORT_GAP_NS = 48_000, 8_000

#: The widest pulse of one value is taken to be at most so many times the narrowest, or one sample more.
_SPREAD = 1.55
#: A 1 is at least so many times as wide as a 0, and so much wider.
_LEAST_RATIO, _LEAST_STEP_NS = 1.25, 140
#: Where chips draw the line between 0 and 1, as a share of the period.
_THRESHOLD = 0.44

_SHORTEST_PERIOD_NS = 550
#: A line with one width sends ones when its pulses fill this much of the period.
_ONES_DUTY = 0.42
#: No chip sends ones that fill half of a period shorter than this, but clocks do.
_HALF_DUTY_PERIOD_NS = 1100
#: Timing is measured on so many frames at the start, and as many spread over all.
_MOST_FRAMES = 16


class Bursts(NamedTuple):
    """Those that can be bits. Frame n has those from `firsts[n]` up to `stops[n]`."""

    idle_level: int
    rises: Ticks
    falls: Ticks
    firsts: Ticks
    stops: Ticks
    #: The shortest low that separates frames.
    gap: int


def clean_edges(excerpt: EdgeExcerpt, samplerate_hz: int) -> Ticks:
    glitch = -(-GLITCH_NS * samplerate_hz // NS_PER_S)
    deglitcher = Deglitcher(excerpt.level, glitch, _GAP_NS * samplerate_hz // NS_PER_S)
    return deglitcher.feed(excerpt.edges, excerpt.end, final=True).edges


def find_pulses(excerpt: EdgeExcerpt, samplerate_hz: int) -> Bursts | None:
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
    return Bursts(idle_level, rises, falls, firsts[kept], stops[kept], gap)


def _idle_level(excerpt: EdgeExcerpt, edges: Ticks, longest_period: float) -> int:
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


def _bursts(excerpt: EdgeExcerpt, rises: Ticks, falls: Ticks, per_ns: float) -> tuple[Ticks, int]:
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


def frames_of(excerpt: EdgeExcerpt, pulses: Bursts, values: NDArray[np.bool_]) -> list[Frame]:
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


def shortest_one(highs: Ticks, period: int, per_ns: float) -> int | None:
    """The width from which on a pulse is a 1. None when all pulses are of one kind."""
    widths, counts = np.unique(highs, return_counts=True)
    if widths[-1] - widths[0] < 2:
        return None
    before = np.concatenate(((0,), np.cumsum(counts)))
    sums = np.concatenate(((0,), np.cumsum(counts * widths)))
    # For each split, the most pulses that one cluster below it and one above it can hold.
    starts = np.searchsorted(widths, np.minimum(widths - 1, widths / _SPREAD))
    stops = np.searchsorted(widths, np.maximum(widths + 1, widths * _SPREAD), "right")
    below = np.maximum.accumulate(before[1:] - before[starts])[:-1]
    above = np.maximum.accumulate((before[stops] - before[:-1])[::-1])[::-1][1:]
    zeros, ones = before[1:-1], len(highs) - before[1:-1]
    zero, one = sums[1:-1] / zeros, (sums[-1] - sums[1:-1]) / ones
    held = below + above
    apart = (one >= _LEAST_RATIO * zero) & (one - zero > max(1.001, _LEAST_STEP_NS * per_ns))
    if not apart.any():
        return None
    splits = np.flatnonzero(apart & (held == held[apart].max()))
    if (np.diff(widths)[splits] > 1).any():
        split = splits[np.argmax((zeros * (one - zero) ** 2 * ones)[splits])]
    else:  # at a coarse rate no width is left empty between the clusters
        split = splits[np.argmin(abs(widths[splits] + 0.5 - _THRESHOLD * period))]
    return int(widths[split + 1])


class Bulk(NamedTuple):
    """Durations in samples, without the few that lie furthest out."""

    least: int
    median: int
    most: int


@dataclass(frozen=True, eq=False)
class LedLine:
    """A channel that carries LED data. Durations are in samples, and are those of most frames."""

    channel: int
    samplerate_hz: int
    #: The level between pulses.
    idle_level: int
    frames: list[Frame]
    #: Some frames that have the usual timing.
    usual_frames: list[Frame]
    #: The sample up to which it was read.
    end: int
    #: By bit value, for the values that occur.
    highs: dict[int, Bulk]
    #: By bit value, the widths that sampling makes of the usual one, however seldom.
    usual_highs: dict[int, list[int]]
    period: Bulk
    #: The low between frames, and the longest low inside one.
    reset: int | None
    pause: int

    @property
    def whole_frames(self) -> list[Frame]:
        return [frame for frame in self.frames if not frame.cut]

    def ns(self, samples: float) -> float:
        return samples * NS_PER_S / self.samplerate_hz


class _BitTimes(NamedTuple):
    """The pulses that another one follows in the same frame."""

    highs: Ticks
    periods: Ticks


def bits_of(frame: Frame) -> NDArray[np.uint8]:
    return np.asarray(frame.values, np.uint8)


def read_line(channel: int, excerpt: EdgeExcerpt, samplerate_hz: int, stated: bool = False) -> LedLine | None:
    """None unless the channel carries LED data. `stated`: the user says that it does, so less proof will do."""
    pulses = None if excerpt.unreadable else find_pulses(excerpt, samplerate_hz)
    if not pulses:
        return None
    per_ns, highs, periods = samplerate_hz / NS_PER_S, pulses.falls - pulses.rises, np.diff(pulses.rises)
    spans = [slice(first, stop - 1) for first, stop in zip(pulses.firsts, pulses.stops, strict=True)]
    bits = _BitTimes(*(np.concatenate([column[span] for span in spans]) for column in (highs, periods)))
    period = middle(bits.periods)
    widths = bits.highs[bits.highs < 1.5 * period]
    if period < max(3, _SHORTEST_PERIOD_NS * per_ns - 1):
        return None
    one_from = shortest_one(widths, period, per_ns)
    if one_from is None:
        duty = widths.mean() / bits.periods[bits.periods <= period + 1].mean()
        one_from = 0 if duty >= _ONES_DUTY else pulses.gap
    frames = frames_of(excerpt, pulses, highs >= one_from)

    step = -(-len(frames) // _MOST_FRAMES)
    measured = sorted({*range(0, len(frames), step), *range(min(len(frames), _MOST_FRAMES))})
    timing_of = {at: _timing(highs[spans[at]], periods[spans[at]], one_from) for at in measured}
    timings = [timing_of[at] for at in range(0, len(frames), step)]
    usual = {key: _usual([each[key] for each in timings if key in each]) for key in set().union(*timings)}
    bulks = {value: usual[key] for value, key in enumerate(HIGH_NAMES) if key in usual}
    line = LedLine(
        channel,
        samplerate_hz,
        pulses.idle_level,
        frames,
        [frames[at] for at, own in timing_of.items() if _is_usual(own, usual)],
        excerpt.end,
        bulks,
        {
            value: _around(bulk, bits.highs[(bits.highs >= one_from) == value])
            for value, bulk in bulks.items()
        },
        usual["period"],
        _reset(pulses),
        pause=sorted(int((periods[span] - highs[span]).max()) for span in spans[::step])[len(timings) // 2],
    )
    return line if _is_data(line, bits, one_from, stated) else None


def _timing(highs: Ticks, periods: Ticks, one_from: int) -> dict[str, Bulk]:
    kinds = {"t0h": highs[highs < one_from], "t1h": highs[highs >= one_from], "period": periods}
    ordered = {key: np.sort(durations) for key, durations in kinds.items() if len(durations)}
    return {
        key: Bulk(*own[[len(own) // 20, len(own) // 2, -1 - len(own) // 20]].tolist())
        for key, own in ordered.items()
    }


def _usual(bulks: list[Bulk]) -> Bulk:
    leasts, medians, mosts = map(sorted, zip(*bulks, strict=True))
    return Bulk(leasts[(len(bulks) - 1) // 2], medians[len(bulks) // 2], mosts[len(bulks) // 2])


def _around(bulk: Bulk, highs: Ticks) -> list[int]:
    beside = [width for width in (bulk.median - 1, bulk.median + 1) if (highs == width).any()]
    return [bulk.least, bulk.most, *beside]


def _is_usual(own: dict[str, Bulk], usual: dict[str, Bulk]) -> bool:
    return all(
        key in usual and usual[key].least - 1 <= bulk.median <= usual[key].most + 1
        for key, bulk in own.items()
    )


def _reset(pulses: Bursts) -> int | None:
    """A low that a quarter of the resets fall short of, so that a single short one stays a fault."""
    ends = sorted({*pulses.firsts.tolist(), *pulses.stops.tolist()} - {0, len(pulses.rises)})
    lows = sorted(int(pulses.rises[at] - pulses.falls[at - 1]) for at in ends)
    return lows[(len(lows) + 2) // 4] if lows else None


def _is_data(line: LedLine, bits: _BitTimes, one_from: int, stated: bool) -> bool:
    """Serial lines have many widths and periods. Clocks and PWM have one width, and no frames of whole bytes."""
    values, period = bits.highs >= one_from, line.period.median
    steady = distinct = 0
    for value, width in line.highs.items():
        highs, periods = (column[values == value] for column in bits)
        own_period = middle(periods)  # a bit-banged 0 and 1 may differ
        steady += int((abs(periods - own_period) <= 1 + 0.12 * own_period).sum())
        distinct += int((abs(highs - width.median) <= 1 + 0.25 * width.median).sum())
    is_steady, is_distinct = steady >= 0.8 * len(values), distinct >= 0.95 * len(values)
    whole = [len(frame.values) for frame in line.whole_frames]
    in_bytes = bool(whole) and 2 * sum(not length % 8 for length in whole) >= len(whole)
    if stated or (in_bytes and len(line.highs) > 1):
        return is_steady or (
            is_distinct and bool((abs(bits.periods - period) <= 1 + 0.4 * period).mean() >= 0.85)
        )
    if len(line.highs) == 1:
        is_half = abs(bits.highs.mean() - period / 2) <= 0.5 + 0.05 * period
        return (
            is_steady
            and is_distinct
            and in_bytes
            and not (is_half and line.ns(period) < _HALF_DUTY_PERIOD_NS)
        )
    changes = int(np.count_nonzero(values[1:] != values[:-1]))
    return is_steady and is_distinct and (changes >= 8 or len(line.frames) > 1)
