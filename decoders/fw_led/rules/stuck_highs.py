"""Why a line is stuck high: each cause with the evidence that an excerpt must hold for it."""

from ..chips.limits import Limits
from ..chips.table import CHIPS
from .excerpts import HIGH, LOW, Excerpt
from .frames import Wire
from .serial import find_serial
from .setup import Setup
from .stuck_texts import Cause, StuckTexts

#: Well-formed bits that must follow a high before it counts as part of a frame.
_LEAST_BITS = 7
_LEAST_INVERTED_BITS = 16
#: That a pin may make while it is set up.
_STRAY_PULSES = 3


def _is_bit(limits: Limits, samples: int) -> bool:
    return limits.read(samples)[1] in (None, "low-sample-rate")


def _decodes_inverted(limits: Limits, excerpt: Excerpt) -> bool:
    """Every low is a legal bit, a legal period after the one before, and whole bytes lie between long highs."""
    rises, falls = excerpt.rises, excerpt.falls
    if excerpt.ended_by == LOW or (excerpt.low_since and rises[0] - excerpt.low_since >= limits.stuck):
        return False
    ends = rises[1:] + [excerpt.next_rise] * (excerpt.ended_by == HIGH)
    if len(ends) < _LEAST_INVERTED_BITS or (excerpt.ended_by == HIGH and len(ends) % 8):
        return False
    periods = [after - before for before, after in zip(falls, falls[1:])]
    return all(_is_bit(limits, low) for low in {end - fall for fall, end in zip(falls, ends)}) and all(
        limits.period_short < period and (period < limits.stuck or index % 8 == 7)
        for index, period in enumerate(periods)
    )


def _starts_bits(limits: Limits, excerpt: Excerpt, first: int) -> bool:
    """Whether pulses from `first` on are like a frame's bits, though their timing may be a little out."""
    rises, falls = excerpt.rises[first : first + _LEAST_BITS], excerpt.falls[first : first + _LEAST_BITS]
    periods = [after - before for before, after in zip(rises, rises[1:])]
    return (
        len(rises) == _LEAST_BITS
        and max(periods) < min(limits.stuck, 1.6 * min(periods) + 2)
        and falls[-1] - rises[-1] < limits.stuck
    )


def _ends_inside_a_byte(limits: Limits, excerpt: Excerpt, first: int) -> bool:
    """Whether the pulses from `first` to the next long level are no whole bytes, with that pulse or without."""
    rises, falls = excerpt.rises, excerpt.falls
    for stop in range(first + 1, len(rises)):
        if max(rises[stop] - falls[stop - 1], falls[stop] - rises[stop]) >= limits.gap:
            return (stop - first) % 8 > 1
    return excerpt.ended_by is not None and (len(rises) - first) % 8 > 1


