"""Reads a channel as LED data without knowing the chip, or finds that it carries something else."""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from fw_led.rules.frames import Frame
from fw_led.units import NS_PER_S

from ..readers.capture import Ticks
from .clusters import shortest_one
from .excerpt import Excerpt
from .pulses import Pulses, find_pulses, frames_of, middle

_SHORTEST_PERIOD_NS = 550
#: A line with one width sends ones when its pulses fill this much of the period.
_ONES_DUTY = 0.42
#: No chip sends ones that fill half of a period shorter than this, but clocks do.
_HALF_DUTY_PERIOD_NS = 1100
#: Timing is measured on so many frames at the start, and as many spread over all.
_MOST_FRAMES = 16


class Bulk(NamedTuple):
    """Durations in samples, without the few that lie furthest out."""

    least: int
    median: int
    most: int


@dataclass(frozen=True, eq=False)
class Line:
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


class _Bits(NamedTuple):
    """The pulses that another one follows in the same frame."""

    highs: Ticks
    periods: Ticks


def bits_of(frame: Frame) -> NDArray[np.uint8]:
    return np.asarray(frame.values, np.uint8)


def read_line(channel: int, excerpt: Excerpt, samplerate_hz: int, stated: bool = False) -> Line | None:
    """None unless the channel carries LED data. `stated`: the user says that it does, so less proof will do."""
    pulses = None if excerpt.unreadable else find_pulses(excerpt, samplerate_hz)
    if not pulses:
        return None
    per_ns, highs, periods = samplerate_hz / NS_PER_S, pulses.falls - pulses.rises, np.diff(pulses.rises)
    spans = [slice(first, stop - 1) for first, stop in zip(pulses.firsts, pulses.stops, strict=True)]
    bits = _Bits(*(np.concatenate([column[span] for span in spans]) for column in (highs, periods)))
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
    bulks = {value: usual[key] for value, key in enumerate(("t0h", "t1h")) if key in usual}
    line = Line(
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


def _reset(pulses: Pulses) -> int | None:
    """A low that a quarter of the resets fall short of, so that a single short one stays a fault."""
    ends = sorted({*pulses.firsts.tolist(), *pulses.stops.tolist()} - {0, len(pulses.rises)})
    lows = sorted(int(pulses.rises[at] - pulses.falls[at - 1]) for at in ends)
    return lows[(len(lows) + 2) // 4] if lows else None


def _is_data(line: Line, bits: _Bits, one_from: int, stated: bool) -> bool:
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
