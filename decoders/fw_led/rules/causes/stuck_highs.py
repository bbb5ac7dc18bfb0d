"""Why a line is stuck high: each cause with the evidence that an excerpt must hold for it."""

from ...chips.limits import Limits
from ...chips.table import CHIPS
from ..frames import Wire, pack
from ..setup import Setup
from .beat import are_like_bits, falls_keep_time
from .excerpts import HIGH, LOW, Excerpt
from .serial import find_serial
from .stuck_texts import Cause, StuckTexts

#: Well-formed bits that must follow a high before it counts as part of a frame.
_LEAST_BITS = 7
_LEAST_INVERTED_BITS = 16
#: That a pin may make while it is set up.
_STRAY_PULSES = 3


def _inverted_lows(limits: Limits, excerpt: Excerpt) -> "list[int]":
    """The lows, if each comes a legal period after the one before, and whole bytes lie between long highs."""
    rises, falls = excerpt.rises, excerpt.falls
    if excerpt.ended_by == LOW or (excerpt.low_since and rises[0] - excerpt.low_since >= limits.over_period):
        return []
    ends = rises[1:] + [excerpt.next_rise] * (excerpt.ended_by == HIGH)
    if len(ends) < _LEAST_INVERTED_BITS or (excerpt.ended_by == HIGH and len(ends) % 8):
        return []
    periods = [after - before for before, after in zip(falls, falls[1:])]
    is_steady = all(
        limits.period_short < period and (period < limits.over_period or index % 8 == 7)
        for index, period in enumerate(periods)
    )
    return [end - fall for fall, end in zip(falls, ends)] if is_steady else []


def _are_bits(limits: Limits, lows: "list[int]") -> bool:
    return bool(lows) and all(limits.read(low)[1] in (None, "low-sample-rate") for low in set(lows))


def _is_meant_for(limits: Limits, excerpt: Excerpt) -> bool:
    """Whether the lows are bits for a chip that idles high, and begin with its header."""
    lows, header = _inverted_lows(limits, excerpt), limits.chip.header
    if not _are_bits(limits, lows) or not header:
        return _are_bits(limits, lows)
    return len(lows) >= header.bits and not header.fault(
        pack([limits.read(low)[0] for low in lows[: header.bits]])
    )


def _starts_bits(limits: Limits, excerpt: Excerpt, first: int) -> bool:
    """Whether pulses from `first` on are like a frame's bits, though their timing may be a little out."""
    rises, falls = excerpt.rises[first : first + _LEAST_BITS], excerpt.falls[first : first + _LEAST_BITS]
    periods = [after - before for before, after in zip(rises, rises[1:])]
    return (
        len(rises) == _LEAST_BITS
        and max(periods) < min(limits.over_period, 1.6 * min(periods) + 2)
        and falls[-1] - rises[-1] < limits.over_period
    )


def _ends_inside_a_byte(limits: Limits, excerpt: Excerpt, first: int) -> bool:
    """Whether the pulses from `first` to the next long level are no whole bytes, with that pulse or without."""
    rises, falls = excerpt.rises, excerpt.falls
    for stop in range(first + 1, len(rises)):
        if max(rises[stop] - falls[stop - 1], falls[stop] - rises[stop]) >= limits.over_low:
            return (stop - first) % 8 > 1
    return excerpt.ended_by is not None and (len(rises) - first) % 8 > 1


def _frame_ends_soon(limits: Limits, excerpt: Excerpt, index: int) -> bool:
    """Whether too few bits to judge follow a high, and then a long low."""
    rises, falls = excerpt.rises, excerpt.falls
    for later in range(index + 1, min(index + 1 + _LEAST_BITS, len(rises))):
        if falls[later] - rises[later] >= limits.over_period:
            return False
        if (
            excerpt.ended_by == LOW
            if later + 1 == len(rises)
            else rises[later + 1] - falls[later] >= limits.over_low
        ):
            return True
    return False


class _Surroundings:
    """What lies on either side of one high in an excerpt."""

    def __init__(self, limits: Limits, excerpt: Excerpt, index: int) -> None:
        rises, falls = excerpt.rises, excerpt.falls
        self.low_since = falls[index - 1] if index else excerpt.low_since
        low = rises[index] - self.low_since
        #: A frame is under way.
        self.follows_bit = excerpt.follows_bit
        if index:
            self.follows_bit = (
                low < limits.over_low and self.low_since - rises[index - 1] < limits.over_period
            )
        self.follows_closely = self.follows_bit and low < limits.over_period
        #: The next pulse comes within a period.
        self.is_followed = index + 1 < len(rises) and rises[index + 1] - falls[index] < limits.over_period
        self.bits_follow = _starts_bits(limits, excerpt, index + 1)


