"""Tells what each net of a simulated design carries."""

from __future__ import annotations

import hashlib
import math
import re
from collections.abc import Iterable, Sequence

import numpy as np

from ..capture import NO_EDGES, Net, Span, Ticks
from ..common.changes import ChangeBlock, Levels
from .rhythm import BIT_PERIOD_S, Rhythm

_DATA_PULSES = 8
_DATA_HIGH_S, _DATA_PERIOD_S = 150e-9, (400e-9, 10e-6)
#: No line that waits for a reset first has pulses this early.
_EARLY_S = 20e-6
#: A clock's first pulses may be irregular.
_CLOCK_START_EDGES = 4
_CLOCK_JITTER = 1.1
_OUTPUT_NAME = re.compile(
    r"(o_)?(leds?|strip|d?out|do|ws28\d\d\w?)(_?(o|out|pin))?_?(\d*|[a-z])", re.IGNORECASE
)


class _Pulses:
    """What one signal's edges have shown so far."""

    def __init__(self, level: int, rate_hz: int, gaps: Ticks) -> None:
        self.level = level
        self.digest = hashlib.sha1(usedforsecurity=False)
        self.count = self.data_pulses = 0
        self.rhythm = Rhythm(rate_hz)
        self._rate_hz, self._gaps = rate_hz, gaps
        self._first, self._tail = 0, NO_EDGES
        #: Of the highs and of the periods.
        self._least, self._most = [math.inf, math.inf], [0, 0]

    def add(self, ticks: Ticks) -> None:
        self.digest.update(ticks.tobytes())
        self._first = self._first or int(ticks[0])
        number = self.count - len(self._tail)
        edges = np.concatenate((self._tail, ticks))
        self.count, self._tail = self.count + len(ticks), edges[-2:].copy()
        rise = (number + self.level) & 1
        rises, next_rises = edges[rise:-2:2], edges[rise + 2 :: 2]
        highs, periods = edges[rise + 1 : -1 : 2] - rises, next_rises - rises
        shortest, longest = (seconds * self._rate_hz for seconds in _DATA_PERIOD_S)
        is_data = (highs >= _DATA_HIGH_S * self._rate_hz) & (periods >= shortest) & (periods <= longest)
        self.data_pulses += int(np.count_nonzero(is_data))
        if self.data_pulses:
            self.rhythm.add(highs, periods)
        whole = np.searchsorted(self._gaps, rises) == np.searchsorted(self._gaps, next_rises, "right")
        whole[: max(0, _CLOCK_START_EDGES - number) // 2] = False
        if whole.any():
            for at, lengths in enumerate((highs[whole], periods[whole])):
                self._least[at] = min(self._least[at], int(lengths.min()))
                self._most[at] = max(self._most[at], int(lengths.max()))

    def is_clock(self, start: int, end: int) -> bool:
        """A frame of zeros is as steady as a clock, but does not last from the dump's start or to its end."""
        period = self._most[1]
        steady = all(
            most <= _CLOCK_JITTER * least + 1 for least, most in zip(self._least, self._most, strict=True)
        )
        if not (period and steady):
            return False
        if end - self._tail[-1] <= 2 * period and 2 * (end - self._first) >= end - start:
            return True
        early = self._first - start <= _EARLY_S * self._rate_hz + period
        return early and not BIT_PERIOD_S[0] <= period / self._rate_hz <= BIT_PERIOD_S[1]


def survey_nets(
    blocks: Iterable[ChangeBlock],
    first: Levels,
    rate_hz: int,
    recorded: Sequence[Span],
    signals: Sequence[int],
    depths: Sequence[int],
    names: Sequence[str],
) -> list[Net]:
    """For each channel, which shows one of the signals, and lies in a scope of some depth."""
    gaps = np.array([span.start for span in recorded], np.int64)
    pulses = [_Pulses(level, rate_hz, gaps) for level in first.tolist()]
    end, lost = 0, set[int]()
    for block in blocks:
        for signal, ticks in block.changing():
            pulses[signal].add(ticks)
        end, lost = block.end, set(block.unknown_at)
    start, end = (recorded[0].start, recorded[-1].end or end) if recorded else (0, end)

    nets = [Net.ALIAS] * len(signals)
    originals: dict[tuple[bytes, bool, int], int] = {}
    for channel in sorted(range(len(signals)), key=lambda channel: depths[channel]):
        own, has_x = pulses[signals[channel]], signals[channel] in lost
        edges = own.digest.digest(), has_x
        inverse_depth = originals.get((*edges, 1 - own.level), math.inf)
        if own.count and ((*edges, own.level) in originals or inverse_depth < depths[channel]):
            continue
        originals[(*edges, own.level)] = depths[channel]
        if own.is_clock(start, end):
            nets[channel] = Net.OTHER_WITH_X if has_x else Net.CLOCK
        elif own.data_pulses >= _DATA_PULSES:
            nets[channel] = Net.DATA_WITH_X if has_x else Net.DATA
        else:
            nets[channel] = Net.OTHER_WITH_X if has_x else Net.CONTROL

    rhythms = {at: pulses[signals[at]].rhythm for at, net in enumerate(nets) if net <= Net.DATA_WITH_X}
    lines = {(period, depths[at]) for at, rhythm in rhythms.items() if (period := rhythm.bit_period)}
    for at, rhythm in rhythms.items():
        # What lies further out than the pulses, or is named as an output, may be an output that has lost them.
        if not _OUTPUT_NAME.fullmatch(names[at].rpartition(".")[2]) and any(
            depths[at] >= depth and rhythm.holds_whole_bits(period, depths[at] > depth)
            for period, depth in lines
        ):
            nets[at] = Net.CONTROL if nets[at] is Net.DATA else Net.OTHER_WITH_X
    return nets
