"""Why a line is stuck high: each cause with the evidence that an excerpt must hold for it."""

from ...chips.limits import Limits
from ...chips.margins import WORKS, WRONG
from ...chips.table import CHIPS
from ..excerpts import HIGH, LOW, Excerpt, falls_keep_time
from ..frames import Wire, pack
from ..symptoms import Location
from .evidence import Cause, Evidence, are_like_bits
from .serial import find_serial

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable  # novermin
    from typing import Any  # novermin

#: Well-formed bits that must follow a high before it counts as part of a frame.
_LEAST_BITS = 7
_LEAST_INVERTED_BITS = 16
#: That a pin may make while it is set up.
_STRAY_PULSES = 3
_OF_THE_WHOLE_LINE = (
    "inverted",
    "upside-down",
    "idle-high-chip",
    "rests-before",
    "rests-after",
    "rests-between",
)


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


def _high_comes_again(limits: Limits, excerpt: Excerpt, first: int) -> bool:
    """Whether whole bytes follow a long high, and then another such high in place of a reset."""
    is_next = excerpt.ended_by == HIGH or max(excerpt.highs[first + 1 :]) >= limits.over_low
    return is_next and not _ends_inside_a_byte(limits, excerpt, first)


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


def shown_by_stuck_highs(*forms: str) -> "Callable[[Evidence, Wire], Cause | None]":
    """For a row of the table: the first cause that a line's excerpts show in one of these forms."""

    def find(seen: Evidence, wire: Wire) -> "Cause | None":
        if (StuckHighs, wire) not in seen.memo:
            seen.memo[StuckHighs, wire] = StuckHighs(wire, bool(seen.setup.idle_level))
        found = seen.memo[StuckHighs, wire].causes()  # type: list[Cause]
        cause = next((cause for cause in found if cause.form in forms), None)
        if cause and cause.form not in _OF_THE_WHOLE_LINE and cause.effect != WORKS:
            start, end = cause.location.start, cause.location.end
            cause.frames = set(seen.frames_during(start, max(end, cause.figures.get("until", 0))))
            cause.location = seen.locate(start, end)
        return cause

    return find


def _high(form: str, start: int, end: int, **figures: "Any") -> Cause:
    cause = Cause(form, Location(start, end), length=end - start, **figures)
    cause.effect = WRONG if form in ("inverted", "upside-down", "idle-high-chip", "rests-before") else None
    return cause