class StuckHighs:
    """One line."""

    def __init__(self, setup: Setup, wire: Wire) -> None:
        self._wire = wire
        self._limits = wire.limits
        self._texts = StuckTexts(setup, wire.limits)
        self._causes = {}  # type: dict[str, Cause]
        #: On an input that may be dead, a shorter high cuts a frame, but its cause is the same.
        self._held = Limits(wire.limits.chip, wire.limits.samplerate_hz).breaking_high
        self._read = 0
        self._serial_until = -1  # an excerpt that starts by then may hold the last few characters
        self._character = 0  # the samples in a serial character, whose lows are no idle time
        self._rests_between = 0
        self._is_upside_down = False

    def new_causes(self) -> "list[Cause]":
        """The kinds of cause that the excerpts since the last call are the first to show."""
        excerpts, new = self._wire.excerpts.done, []
        for excerpt in excerpts[self._read :]:
            for cause in self._explain(excerpt):
                if self._causes.setdefault(cause.kind, cause) is cause:
                    new.append(cause)
        self._read = len(excerpts)
        return new

    def causes(self) -> "list[Cause]":
        """Once the capture has ended: one of each kind. A long low anywhere speaks against an inverted line."""
        self.new_causes()
        if self._wire.excerpts.longest_low:
            self._causes.pop("inverted", None)
        elif "inverted" in self._causes:
            return [self._causes["inverted"]]
        if "rests-before" in self._causes:
            self._causes.pop("held-or-rests", None)
        return sorted(self._causes.values(), key=lambda cause: cause.start)

    def _explain(self, excerpt: Excerpt) -> "list[Cause]":
        goes_on = excerpt.rises[0] <= self._serial_until
        if excerpt.is_cut:
            found = [None if goes_on else self._last_high(excerpt)]
        else:
            whole = self._inverted(excerpt) or self._serial(excerpt)
            if whole or goes_on:
                found = [whole]
            elif falls_keep_time(self._limits, excerpt.rises, excerpt.highs):
                found = [self._upside_down(excerpt)]
            elif self._limits.driven:
                found = []
            else:
                found = [self._controller(excerpt, index) for index in range(len(excerpt.rises))]
        return [cause for cause in found if cause]

    def _inverted(self, excerpt: Excerpt) -> "Cause | None":
        limits = self._limits
        lows, start, end = _inverted_lows(limits, excerpt), excerpt.rises[0], excerpt.falls[-1]
        if _are_bits(limits, lows):
            return self._texts.inverted(start, end)
        for chip in CHIPS if self._texts.may_be_idle_high_chip else ():
            if chip.idle_high and _is_meant_for(Limits(chip, limits.samplerate_hz), excerpt):
                return self._texts.idle_high_chip(start, end, chip.name)
        # Bits that are all alike keep time on both edges, so only their width can tell.
        if lows and max(lows) - min(lows) <= 2 and are_like_bits(limits, lows):
            return self._texts.inverted(start, end)
        return None

    def _upside_down(self, excerpt: Excerpt) -> "Cause | None":
        """The line is inverted, with timing a little out or another fault. Where its highs lie then says nothing."""
        self._is_upside_down = True
        lows = [rise - fall for fall, rise in zip(excerpt.falls, excerpt.rises[1:])]
        if not are_like_bits(self._limits, [low for low in lows if low < self._limits.over_period]):
            return None
        return self._texts.upside_down(excerpt.rises[0], excerpt.falls[-1])

    def _serial(self, excerpt: Excerpt) -> "Cause | None":
        limits = self._limits
        edges = [edge for pulse in zip(excerpt.rises, excerpt.falls) for edge in pulse]
        edges += [excerpt.next_rise] * (excerpt.ended_by == HIGH)
        serial = find_serial(
            edges if limits.chip.idle_high else edges[1:], limits.samplerate_hz, limits.over_period
        )
        if not serial:
            return None
        self._character = 10 * limits.samplerate_hz // serial.baud
        self._serial_until = excerpt.falls[-1] + self._character
        return self._texts.serial(serial)

    def _controller(self, excerpt: Excerpt, index: int) -> "Cause | None":
        """What the controller's pin did, judged by the bits on either side of one high."""
        limits, texts, rise, fall = self._limits, self._texts, excerpt.rises[index], excerpt.falls[index]
        if fall - rise < limits.over_period:
            return None
        high = _Surroundings(limits, excerpt, index)
        is_long = fall - rise >= limits.over_low
        if high.is_followed and high.follows_bit and fall - rise < self._held:
            is_in_frame = high.bits_follow or _frame_ends_soon(limits, excerpt, index)
            return texts.held(rise, fall, is_long) if is_in_frame else None
        if high.is_followed:
            if not high.bits_follow or _ends_inside_a_byte(limits, excerpt, index):
                return None
            return texts.rests_before(rise, fall) if is_long or not rise else texts.first_bit(rise, fall)
        if not rise and any(_starts_bits(limits, excerpt, first) for first in range(1, _STRAY_PULSES + 2)):
            return texts.at_start(rise, fall)
        if is_long and self._ends_the_data(high) is not None:
            return texts.rests_after(rise, fall) if self._ends_the_data(high) else None
        if is_long and high.bits_follow:
            self._rests_between += 1
            return texts.rests_between(rise, fall) if self._rests_between > 1 else None
        return None

    def _ends_the_data(self, high: _Surroundings) -> "bool | None":
        """For a high that cuts a frame within a period of its last bit: whether that frame is whole packets."""
        return self._wire.excerpts.complete.get(high.low_since) if high.follows_closely else None

    def _last_high(self, excerpt: Excerpt) -> "Cause | None":
        """A high that lasts to the end of the capture."""
        limits, texts, rise, end = self._limits, self._texts, excerpt.rises[0], excerpt.falls[0]
        if end - rise < limits.over_low:
            return None
        if not rise:
            return texts.never_low(rise, end)
        if self._is_upside_down or any(
            kind.startswith("rests") or kind == "inverted" for kind in self._causes
        ):
            return None
        ends_the_data = self._ends_the_data(_Surroundings(limits, excerpt, 0))
        if ends_the_data and not limits.driven:
            return texts.rests_after(rise, end)
        if ends_the_data is False and end - rise >= limits.breaking_high:
            return texts.short_in_a_packet(rise, end)
        longest_low = self._wire.excerpts.longest_low
        if self._character < longest_low < (end - rise) / 2:
            return texts.short(rise, end, longest_low)
        return None
