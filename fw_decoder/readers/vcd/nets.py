"""Tells what each net of a simulated design carries."""

from __future__ import annotations

import hashlib
import math
import re
from collections import Counter
from collections.abc import Iterable, Sequence

import numpy as np

from ..capture import NO_EDGES, NetKind, Span, Ticks
from ..common.changes import ChangeBlock, Levels

BIT_PERIOD_S = 1.05e-6, 2.6e-6
#: Durations are counted in these steps, up to the longest.
_STEP_S, _LONGEST_S = 10e-9, 12e-6
#: No chip has bits this slow.
_SLOW_PERIOD_S = 5.2e-6
#: Durations are alike within this share, and "most" of them is this share.
_SLACK, _MOST = 0.12, 0.8
#: The levels that may be cut short, as by a reset.
_STRAYS = 2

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


class PulseRhythm:
    """How often a net's highs, lows and periods have each length.

    That tells a net that holds a bit, a state or a count from the LED pulses that are made of it.
    """

    def __init__(self, rate_hz: int) -> None:
        self._step = _STEP_S * rate_hz
        self._highs, self._lows, self._periods = Counter[int](), Counter[int](), Counter[int]()

    def add(self, highs: Ticks, periods: Ticks) -> None:
        for counts, ticks in ((self._highs, highs), (self._lows, periods - highs), (self._periods, periods)):
            steps = np.rint(ticks[ticks <= _LONGEST_S / _STEP_S * self._step] / self._step).astype(np.int64)
            lengths, numbers = np.unique(steps, return_counts=True)
            counts.update(dict(zip(lengths.tolist(), numbers.tolist(), strict=True)))

    @property
    def bit_period(self) -> int | None:
        """In steps, if the net has pulses at the steady pace of an LED line."""
        period = _usual(self._periods, _MOST)
        return period if period and BIT_PERIOD_S[0] <= period * _STEP_S <= BIT_PERIOD_S[1] else None

    def holds_whole_bits(self, bit_period: int, is_deeper: bool) -> bool:
        """Whether its levels last whole bit periods of a line. `is_deeper`: it lies deeper than that line.

        So do those of an output that runs a few times too slowly, but that has a steady period.
        """
        levels = self._highs + self._lows
        short = sum(n for length, n in levels.items() if length < (1 - _SLACK) * bit_period)
        whole = sum(
            n
            for length, n in levels.items()
            if min(length % bit_period, -length % bit_period) <= _SLACK * bit_period
        )
        if short > _STRAYS or whole < _MOST * levels.total():
            return False
        period = _usual(self._periods, 0.95)
        if period is None or period * _STEP_S > _SLOW_PERIOD_S:
            return True
        return is_deeper and _usual(self._highs, 1) is not None


def _usual(counts: Counter[int], share: float) -> int | None:
    """The commonest length, if that share of all are like it."""
    usual = max(counts, key=counts.__getitem__, default=0)
    alike = sum(n for length, n in counts.items() if abs(length - usual) <= _SLACK * usual)
    return usual if usual and alike >= share * counts.total() else None


class _Pulses:
    """What one signal's edges have shown so far."""

    def __init__(self, level: int, rate_hz: int, gaps: Ticks) -> None:
        self.level = level
        self.digest = hashlib.sha1(usedforsecurity=False)
        self.count = self.data_pulses = 0
        self.rhythm = PulseRhythm(rate_hz)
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
) -> list[NetKind]:
    """For each channel, which shows one of the signals, and lies in a scope of some depth."""
    gaps = np.array([span.start for span in recorded], np.int64)
    pulses = [_Pulses(level, rate_hz, gaps) for level in first.tolist()]
    end, lost = 0, set[int]()
    for block in blocks:
        for signal, ticks in block.changing():
            pulses[signal].add(ticks)
        end, lost = block.end, set(block.unknown_at)
    start, end = (recorded[0].start, recorded[-1].end or end) if recorded else (0, end)

    nets = [NetKind.ALIAS] * len(signals)
    originals: dict[tuple[bytes, bool, int], int] = {}
    for channel in sorted(range(len(signals)), key=lambda channel: depths[channel]):
        own, has_x = pulses[signals[channel]], signals[channel] in lost
        edges = own.digest.digest(), has_x
        inverse_depth = originals.get((*edges, 1 - own.level), math.inf)
        if own.count and ((*edges, own.level) in originals or inverse_depth < depths[channel]):
            continue
        originals[(*edges, own.level)] = depths[channel]
        if own.is_clock(start, end):
            nets[channel] = NetKind.OTHER_WITH_X if has_x else NetKind.CLOCK
        elif own.data_pulses >= _DATA_PULSES:
            nets[channel] = NetKind.DATA_WITH_X if has_x else NetKind.DATA
        else:
            nets[channel] = NetKind.OTHER_WITH_X if has_x else NetKind.CONTROL

    rhythms = {at: pulses[signals[at]].rhythm for at, net in enumerate(nets) if net <= NetKind.DATA_WITH_X}
    lines = {(period, depths[at]) for at, rhythm in rhythms.items() if (period := rhythm.bit_period)}
    for at, rhythm in rhythms.items():
        # What lies further out than the pulses, or is named as an output, may be an output that has lost them.
        if not _OUTPUT_NAME.fullmatch(names[at].rpartition(".")[2]) and any(
            depths[at] >= depth and rhythm.holds_whole_bits(period, depths[at] > depth)
            for period, depth in lines
        ):
            nets[at] = NetKind.CONTROL if nets[at] is NetKind.DATA else NetKind.OTHER_WITH_X
    return nets
