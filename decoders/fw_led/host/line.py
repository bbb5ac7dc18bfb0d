"""Edges to frames, pulse by pulse. The engine does the same on arrays, and a test holds the two equal."""

import struct
from array import array
from bisect import bisect_left
from functools import lru_cache

from ..chips.limits import NEVER
from ..rules.borderline import read_borderline
from ..rules.codes import DOUBTS_BITS, has_trait
from ..rules.frames import DurationStats, Frame, Wire, add_stats
from ..rules.means.counts import LOW_BYTES, Counts, count

TYPE_CHECKING = False
if TYPE_CHECKING:
    from ..rules.means.counts import Stretch

_RECENT_BITS = 64


def _packed(samples: "list[int]") -> "array[int]":
    """Several times as fast as appending each to an array, or as making one from the list."""
    return array("q", struct.pack("{}q".format(len(samples)), *samples))


class Listener:
    """What a line tells as soon as it knows it, so that a frame that never ends is shown too."""

    #: Bits in a packet.
    packet_bits = 8

    def bit(self, start: int, end: int, value: int, high: int, period: int) -> None:
        """A bit, up to the next one. Its `high` or `period` is 0 where that is not a bit's, or is not known."""

    def packet(self, values: bytearray, rises: "list[int]", end: int) -> None:
        """The last bits of a frame whose start is known make a packet."""

    def cut_frame(self, frame: Frame, first: int = 0) -> None:
        """A frame has ended whose packets from `first` on had to wait, as they do when its start is cut."""

    def low(self, start: int, drawn: int, end: int, over: bool) -> None:
        """The low after a frame has lasted until `end`. Told again as it grows, until it is `over`.

        The frame's last bit reaches into it, up to `drawn`.
        """

    def fault(self, code: str, start: int, end: int) -> None:
        """A bit's timing is at fault."""

    def noise(self, code: str, start: int, end: int) -> bool:
        """A glitch or a stuck high. True when it has been shown, False to leave it to the strip's rules."""
        return False

    def excerpts(self) -> None:
        """The wire may have new excerpts around stuck highs."""


