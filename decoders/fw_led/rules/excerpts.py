"""The pulses that follow a stuck high, recorded so that its cause can be told."""

from bisect import bisect_right
from operator import sub

from ..chips.limits import Limits

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Sequence  # novermin

HIGH, LOW = "high", "low"
#: Each excerpt costs at least so many pulses of the budget.
_LEAST_COST = 300
_MOST_CUT_FRAMES = 64
#: With so many pulses, or so many bits in a row, an excerpt ends at the next level as long as a long low.
_ENOUGH_PULSES = 128
_ENOUGH_BITS = 16
#: Longer than any level inside a serial character.
_QUIET_NS = 4 * 10**6
#: Pulses that are looked at, and the least number whose rises must be out of step.
_PULSES = 256
_LEAST_UNEVEN = 4


def _uneven(periods: "list[int]", slack: float) -> int:
    usual = sorted(periods)[len(periods) // 2]
    return sum(abs(period - usual) > slack for period in periods)


def falls_keep_time(limits: Limits, rises: "Sequence[int]", highs: "Sequence[int]") -> bool:
    """Whether the falls are evenly spaced and the rises are not, as on a line that is read upside down.

    A controller starts each bit on its clock, and only the other edge moves with the data.
    """
    rises, highs = list(rises[:_PULSES]), list(highs[:_PULSES])
    pairs = [
        at for at in range(1, len(rises)) if rises[at] + highs[at] - rises[at - 1] < 2 * limits.over_period
    ]
    if not pairs:
        return False
    by_rise = [rises[at] - rises[at - 1] for at in pairs]
    by_fall = [period + highs[at] - highs[at - 1] for period, at in zip(by_rise, pairs)]
    slack = max(1.5, limits.samples(limits.high_ns[2] - limits.high_ns[1]) / 2)
    return _uneven(by_rise, slack) >= _LEAST_UNEVEN + 3 * _uneven(by_fall, slack)


class Excerpt:
    """A stuck high and the pulses after it."""

    def __init__(self, low_since: int, follows_bit: bool) -> None:
        self.low_since = low_since
        #: Whether the stuck high comes while a frame is under way.
        self.follows_bit = follows_bit
        self.rises = []  # type: list[int]
        self.falls = []  # type: list[int]
        #: The long level that comes next, HIGH or LOW; None where the capture or the budget ends first.
        self.ended_by = None  # type: str | None
        #: Where that high rises.
        self.next_rise = 0
        #: Whether the capture ends inside the last pulse.
        self.is_cut = False

    @property
    def highs(self) -> "list[int]":
        return list(map(sub, self.falls, self.rises))


class Excerpts:
    """One line. It is given every stuck high, and while `open` every other pulse, in order."""

    def __init__(self, limits: Limits, budget: int) -> None:
        self.done = []  # type: list[Excerpt]
        self.open = None  # type: Excerpt | None
        self.budget = budget
        self.quiet = max(limits.over_low, limits.samples(_QUIET_NS))
        #: The longest low between two pulses that could end a frame. The front end keeps it up to date.
        self.longest_low = 0
        #: Whether each frame that a high cuts is whole packets, by its end. The first few are kept, and the latest.
        self.complete = {}  # type: dict[int, bool]
        #: Where a high rose that has not fallen yet, and has lasted as long as a long low.
        self.high_since = None  # type: int | None
        self._limits = limits
        self._bits = 0

    def add(self, rise: int, fall: int, low_since: int = 0, follows_bit: bool = False) -> None:
        """The last two arguments are needed with a stuck high."""
        if self.open:
            self.low_until(rise)
            self.high_until(rise, fall)
        self.high_since = None
        is_stuck = fall - rise >= self._limits.over_period
        if is_stuck and not self.open and self.budget > 0:
            self.open = Excerpt(low_since, follows_bit)
        if self.open:
            self.open.rises.append(rise)
            self.open.falls.append(fall)
            self._bits = 0 if is_stuck else self._bits + 1
            if len(self.open.rises) >= self.budget:
                self._close(None)

    def add_bits(self, rises: "Sequence[int]", falls: "Sequence[int]") -> int:
        """As `add` while `open`, for pulses that are not stuck and follow no long low. Returns how many it takes."""
        assert self.open
        count = min(len(rises), self.budget - len(self.open.rises))
        self.open.rises += rises[:count]
        self.open.falls += falls[:count]
        self.high_since = None
        self._bits += count
        if len(self.open.rises) >= self.budget:
            self._close(None)
        return count

    def note_cut_frame(
        self, end: int, rises: "Sequence[int]", highs: "Sequence[int]", packet_bits: int
    ) -> None:
        """A frame of known start and cut end. The high that cuts it may have begun as its last bit."""
        if len(self.complete) >= _MOST_CUT_FRAMES:
            self.complete.pop(max(self.complete))
        elif falls_keep_time(self._limits, rises, highs):
            return  # it is read upside down, so its length means nothing
        self.complete[end] = len(rises) % packet_bits in (0, packet_bits - 1)

    def has_stuck_rise_before(self, sample: int) -> bool:
        """Whether a stuck high was recorded that rises within a period before this sample."""
        stuck = self._limits.over_period
        for excerpt in self.done + ([self.open] if self.open else []):
            at = bisect_right(excerpt.rises, sample) - 1
            if at >= 0 and sample - excerpt.rises[at] < stuck <= excerpt.falls[at] - excerpt.rises[at]:
                return True
        return False

    def low_until(self, seen: int) -> None:
        if self.open and seen - self.open.falls[-1] >= self._ending(self.open):
            self._close(LOW)

    def high_until(self, rise: int, seen: int) -> None:
        self.high_since = rise
        if self.open and seen - rise >= self._ending(self.open):
            self.open.next_rise = rise
            self._close(HIGH)

    def finish(self, end: int) -> None:
        """The capture ends with a low, or with a high that is not stuck."""
        if self.open:
            self._close(LOW if end - self.open.falls[-1] >= self._limits.over_low else None)

    def finish_high(self, rise: int, end: int, low_since: int, follows_bit: bool) -> None:
        """The capture ends with a stuck high. That gets an excerpt of its own, whatever the budget."""
        self.low_until(rise)
        if self.open:
            self.open.next_rise = rise
            self._close(HIGH)
        self.high_since = rise if end - rise >= self._limits.over_low else None
        last = Excerpt(low_since, follows_bit)
        last.rises, last.falls, last.is_cut = [rise], [end], True
        self.done.append(last)

    def _ending(self, excerpt: Excerpt) -> int:
        is_enough = self._bits >= _ENOUGH_BITS or len(excerpt.rises) >= _ENOUGH_PULSES
        return self._limits.over_low if is_enough else self.quiet

    def _close(self, ended_by: "str | None") -> None:
        assert self.open
        self.open.ended_by = ended_by
        self.budget -= max(_LEAST_COST, len(self.open.rises))
        self.done.append(self.open)
        self.open = None