class StuckHighs:
    """One line."""

    def __init__(self, setup: Setup, wire: Wire) -> None:
        self._wire = wire
        self._limits = wire.limits
        self._texts = StuckTexts(setup, wire.limits)
        self._causes = {}  # type: dict[str, Cause]
        self._read = 0
        self._serial_until = -1  # an excerpt that starts by then may hold the last few characters
        self._character = 0  # the samples in a serial character, whose lows are no idle time
        self._rests_between = 0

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
        return sorted(self._causes.values(), key=lambda cause: cause.start)

    def _explain(self, excerpt: Excerpt) -> "list[Cause]":
        goes_on = excerpt.rises[0] <= self._serial_until
        if excerpt.is_cut:
            found = [None if goes_on else self._last_high(excerpt)]
        else:
            inverted = self._inverted(excerpt)
            serial = None if inverted else self._serial(excerpt)
            found = [inverted or serial]
            if not (inverted or serial or self._limits.driven or goes_on):
                found = [self._controller(excerpt, index) for index in range(len(excerpt.rises))]
        return [cause for cause in found if cause]

    def _inverted(self, excerpt: Excerpt) -> "Cause | None":
        limits = self._limits
        if _decodes_inverted(limits, excerpt):
            return self._texts.inverted(excerpt.rises[0], excerpt.falls[-1])
        for chip in CHIPS if self._texts.may_be_idle_high_chip else ():
            if chip.idle_high and _decodes_inverted(Limits(chip, limits.samplerate_hz), excerpt):
                return self._texts.idle_high_chip(excerpt.rises[0], excerpt.falls[-1], chip.name)
        return None

    def _serial(self, excerpt: Excerpt) -> "Cause | None":
        limits = self._limits
        edges = [edge for pulse in zip(excerpt.rises, excerpt.falls) for edge in pulse]
        edges += [excerpt.next_rise] * (excerpt.ended_by == HIGH)
        serial = find_serial(
            edges if limits.chip.idle_high else edges[1:], limits.samplerate_hz, limits.stuck
        )
        if not serial:
            return None
        self._character = 10 * limits.samplerate_hz // serial.baud
        self._serial_until = excerpt.falls[-1] + self._character
        return self._texts.serial(serial)

    def _controller(self, excerpt: Excerpt, index: int) -> "Cause | None":
        """What the controller's pin did, judged by the bits on either side of one high."""
        limits, texts, rises, falls = self._limits, self._texts, excerpt.rises, excerpt.falls
        rise, fall = rises[index], falls[index]
        if fall - rise < limits.stuck:
            return None
        is_long = fall - rise >= limits.gap
        low_before = rise - (falls[index - 1] if index else excerpt.low_since)
        in_frame = excerpt.follows_bit
        if index:
            in_frame = low_before < limits.gap and falls[index - 1] - rises[index - 1] < limits.stuck
        is_last = index + 1 == len(rises)
        low_after = limits.gap * (excerpt.ended_by == LOW) if is_last else rises[index + 1] - fall
        bits_follow = _starts_bits(limits, excerpt, index + 1)
        if low_after < limits.stuck and not is_last:
            if in_frame and fall - rise < limits.held and falls[index + 1] - rises[index + 1] < limits.stuck:
                return (
                    texts.held(rise, fall, is_long)
                    if bits_follow or self._is_frames_end(excerpt, index)
                    else None
                )
            if not bits_follow or _ends_inside_a_byte(limits, excerpt, index):
                return None
            return texts.rests_before(rise, fall) if is_long or not rise else texts.first_bit(rise, fall)
        if (
            is_long
            and in_frame
            and low_before < limits.stuck
            and low_after >= limits.gap
            and (bits_follow or is_last)
        ):
            return texts.rests_after(rise, fall)
        if not rise and any(_starts_bits(limits, excerpt, first) for first in range(1, _STRAY_PULSES + 2)):
            return texts.at_start(rise, fall)
        if bits_follow and is_long:
            self._rests_between += 1
            return texts.rests_between(rise, fall) if self._rests_between > 1 else None
        return None

    def _is_frames_end(self, excerpt: Excerpt, index: int) -> bool:
        """Whether too few pulses to judge follow a high, and then a long low."""
        rises, falls = excerpt.rises[index + 1 :], excerpt.falls[index + 1 :]
        lows = [rise - fall for fall, rise in zip(falls, rises[1:_LEAST_BITS])]
        if len(rises) < _LEAST_BITS and excerpt.ended_by == LOW:
            return True
        return any(low >= self._limits.gap for low in lows)

    def _last_high(self, excerpt: Excerpt) -> "Cause | None":
        """A high that lasts to the end of the capture."""
        limits, rise, end = self._limits, excerpt.rises[0], excerpt.falls[0]
        longest_low = self._wire.excerpts.longest_low
        if end - rise < limits.gap:
            return None
        if not rise:
            return self._texts.never_low(rise, end)
        if any(kind.startswith("rests") or kind == "inverted" for kind in self._causes):
            return None
        if longest_low:
            is_short = end - rise > 2 * longest_low and longest_low > self._character
            return self._texts.short(rise, end, longest_low) if is_short else None
        follows_closely = excerpt.follows_bit and rise - excerpt.low_since < limits.stuck
        is_alone = len(self._wire.excerpts.done) == 1 and not limits.driven
        return self._texts.after_only_frame(rise, end) if follows_closely and is_alone else None