class Line:
    def __init__(self, wire: Wire, listener: Listener, level: int) -> None:
        self.wire = wire
        #: The level at the probe.
        self.level = level
        self._listener = listener
        self._limits = wire.limits
        self._reading = lru_cache(None)(wire.limits.read)
        # Edges that glitches part form a burst, which moves the clean level at most once.
        self._edge = 0
        self._burst = -1  # the first edge of the open burst
        self._lead = 0  # its time high less its time low
        self._high = bool(level)  # the clean level
        self._rise = self._fall = 0
        self._stuck_shown = False
        self._stuck_fall = 0  # the end of a stuck high, until it is known whether a pulse follows closely
        self._excerpts = wire.excerpts
        self._bit_shown = False  # the last bit, ahead of its time
        self._synced = False  # the latest boundary was a long low
        self._after_frame = False  # the present low has ended a frame
        self._follows_bit = False
        self._frame = None  # type: Frame | None
        self._values = bytearray()
        self._rises = []  # type: list[int]
        self._highs = []  # type: list[int]
        self._bit_end = self._drawn = 0
        self._mark = 0  # the count of bits that completes the next packet
        self._packets = 0  # that have been told of the open frame
        #: The first packet that waits for the frame's end, as it has a pulse on the threshold.
        self._held = None  # type: int | None
        self._resumed = 0  # the latest rise inside a frame that came later than a period can
        wire.count = self._count

    def _count(self, stretches: "list[Stretch]", stuck: int) -> Counts:
        """As `count`, and several times as fast where no period is a pause and each high time fits in a byte."""
        if stuck > 256 or any(
            self._resumed > rises[0] or highs[-1] >= stuck for _, rises, highs in stretches
        ):
            return count(stretches, stuck)
        left, counts = b"".join([bytes(highs)[LOW_BYTES] for _, _, highs in stretches]), {}
        periods, total = len(left) - len(stretches), sum([rises[-1] - rises[0] for _, rises, _ in stretches])
        while left:
            others = left.replace(left[:1], b"")
            counts[left[0]], left = len(left) - len(others), others
        return Counts(counts, periods, total, len(stretches))

    def edge(self, sample: int) -> None:
        if self._burst < 0:
            self._burst = sample
        elif sample - self._edge >= self._limits.glitch:
            self._end_burst()
            self._burst = sample
        else:
            if self._stuck_fall and self._clean_until(sample) - self._stuck_fall >= self._limits.over_period:
                self._stuck_pulse(False)
            self._lead += sample - self._edge if self.level else self._edge - sample
            self._noise("glitch", self._edge, sample)
        self._edge = sample
        self.level ^= 1

    def settle(self, seen: int) -> int:
        """Conclude what follows from `seen` samples. Returns the count at which more may follow."""
        limits = self._limits
        if self._burst >= 0:
            if seen - self._edge >= limits.glitch:
                self._end_burst()
            else:
                seen = self._clean_until(self._edge)
        self._pass_time(seen)
        self.wire.horizon = seen
        if self._frame:
            self.wire.horizon = self._frame.start
        elif self._high or self._stuck_fall:
            self.wire.horizon = max(self._rise, (self._stuck_fall or seen) - limits.over_low)
        if self._burst >= 0:
            return self._edge + limits.glitch
        since = self._rise if self._high else self._stuck_fall or self._fall
        waits = [limits.over_period, limits.over_low, limits.reset, limits.reset_long, limits.standby]
        if self._high or self._excerpts.open:
            waits += limits.breaking_high, self._excerpts.quiet
        return min([since + wait for wait in waits if since + wait > seen] + [NEVER])

    def finish(self, end: int) -> None:
        if self._burst >= 0:
            self._end_burst()
        if self._stuck_fall:
            self._stuck_pulse(False)
        self._pass_time(end)
        self._record_bits()
        if self._high and end - self._rise >= self._limits.over_period:
            self._stuck(end)
            self._excerpts.finish_high(self._rise, end, self._fall, self._is_after_bit(self._limits.over_low))
        else:
            self._excerpts.finish(self._rise if self._high else end)
        self._listener.excerpts()
        if self._frame:
            if not self._high:
                self._frame.note_last_low(end - self._fall, self._limits)
            self._close(self._frame, True)

    def _pass_time(self, seen: int) -> None:
        if self._stuck_fall:
            if seen - self._stuck_fall < self._limits.over_period:
                return
            self._stuck_pulse(False)
        if not self._high:
            if seen - self._fall >= self._limits.over_low:
                self._boundary(True)
                if self._excerpts.open:
                    self._excerpts.low_until(seen)
                    self._listener.excerpts()
            elif self._frame and not self._bit_shown and seen - self._fall >= self._limits.over_period:
                # The capture may end in this low.
                self._end_bit(self._limits.bit_end(self._rises[-1], self._bit_end))
                self._bit_shown = True
            if self._after_frame:
                self._listener.low(self._fall, self._drawn, seen, False)
        elif seen - self._rise >= self._limits.over_low:
            self._stays_high(seen)

    def _stays_high(self, seen: int) -> None:
        """The capture may end in this high, so all before it is shown, though the frame may yet go on."""
        if self._frame and seen - self._rise >= self._limits.breaking_high:
            self._boundary(False)
        elif self._frame and not self._bit_shown:
            self._end_bit(self._bit_end)
            self._bit_shown = True
        if not self._stuck_shown:
            self._stuck_shown = self._listener.noise("stuck-high", self._rise, seen)
        self._record_bits()
        self._excerpts.low_until(self._rise)
        self._excerpts.high_until(self._rise, seen)
        self._listener.excerpts()

    def _clean_until(self, edge: int) -> int:
        """The earliest that the open burst, grown to `edge`, can move the clean level. A long one does so last."""
        return self._burst if edge - self._burst < self._limits.over_low else edge

    def _end_burst(self) -> None:
        """The level has held. A burst that changes the clean level belongs to the level that fills most of it."""
        if self.level != self._high:
            sample = self._clean_until(self._edge) if (self._lead >= 0) == self.level else self._edge
            self._high = not self._high
            if not self._high:
                if sample - self._rise < self._limits.over_period:
                    self._pulse(self._rise, sample)
                else:
                    self._stuck(sample)
                    self._stuck_fall = sample
            else:
                if self._stuck_fall:
                    self._stuck_pulse(sample - self._stuck_fall < self._limits.over_period)
                if sample - self._fall >= self._limits.over_low:
                    self._boundary(True)
                    if self._fall and sample - self._fall > self._excerpts.longest_low:
                        self._excerpts.longest_low = sample - self._fall
                    if self._after_frame:
                        self._listener.low(self._fall, self._drawn, sample, True)
                        self._after_frame = False
                self._rise = sample
        self._burst = -1
        self._lead = 0

    def _is_after_bit(self, within: int) -> bool:
        return self._follows_bit and self._rise - self._fall < within

    def _stuck_pulse(self, is_followed: bool) -> None:
        """Read a stuck high as `Frame` describes. `is_followed`: the next pulse comes within a period."""
        limits, rise, fall = self._limits, self._rise, self._stuck_fall
        self._stuck_fall = 0
        self._record_bits()
        self._excerpts.add(rise, fall, self._fall, self._is_after_bit(limits.over_low))
        self._listener.excerpts()
        is_long = fall - rise >= limits.over_low
        if is_followed or (not is_long and self._is_after_bit(limits.over_period)):
            if fall - rise >= limits.breaking_high and (
                limits.may_be_open or (rise and rise - self._fall < limits.over_low)
            ):
                self._boundary(False)
            rests = is_long and not self._frame
            self._pulse(fall - limits.over_period if rests else rise, fall)
            if rests and self._frame:
                self._frame.rested_from = rise
        elif is_long:
            self._boundary(False)
        self._fall = fall
        self._follows_bit = False

    def _record_bits(self) -> None:
        """Give an open excerpt the bits that it lacks. They are taken from the frame, at no cost for each bit."""
        if self._excerpts.open:
            rises, highs = self._rises, self._highs
            for index in range(bisect_left(rises, self._excerpts.open.falls[-1]), len(rises)):
                self._excerpts.add(rises[index], rises[index] + highs[index])
                if not self._excerpts.open:
                    self._listener.excerpts()
                    break

    def _pulse(self, rise: int, fall: int) -> None:
        limits, is_borderline = self._limits, False
        if fall - rise >= limits.over_period:
            value, code = 1, None  # type: tuple[int, str | None]
        else:
            value, code = self._reading(fall - rise) if rise else limits.read_cut(fall)
            if rise and fall - rise in limits.borderline:
                value, is_borderline = self._likely_value(fall - rise), True
        frame = self._frame
        if frame is None:
            frame = self._frame = Frame(rise, self._fall, not self._synced)
            bits = self._listener.packet_bits
            self._mark = self.wire.header_bits + bits if self._synced and bits else 0
        else:
            before = self._rises[-1]
            if self._follows_bit and limits.period_short < rise - before < limits.over_period:
                self._end_bit(rise, rise - before)
            else:
                self._odd_period(frame, before, rise)
        if is_borderline and self._held is None:
            self._held = self._packets
        if code:
            self._high_fault(frame, code, rise, fall)
        if self.wire.noise:
            for code, stats in self.wire.noise.items():
                add_stats(frame.noise, code, stats, NEVER)
            self.wire.noise = {}
        self._values.append(value)
        self._rises.append(rise)
        self._highs.append(fall - rise)
        self._fall = self._bit_end = fall
        self._follows_bit = rise > 0

    def _likely_value(self, high: int) -> int:
        """A bit on the threshold is drawn before its frame tells what it is. The counts beside it hint at that."""
        recent = zip(self._highs[:-_RECENT_BITS:-1], self._values[:-_RECENT_BITS:-1])
        alike = [value for other, value in recent if abs(other - high) == 1]
        one_from = self.wire.learnt_one_from
        return alike[0] if alike and one_from is None else self._limits.value(high, one_from)

    def _odd_period(self, frame: Frame, before: int, rise: int) -> None:
        limits, place = self._limits, len(self._values) % 8
        if rise - before < limits.over_period:
            self._end_bit(rise, rise - before)
        else:
            self._resumed = rise
            self._end_bit(limits.bit_end(before, self._bit_end))
        if not self._follows_bit:
            return
        if rise - self._bit_end >= limits.pause:
            frame.add_pauses(DurationStats.of(self._bit_end, rise), (self._bit_end, rise))
        if rise - before <= limits.period_short:
            self._fault(frame, "period-short", before, rise)
        elif rise - before >= limits.period_long:
            if frame.cut_start:
                add_stats(frame.long_periods, place, DurationStats.of(before, rise), NEVER)
            elif place and limits.may_be_open:  # the other input tells whether this is a dropout
                add_stats(frame.faults, "period-long", DurationStats.of(before, rise), NEVER)
            elif place:
                self._fault(frame, "period-long", before, rise)

    def _high_fault(self, frame: Frame, code: str, rise: int, fall: int) -> None:
        # The whole frame tells whether drift explains it, or whether a pulse near the threshold can be read.
        if fall - rise in self._limits.marginal or (self._limits.borderline and has_trait(code, DOUBTS_BITS)):
            add_stats(frame.faults, code, DurationStats.of(rise, fall), NEVER)
        else:
            self._fault(frame, code, rise, fall)

    def _fault(self, frame: Frame, code: str, start: int, end: int) -> None:
        frame.shown_faults |= {code}
        self._listener.fault(code, start, end)

    def _end_bit(self, end: int, period: int = 0) -> None:
        if self._bit_shown:
            self._bit_shown = False
            return
        rise, high = self._rises[-1], self._highs[-1]
        is_whole = rise > 0 and high < self._limits.over_period
        self._listener.bit(rise, end, self._values[-1], high if is_whole else 0, period)
        if len(self._values) == self._mark:
            self._end_packet(end)

    def _end_packet(self, end: int) -> None:
        self._mark += self._listener.packet_bits
        if self._held is None:
            self._packets += 1
            self._listener.packet(self._values, self._rises, end)

    def _boundary(self, low: bool) -> None:
        if self._frame:
            self._close(self._frame, not low)
            self._after_frame = low
        self._synced = low

    def _close(self, frame: Frame, cut_end: bool) -> None:
        self._drawn = self._bit_end if cut_end else self._limits.bit_end(self._rises[-1], self._bit_end)
        self._end_bit(self._drawn)
        self._record_bits()
        frame.close(
            bytes(self._values),
            _packed(self._rises),
            _packed(self._highs),
            self._bit_end,
            cut_end,
            self.wire.header_bits,
        )
        if frame.long_periods:
            frame.judge_long_periods(NEVER)
        frame.until = max(frame.end, self._fall)
        if self._held is not None:
            read_borderline(self.wire, frame)
        if frame.cut_start and not (self.wire.first_frame_waits and frame.low_since == 0):
            self._listener.cut_frame(frame)
        elif self._held is not None and not frame.cut_start:
            self._listener.cut_frame(frame, self._held)
        self._held, self._packets = None, 0
        self.wire.frames.append(frame)
        self._frame = None
        self._values = bytearray()
        self._rises = []
        self._highs = []

    def _stuck(self, end: int) -> None:
        if not self._stuck_shown:
            self._noise("stuck-high", self._rise, end)
        self._stuck_shown = False

    def _noise(self, code: str, start: int, end: int) -> None:
        if not self._listener.noise(code, start, end):
            add_stats(self.wire.noise, code, DurationStats.of(start, end), NEVER)