class StuckHighs:
    """One line's excerpts, each read once."""

    def __init__(self, wire: Wire, idles_high: bool) -> None:
        self._wire = wire
        self._limits = wire.limits
        self._idles_high = idles_high
        self._causes = {}  # type: dict[str, Cause]
        #: On an input that may be dead, a shorter high cuts a frame, but its cause is the same.
        self._held = Limits(wire.limits.chip, wire.limits.samplerate_hz).breaking_high
        self._read = 0
        self._serial_until = -1  # an excerpt that starts by then may hold the last few characters
        self._character = 0  # the samples in a serial character, whose lows are no idle time
        self._rests_between = 0
        self._others = 0  # the stuck highs that do not stand alone
        self._is_upside_down = False

    def causes(self) -> "list[Cause]":
        """The first of each form, in their order. A long low anywhere speaks against an inverted line."""
        excerpts = self._wire.excerpts
        for excerpt in excerpts.done[self._read :]:
            for cause in self._explain(excerpt):
                self._causes.setdefault(cause.form, cause)
                self._others -= cause.form == "lone-high"
            self._others += sum(map(self._limits.over_period.__le__, excerpt.highs))
        if "lone-high" in self._causes:
            self._causes["lone-high"].effect = None if self._others else WORKS
        self._read = len(excerpts.done)
        refuted = ["inverted", "idle-high-chip"] if excerpts.longest_low else []
        refuted += ["held-or-rests"] if "rests-before" in self._causes or not excerpts.longest_low else []
        found = [cause for form, cause in self._causes.items() if form not in refuted]
        return sorted(found, key=lambda cause: cause.location.start)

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
                stuck = [at for at, high in enumerate(excerpt.highs) if high >= self._limits.over_period]
                found = [self._controller(excerpt, index) for index in stuck]
        return [cause for cause in found if cause]

    def _inverted(self, excerpt: Excerpt) -> "Cause | None":
        limits = self._limits
        lows, start, end = _inverted_lows(limits, excerpt), excerpt.rises[0], excerpt.falls[-1]
        if _are_bits(limits, lows):
            return _high("inverted", start, end)
        for chip in () if self._idles_high else CHIPS:
            if chip.idle_high and _is_meant_for(Limits(chip, limits.samplerate_hz), excerpt):
                return _high("idle-high-chip", start, end, other=chip.name)
        # Bits that are all alike keep time on both edges, so only their width can tell.
        if lows and max(lows) - min(lows) <= 2 and are_like_bits(limits, lows):
            return _high("inverted", start, end)
        return None

    def _upside_down(self, excerpt: Excerpt) -> "Cause | None":
        """The line is inverted, with timing a little out or another fault. Where its highs lie then says nothing."""
        self._is_upside_down = True
        lows = [rise - fall for fall, rise in zip(excerpt.falls, excerpt.rises[1:])]
        if not are_like_bits(self._limits, [low for low in lows if low < self._limits.over_period]):
            return None
        return _high("upside-down", excerpt.rises[0], excerpt.falls[-1])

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
        return _high(
            "text", serial.start, serial.end, baud=serial.baud, data=bytes(serial.data),
            is_text=serial.is_text, count=len(serial.data), until=self._serial_until + self._wire.excerpts.quiet
        )  # fmt: skip

    def _controller(self, excerpt: Excerpt, index: int) -> "Cause | None":
        """What the controller's pin did, judged by the bits on either side of one stuck high."""
        limits, rise, fall = self._limits, excerpt.rises[index], excerpt.falls[index]
        high = _Surroundings(limits, excerpt, index)
        is_long = fall - rise >= limits.over_low
        if high.is_followed and high.follows_bit and fall - rise < self._held:
            is_in_frame = high.bits_follow or _frame_ends_soon(limits, excerpt, index)
            if is_in_frame and is_long and _high_comes_again(limits, excerpt, index):
                return _high("rests-before", rise, fall)
            is_in_frame &= (
                not is_long or excerpt.ended_by is not None or _ends_inside_a_byte(limits, excerpt, index)
            )
            return _high("held-or-rests" if is_long else "held", rise, fall) if is_in_frame else None
        if high.is_followed:
            if not high.bits_follow or _ends_inside_a_byte(limits, excerpt, index):
                return None
            return _high("rests-before" if is_long or not rise else "first-bit", rise, fall)
        if not rise and any(_starts_bits(limits, excerpt, first) for first in range(1, _STRAY_PULSES + 2)):
            return _high("at-start", rise, fall)
        if is_long and self._ends_the_data(high) is not None:
            return _high("rests-after", rise, fall) if self._ends_the_data(high) else None
        if is_long and high.bits_follow:
            self._rests_between += 1
            return _high("rests-between", rise, fall) if self._rests_between > 1 else None
        low = (excerpt.rises[index + 1 :] or [fall + limits.reset * (excerpt.ended_by == LOW)])[0] - fall
        is_alone = (
            not high.follows_bit
            and low >= limits.reset
            and rise - high.low_since >= min(rise, limits.over_low)
        )
        return _high("lone-high", rise, fall) if is_alone and not is_long else None

    def _ends_the_data(self, high: _Surroundings) -> "bool | None":
        """For a high that cuts a frame within a period of its last bit: whether that frame is whole packets."""
        return self._wire.excerpts.complete.get(high.low_since) if high.follows_closely else None

    def _last_high(self, excerpt: Excerpt) -> "Cause | None":
        """A high that lasts to the end of the capture."""
        limits, rise, end = self._limits, excerpt.rises[0], excerpt.falls[0]
        if end - rise < limits.over_low:
            return None
        if not rise:
            return _high("never-low", rise, end)
        if self._is_upside_down or any(form in _OF_THE_WHOLE_LINE for form in self._causes):
            return None
        ends_the_data = self._ends_the_data(_Surroundings(limits, excerpt, 0))
        if ends_the_data and not limits.driven:
            return _high("rests-after", rise, end)
        if ends_the_data is False and end - rise >= limits.breaking_high:
            return _high("shorted-in-packet", rise, end)
        longest_low = self._wire.excerpts.longest_low
        if self._character < longest_low < (end - rise) / 2:
            return _high("shorted", rise, end, idle=longest_low)
        return None
