"""What both front ends make of a line's edges: frames of bits, with the faults of their pulses."""

from array import array
from collections import deque, namedtuple

from ..chips.limits import Limits
from .excerpts import Excerpts, falls_keep_time

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Sequence  # novermin
    from typing import Any, TypeVar  # novermin  # noqa: F401

    Key = TypeVar("Key")

#: Long frames are compared and packed in pieces of this many bits, so that they need not fit in memory.
PIECE_BITS = 1 << 16
_DIGITS = bytes.maketrans(b"\0\1", b"01")
#: Places kept of the pauses in one frame.
PLACED_PAUSES = 5
DIN, FDIN, DO = "DIN", "FDIN", "DO"
_NO_CODES = frozenset()  # type: frozenset[str]
CUT_TEXTS = {None: "", "start": ", cut at the start", "end": ", cut at the end", "both": ", cut at both ends"}


#: How many pulses of a line are kept to explain stuck highs; and of its stretches, how many in a row are examined
#: for their phases, and by what factor its bits must then grow before the next one is.
Effort = namedtuple("Effort", "excerpt_pulses first_stretches growth")
FULL_EFFORT = Effort(20000, 12, 1.25)


def pack(values: "Sequence[int]") -> bytes:
    """Bits, MSB first and a multiple of 8, as bytes."""
    return int(bytes(values).translate(_DIGITS) or b"0", 2).to_bytes(len(values) // 8, "big")


class DurationStats:
    """Durations in samples: how many, their extremes and sum, and where the first ones start and end."""

    __slots__ = ("count", "least", "most", "total", "places")

    def __init__(
        self, count: int, least: int, most: int, total: int, places: "list[tuple[int, int]]"
    ) -> None:
        self.count = count
        self.least = least
        self.most = most
        self.total = total
        self.places = places

    @classmethod
    def of(cls, start: int, end: int) -> "DurationStats":
        return cls(1, end - start, end - start, end - start, [(start, end)])

    def absorb(self, other: "DurationStats", keep: int) -> None:
        """Add later durations, keeping at most `keep` places."""
        self.count += other.count
        self.total += other.total
        if other.least < self.least:
            self.least = other.least
        if other.most > self.most:
            self.most = other.most
        if len(self.places) < keep:
            self.places.extend(other.places[: keep - len(self.places)])


def add_stats(all_stats: "dict[Key, DurationStats]", key: "Key", stats: DurationStats, keep: int) -> None:
    if key in all_stats:
        all_stats[key].absorb(stats, keep)
    else:
        all_stats[key] = stats


class Pauses(DurationStats):
    """The lows inside a frame that earn a `pause` note."""

    __slots__ = ("longest",)

    def __init__(self, first: DurationStats, longest: "tuple[int, int]") -> None:
        super().__init__(first.count, first.least, first.most, first.total, first.places[:PLACED_PAUSES])
        #: Where the first of the longest starts and ends.
        self.longest = longest


class Frame:
    """The bits between two boundaries of one line.

    A boundary is a long low, an end of the capture, or a high that the frame does not outlast. Only the first
    proves where a frame starts or ends; at the others it is cut.

    A stuck high is a 1, as it is to a chip, when the next pulse follows within a period, or when it follows a
    bit as closely and is shorter than a long low. Its entry in `highs` is `Limits.over_period` or more.
    """

    __slots__ = (
        "values", "rises", "start", "last", "end", "low_since", "cut_start", "cut_end", "quiet_end", "ends_on_edge",
        "highs", "header", "faults", "shown_faults", "noise", "long_periods", "pauses", "rested_from", "until",
        "other_line", "one_from",
    )  # fmt: skip

    def __init__(self, start: int, low_since: int, cut_start: bool) -> None:
        self.values = b""  # type: Sequence[int]
        self.rises = ()  # type: Sequence[int]
        self.highs = ()  # type: Sequence[int]
        #: The bits in front that are, or after a cut start may be, a header. They are not among `values`.
        self.header = None  # type: Frame | None
        self.start = self.last = self.end = start  # the first rise, the last rise and the last fall
        #: The last fall before the boundary that closes the frame: after `end` when stuck highs follow the last bit.
        self.until = start
        #: What another line shows about a cut start.
        self.other_line = None  # type: str | None
        self.low_since = low_since  # where the low before the first bit began
        self.cut_start = cut_start
        self.cut_end = False
        #: With a cut end, whether a low longer than any period follows the last bit.
        self.quiet_end = False
        #: Or whether the capture ends with its last fall, as a list of changes does.
        self.ends_on_edge = False
        #: The bits' timing findings, by code.
        self.faults = {}  # type: dict[str, DurationStats]
        #: The codes of those that a front end has shown at once, and left out of `faults`.
        self.shown_faults = _NO_CODES
        #: Glitches and stuck highs since the line's frame before this one, by code.
        self.noise = {}  # type: dict[str, DurationStats]
        #: With a cut start, the long periods by the next bit's place in a byte counted from the first bit.
        self.long_periods = {}  # type: dict[int, DurationStats]
        self.pauses = None  # type: Pauses | None
        #: See `Wire.one_from`.
        self.one_from = None  # type: int | None
        #: Where the line rose, if it then rested high into the first bit. That bit is only the end of the high.
        self.rested_from = None  # type: int | None

    @property
    def cut(self) -> "str | None":
        return (None, "start", "end", "both")[self.cut_start + 2 * self.cut_end]

    @property
    def first_rise(self) -> int:
        """Where the frame begins, its header included."""
        if self.rested_from is not None:
            return self.rested_from
        return self.header.start if self.header else self.start

    def close(
        self, values: "Sequence[int]", rises: "Sequence[int]", highs: "Sequence[int]", end: int, cut_end: bool,
        header_bits: int = 0
    ) -> None:  # fmt: skip
        if self.cut_start and self.low_since and self.rested_from is not None:
            self.low_since = (
                self.rested_from
            )  # the high has cut the frame before, so no low lies between them
        if 0 < header_bits < len(values):
            self.header = Frame(self.start, self.low_since, self.cut_start)
            header_end = rises[header_bits - 1] + highs[header_bits - 1]
            self.header.close(
                values[:header_bits], rises[:header_bits], highs[:header_bits], header_end, False
            )
            values, rises, highs = values[header_bits:], rises[header_bits:], highs[header_bits:]
            self.start = rises[0]
        self.values = values
        self.rises = rises
        self.highs = highs
        self.last = rises[-1]
        self.end = self.until = end
        self.cut_end = cut_end

    def add_pauses(self, stats: DurationStats, longest: "tuple[int, int]") -> None:
        if self.pauses is None:
            self.pauses = Pauses(stats, longest)
            return
        if stats.most > self.pauses.most:
            self.pauses.longest = longest
        self.pauses.absorb(stats, PLACED_PAUSES)

    def judge_long_periods(self, keep: int) -> None:
        """A long period is legal between bytes. With neither end known, assume the most lenient alignment."""
        periods = self.long_periods
        most_lenient = max(sorted(periods), key=lambda place: periods[place].count)
        periods.pop(most_lenient if self.cut_end else len(self.values) % 8, None)
        places = sorted(place for stats in periods.values() for place in stats.places)
        for stats in periods.values():
            add_stats(self.faults, "period-long", stats, keep)
        if places:
            self.faults["period-long"].places = places[:keep]

    def note_last_low(self, samples: int, limits: Limits) -> None:
        """The capture ends so many samples after the frame's last fall."""
        self.quiet_end, self.ends_on_edge = samples >= limits.over_period, samples <= 2

    def detach(self) -> None:
        """Copy the pulses, so that keeping this frame does not keep a front end's whole block of them."""
        if len(self.values) <= PIECE_BITS:
            self.values = bytes(self.values)
            self.rises, self.highs = array("q", bytes(self.rises)), array("q", bytes(self.highs))
        if self.header:
            self.header.detach()

    def is_upside_down(self, limits: Limits) -> bool:
        """Whether it is read from a line that idles at the wrong level, so that its bits mean nothing."""
        return self.rested_from is not None and falls_keep_time(limits, self.rises, self.highs)

    def without(self, count: int) -> "Frame":
        """The bits after the first `count`, of which there must be one."""
        rest = Frame(self.rises[count], self.low_since, self.cut_start)
        rest.close(self.values[count:], self.rises[count:], self.highs[count:], self.end, self.cut_end)
        rest.quiet_end, rest.ends_on_edge = self.quiet_end, self.ends_on_edge
        rest.header = self.header
        rest.until = self.until
        rest.pauses = self.pauses
        return rest


def _unsure_bits(frame: Frame) -> int:
    return int(frame.start == 0 or (frame.cut_start and frame.rested_from is not None))


def difference_at(one: bytes, other: bytes) -> int:
    """The number of bits, a byte each, that agree from the front."""
    length = min(len(one), len(other))
    changed = int.from_bytes(one[:length], "big") ^ int.from_bytes(other[:length], "big")
    return length - (changed.bit_length() + 7) // 8


def first_difference(source: Frame, copy: Frame, offset: int) -> "int | None":
    """The first bit of `copy` that differs from the bit of `source` that lies `offset` further on.

    Only bits that both frames hold count, and not one that began before the capture or in a rest.
    """
    first = max(_unsure_bits(copy), _unsure_bits(source) - offset)
    stop = min(len(copy.values), len(source.values) - offset)
    for at in range(first, stop, PIECE_BITS):
        until = min(at + PIECE_BITS, stop)
        sent, seen = bytes(source.values[at + offset : until + offset]), bytes(copy.values[at:until])
        if sent != seen:
            return at + difference_at(sent, seen)
    return None


class Wire:
    """A probed line. A front end fills `frames`, `horizon` and at the end `noise`; the strip empties them."""

    def __init__(self, role: str, limits: Limits, effort: Effort = FULL_EFFORT) -> None:
        self.effort = effort
        self.role = role
        self.limits = limits
        self.header_bits = limits.chip.header.bits if limits.chip.header else 0
        self.frames = deque()  # type: deque[Frame]
        #: Every frame that starts before this sample has been put in `frames`.
        self.horizon = 0
        #: The shortest high that is a 1, once a width on the threshold has been seen to be one bit. See `borderline`.
        #: A front end learns it first, and the rules with the frame that has shown it.
        self.learnt_one_from = self.one_from = None  # type: int | None
        #: The borderline counts that were each read by itself before that.
        self.read_alone = set()  # type: set[int]
        #: Glitches and stuck highs after the last bit, by code.
        self.noise = {}  # type: dict[str, DurationStats]
        self.excerpts = Excerpts(limits, effort.excerpt_pulses)
        #: A front end may give a faster equal of `means.counts.count`.
        self.count = None  # type: Any
        #: Other lines may show where the capture's first frame began, so the strip tells when it can be drawn.
        self.first_frame_waits = False

    def value(self, high: int) -> int:
        return self.limits.value(high, self.one_from)

    def has_no_packets(self, frame: Frame) -> bool:
        """Whether a frame ends with its header, or inside it."""
        return bool(self.header_bits) and frame.header is None
