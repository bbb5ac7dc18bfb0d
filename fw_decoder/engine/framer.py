"""Edges to frames, on arrays. `fw_led.host.line` does the same pulse by pulse, and a test holds the two equal."""

from __future__ import annotations

from bisect import bisect_left
from collections.abc import Iterator
from itertools import islice
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from numpy.typing import NDArray

from fw_led.chips.limits import NEVER
from fw_led.rules.borderline import read_borderline
from fw_led.rules.frames import DurationStats, Frame, Wire, add_stats
from fw_led.rules.sink import KEEP

from ..readers.capture import NO_EDGES, Ticks
from . import mean_counts
from .deglitcher import Clean, Deglitcher, Glitches
from .spool import Growing
from .widths import Widths

if TYPE_CHECKING:
    from fw_led.rules.means.counts import Counts, Stretch


class _Bits(NamedTuple):
    rises: Ticks
    falls: Ticks
    highs: Ticks
    #: From the bit before; 0 where no period is judged.
    periods: Ticks


class _Pieces(NamedTuple):
    """The frames that a block's bits belong to. Piece n runs from bit `bounds[n]` up to `bounds[n + 1]`."""

    frames: list[Frame]
    bounds: list[int]
    #: The bits that the first frame had before this block.
    carried: int


class Framer:
    def __init__(self, wire: Wire, level: int, from_rest: bool = False) -> None:
        """`from_rest`: nothing can have been sent before the capture, as in a simulation."""
        self.wire = wire
        wire.count = self.count
        self.widths = Widths(wire)
        self.edge_count = 0
        #: Whether a stuck high or a long period has broken the pace inside a frame.
        self.any_breaks = False
        self._limits = wire.limits
        self._deglitcher = Deglitcher(level, wire.limits.glitch, wire.limits.over_low)
        self._high = bool(level)
        self._rise = self._fall = 0
        self._stuck_fall = 0  # the end of a stuck high, held back until it is known whether a pulse follows
        self._period_from = 0  # the latest pulse's rise, or 0 when no period starts there
        self._synced = from_rest  # the latest boundary was a long low
        self._frame: Frame | None = None
        self._growing: tuple[Growing, ...] | None = None
        self._bit_end = 0

    def feed(self, edges: Ticks, end: int) -> None:
        self.edge_count += len(edges)
        self._take(self._deglitcher.feed(edges, end))

    def finish(self, end: int) -> None:
        self._take(self._deglitcher.feed(NO_EDGES, end, final=True), final=True)
        if self._high and end - self._rise >= self._limits.over_period:
            add_stats(self.wire.noise, "stuck-high", DurationStats.of(self._rise, end), KEEP)
            follows_bit = bool(self._period_from) and self._rise - self._fall < self._limits.over_low
            self.wire.excerpts.finish_high(self._rise, end, self._fall, follows_bit)
        else:
            self.wire.excerpts.finish(self._rise if self._high else end)
        if self._frame:
            if not self._high:
                self._frame.note_last_low(end - self._fall, self._limits)
            self._boundary(low=False)

    def count(self, stretches: list[Stretch], stuck: int) -> Counts:
        """For the means of this line's frames."""
        return mean_counts.count(stretches, stuck, self.any_breaks)

    def _take(self, clean: Clean, final: bool = False) -> None:
        edges, known, limits = clean.edges, clean.known, self._limits
        if self._stuck_fall:
            edges, self._stuck_fall = np.concatenate(((self._stuck_fall,), edges)), 0
        if len(edges):
            if self._high:
                edges = np.concatenate(((self._rise,), edges))
            ends_stuck = not len(edges) & 1 and edges[-1] - edges[-2] >= limits.over_period
            if ends_stuck and known - edges[-1] < limits.over_period and not final:
                known = self._stuck_fall = int(edges[-1])
                edges = edges[:-1]
            self._high = bool(len(edges) & 1)
            self._rise = int(edges[-1])
        if len(edges) > 1:
            self._pulses(edges[0:-1:2].copy(), edges[1::2], clean.glitches)
        elif clean.glitches:
            self._noise("glitch", _Pieces([], [0], 0), NO_EDGES, *clean.glitches)

        if (self._rise if self._high else known) - self._fall >= limits.over_low:
            self._boundary(low=True)
            if self._high and self._fall:
                self._note_low(self._rise - self._fall)
        if self._high and self._frame and known - self._rise >= limits.breaking_high:
            self._boundary(low=False)
        if self._frame:
            self.wire.horizon = self._frame.start
        else:
            self.wire.horizon = max(self._rise, known - limits.over_low) if self._high else known

    def _note_low(self, samples: int) -> None:
        self.wire.excerpts.longest_low = max(samples, self.wire.excerpts.longest_low)

    def _pulses(self, rises: Ticks, falls: Ticks, glitches: Glitches | None) -> None:
        limits = self._limits
        highs = falls - rises
        periods = np.empty_like(rises)
        np.subtract(rises[1:], rises[:-1], out=periods[1:])
        periods[0] = rises[0] - self._fall + limits.over_low  # long enough to be looked at below
        # A long low makes a long period, and there are few of those.
        after_low = (periods >= limits.over_low).nonzero()[0]
        lows_since = falls[after_low - 1]
        lows_since[0] = self._fall
        lows = rises[after_low] - lows_since
        is_long = lows >= limits.over_low
        self._note_low(max(lows[is_long & (lows_since > 0)].tolist(), default=0))
        periods[0] = rises[0] - self._period_from if self._period_from else 0
        after_long = after_low[is_long]
        periods[after_long] = 0
        if rises[0] == 0:
            periods[1:2] = 0
        boundaries = [(at, True) for at in after_long.tolist()]
        bits, stuck, pulse_of = _Bits(rises, falls, highs, periods), NO_EDGES, None
        self._period_from = int(rises[-1])

        read_at, stuck_rises = falls, NO_EDGES

        if highs[highs.argmax()] >= limits.over_period:
            stuck = np.flatnonzero(highs >= limits.over_period)
            stuck_rises, self.any_breaks = rises[stuck], True
            periods[stuck[stuck + 1 < len(periods)] + 1] = 0
            if stuck[-1] + 1 == len(periods):
                self._period_from = 0
        if len(stuck) or self.wire.excerpts.open:
            self._record(bits, stuck)
        if len(stuck):
            pulse_of, cuts, read_at = self._read_stuck(bits, stuck)
            periods[cuts] = 0
            boundaries += [(at, False) for at in cuts.tolist()]
            boundaries.sort(key=lambda boundary: boundary[0])
            bits = _Bits(*(column[pulse_of] for column in bits))

        finished, bit_end = len(self.wire.frames), self._bit_end
        pieces = self._split(bits, boundaries, falls, pulse_of)
        self._fall = int(falls[-1])
        if pieces.frames:
            self._judge_highs(
                bits._replace(highs=np.minimum(bits.highs, limits.over_period)) if len(stuck) else bits,
                pieces,
            )
            self._judge_periods(bits, pieces, bit_end)
            for code, stats in self.wire.noise.items():
                add_stats(pieces.frames[0].noise, code, stats, KEEP)
            self.wire.noise = {}
        if glitches:
            self._noise("glitch", pieces, read_at, *glitches)
        if len(stuck):
            self._noise("stuck-high", pieces, read_at, stuck_rises, falls[stuck], falls[stuck])
        if self.any_breaks or self.widths.has_borderline:  # or else nothing is left to conclude
            for frame in islice(self.wire.frames, finished, None):
                self._conclude(frame)

    def _record(self, pulses: _Bits, stuck: Ticks) -> None:
        """Give the excerpts each stuck high, and the pulses after it for as long as they ask."""
        excerpts, index = self.wire.excerpts, 0
        rises, falls, periods = pulses.rises.data, pulses.falls.data, pulses.periods.data
        is_plain = pulses.highs < self._limits.over_period
        is_plain[1:] &= pulses.rises[1:] - pulses.falls[:-1] < self._limits.over_low
        is_plain[0] = False
        stops = [*np.flatnonzero(~is_plain).tolist(), len(rises)]
        while index < len(rises) and excerpts.budget > 0:
            if excerpts.open and is_plain[index]:
                stop = stops[bisect_left(stops, index)]
                index += excerpts.add_bits(rises[index:stop], falls[index:stop])
                continue
            if not excerpts.open:
                later = stuck[np.searchsorted(stuck, index) :]
                if not len(later):
                    return
                index = int(later[0])
            excerpts.add(
                rises[index], falls[index], falls[index - 1] if index else self._fall, periods[index] > 0
            )
            index += 1

    def _read_stuck(self, pulses: _Bits, stuck: Ticks) -> tuple[Ticks, Ticks, Ticks]:
        """Read stuck highs as `Frame` describes.

        Returns the pulses that are bits, those before which a frame is cut, and when each bit is known.
        """
        limits = self._limits
        rises, falls, highs = pulses.rises[stuck], pulses.falls[stuck], pulses.highs[stuck]
        next_rises = np.append(pulses.rises, self._rise if self._high else NEVER)[stuck + 1]
        lows_before = rises - np.where(stuck > 0, pulses.falls[stuck - 1], self._fall)
        is_long = highs >= limits.over_low
        is_after_bit = (pulses.periods[stuck] > 0) & (lows_before < limits.over_period)
        is_bit = (next_rises - falls < limits.over_period) | (is_after_bit & ~is_long)
        may_cut = ((rises > 0) & (lows_before < limits.over_low)) | limits.may_be_open
        cuts = stuck[np.where(is_bit, (highs >= limits.breaking_high) & may_cut, is_long)]
        bits = np.delete(np.arange(len(pulses.rises)), stuck[~is_bit])
        read_at = pulses.falls.copy()
        read_at[stuck] = np.minimum(next_rises, falls + limits.over_period - 1)
        return bits, cuts, read_at[bits]

    def _split(
        self, bits: _Bits, boundaries: list[tuple[int, bool]], falls: Ticks, pulse_of: Ticks | None
    ) -> _Pieces:
        """Give the bits to frames, and close each frame that a boundary follows.

        Each boundary is the index of the pulse after it, and whether it is a low. `pulse_of` has each bit's pulse.
        """
        values = (bits.highs >= self._limits.one_from).view(np.uint8).data
        rises, highs, ends, pulse_ends = bits.rises.data, bits.highs.data, bits.falls.data, falls.data
        header_bits = self.wire.header_bits
        stops = [pulse for pulse, _ in boundaries]
        if pulse_of is not None:
            stops = np.searchsorted(pulse_of, stops).tolist()
        goes_on = not stops or stops[0] > 0
        pieces = _Pieces([], [0], self._growing[0].length if self._growing and goes_on else 0)
        first = 0
        for stop, (after, low) in zip([*stops, len(rises)], [*boundaries, (0, None)], strict=True):
            until = pulse_ends[after - 1] if after else self._fall
            if stop > first:
                frame = self._frame
                if frame is None:
                    pulse = first if pulse_of is None else int(pulse_of[first])
                    low_since = pulse_ends[pulse - 1] if pulse else self._fall
                    frame = self._frame = Frame(rises[first], low_since, not self._synced)
                    if highs[first] >= self._limits.over_low:
                        frame.rested_from, highs[first] = rises[first], self._limits.over_period
                        frame.start = rises[first] = ends[first] - self._limits.over_period
                pieces.frames.append(frame)
                pieces.bounds.append(stop)
                self._bit_end = ends[stop - 1]
                if low is not None and self._growing is None:
                    frame.close(
                        values[first:stop],
                        rises[first:stop],
                        highs[first:stop],
                        self._bit_end,
                        not low,
                        header_bits,
                    )
                    frame.until = until
                    self.wire.frames.append(frame)
                    self._frame = None
                else:
                    self._growing = self._growing or (Growing(), Growing(), Growing())
                    for growing, column in zip(self._growing, (values, rises, highs), strict=True):
                        growing.append(column[first:stop])
                first = stop
            if low is not None:
                self._close(low, until)
        return pieces

    def _close(self, low: bool, until: int) -> None:
        if self._frame and self._growing:
            values, rises, highs = (growing.whole() for growing in self._growing)
            self._frame.close(values, rises, highs, self._bit_end, not low, self.wire.header_bits)
            self._frame.until = until
            self.wire.frames.append(self._frame)
            self._frame = self._growing = None
        self._synced = low

    def _boundary(self, low: bool) -> None:
        frame = self._frame
        self._close(low, self._fall)
        if frame:
            self._conclude(frame)

    def _conclude(self, frame: Frame) -> None:
        if frame.long_periods:
            frame.judge_long_periods(KEEP)
        if self.widths.has_borderline:
            read_borderline(self.wire, frame)
        if "period-long" in frame.faults:
            self.widths.add_long_periods(frame.faults["period-long"])

    def _judge_highs(self, bits: _Bits, pieces: _Pieces) -> None:
        cut = int(bits.rises[0] == 0 and bits.highs[0] < self._limits.over_period)
        if cut and (code := self._limits.read_cut(int(bits.highs[0]))[1]):
            add_stats(pieces.frames[0].faults, code, DurationStats.of(0, int(bits.highs[0])), KEEP)
        for code, faulty in self.widths.count_highs(bits.highs[cut:]).items():
            indices = np.flatnonzero(faulty) + cut
            for piece, stats in _stats_by_piece(
                pieces.bounds, indices, bits.rises[indices], bits.highs[indices]
            ):
                add_stats(pieces.frames[piece].faults, code, stats, KEEP)

    def _judge_periods(self, bits: _Bits, pieces: _Pieces, bit_end: int) -> None:
        """`bit_end` is where the bit before these ended."""

        def all_stats(indices: Ticks) -> Iterator[tuple[Frame, DurationStats]]:
            periods = bits.periods[indices]
            for piece, stats in _stats_by_piece(
                pieces.bounds, indices, bits.rises[indices] - periods, periods
            ):
                yield pieces.frames[piece], stats

        any_short, any_long = self.widths.count_periods(bits.periods)
        if any_short:
            for frame, stats in all_stats(
                np.flatnonzero((bits.periods > 0) & (bits.periods <= self._limits.period_short))
            ):
                add_stats(frame.faults, "period-short", stats, KEEP)
        if not any_long:
            return
        self.any_breaks = True
        indices = np.flatnonzero(bits.periods >= self._limits.over_period)
        starts = np.where(indices > 0, bits.falls[indices - 1], bit_end)
        self._judge_lows(pieces, indices, starts, bits.rises[indices] - starts)
        if self._limits.period_long == NEVER:
            return
        counts = np.diff(np.searchsorted(indices, pieces.bounds))
        places = (indices - np.repeat([-pieces.carried, *pieces.bounds[1:-1]], counts)) & 7
        unsure: NDArray[np.bool_] = np.repeat([frame.cut_start for frame in pieces.frames], counts)
        for frame, stats in all_stats(indices[(places != 0) & ~unsure]):
            add_stats(frame.faults, "period-long", stats, KEEP)
        for place in range(8 if unsure.any() else 0):
            for frame, stats in all_stats(indices[(places == place) & unsure]):
                add_stats(frame.long_periods, place, stats, KEEP)

    def _judge_lows(self, pieces: _Pieces, indices: Ticks, starts: Ticks, lows: Ticks) -> None:
        """The lows of the long periods before the bits at `indices`."""
        if lows.max() >= self._limits.over_period:
            self.widths.count_pauses(lows[lows >= self._limits.over_period])
        noted = lows >= self._limits.pause
        starts, lows, first = starts[noted], lows[noted], 0
        for piece, stats in _stats_by_piece(pieces.bounds, indices[noted], starts, lows):
            start = int(starts[first + lows[first : first + stats.count].argmax()])
            pieces.frames[piece].add_pauses(stats, (start, start + stats.most))
            first += stats.count

    def _noise(
        self, code: str, pieces: _Pieces, bit_ends: Ticks, starts: Ticks, ends: Ticks, keys: Ticks
    ) -> None:
        """Noise goes to the frame of the first bit that ends at or after its key, or else waits on the wire."""
        bounds = (
            [0, *(int(bit_ends[stop - 1]) + 1 for stop in pieces.bounds[1:]), int(keys[-1]) + 1]
            if len(keys)
            else []
        )
        for piece, stats in _stats_by_piece(bounds, keys, starts, ends - starts):
            add_stats(
                pieces.frames[piece].noise if piece < len(pieces.frames) else self.wire.noise,
                code,
                stats,
                KEEP,
            )


def _stats_by_piece(
    bounds: list[int], keys: Ticks, starts: Ticks, lengths: Ticks
) -> Iterator[tuple[int, DurationStats]]:
    """For each range between two bounds that holds any of the sorted keys, its index and their durations."""
    if not len(keys):
        return
    cuts = np.searchsorted(keys, bounds)
    used = np.flatnonzero(cuts[1:] > cuts[:-1])
    firsts = cuts[used]
    columns = [used, firsts, cuts[used + 1]] + [
        kind.reduceat(lengths, firsts) for kind in (np.minimum, np.maximum, np.add)
    ]
    nearby = np.minimum(firsts[:, None] + np.arange(KEEP), len(keys) - 1)
    columns += [starts[nearby], starts[nearby] + lengths[nearby]]
    for piece, first, stop, least, most, total, begins, ends in zip(
        *(column.tolist() for column in columns), strict=True
    ):
        yield (
            piece,
            DurationStats(
                stop - first, least, most, total, list(zip(begins[: stop - first], ends, strict=False))
            ),
        )
