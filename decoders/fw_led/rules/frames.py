"""What both front ends make of a line's edges: frames of bits, with the faults of their pulses."""

from collections import deque

from ..chips.limits import Limits

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Sequence  # novermin
    from typing import TypeVar  # novermin

    Key = TypeVar("Key")

#: Long frames are compared and packed in pieces of this many bits, so that they need not fit in memory.
PIECE_BITS = 1 << 16
_DIGITS = bytes.maketrans(b"\0\1", b"01")
DIN, FDIN, DO = "DIN", "FDIN", "DO"
CUT_TEXTS = {None: "", "start": ", cut at the start", "end": ", cut at the end", "both": ", cut at both ends"}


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


class Frame:
    """The bits between two boundaries of one line.

    A boundary is a long low, an end of the capture, or a high as long as a long low. Only the first proves
    where a frame starts or ends; at the others it is cut.
    """

    __slots__ = (
        "values", "rises", "start", "last", "end", "low_since", "cut_start", "cut_end", "quiet_end",
        "first_high", "faults", "noise", "pauses",
    )  # fmt: skip

    def __init__(self, start: int, first_high: int, low_since: int, cut_start: bool) -> None:
        self.values = b""  # type: Sequence[int]
        self.rises = ()  # type: Sequence[int]
        self.start = self.last = self.end = start  # the first rise, the last rise and the last fall
        self.first_high = first_high
        self.low_since = low_since  # where the low before the first bit began
        self.cut_start = cut_start
        self.cut_end = False
        #: With a cut end, whether a low longer than any period follows the last bit.
        self.quiet_end = False
        #: The bits' timing findings, by code.
        self.faults = {}  # type: dict[str, DurationStats]
        #: Glitches and stuck highs since the line's frame before this one, by code.
        self.noise = {}  # type: dict[str, DurationStats]
        #: With a cut start, the long periods by the next bit's place in a byte counted from the first bit.
        self.pauses = {}  # type: dict[int, DurationStats]

    @property
    def cut(self) -> "str | None":
        return (None, "start", "end", "both")[self.cut_start + 2 * self.cut_end]

    def close(self, values: "Sequence[int]", rises: "Sequence[int]", end: int, cut_end: bool) -> None:
        self.values = values
        self.rises = rises
        self.last = rises[-1]
        self.end = end
        self.cut_end = cut_end

    def judge_pauses(self, keep: int) -> None:
        """A long period is legal between bytes. With neither end known, assume the most lenient alignment."""
        pauses = self.pauses
        most_lenient = max(sorted(pauses), key=lambda place: pauses[place].count)
        pauses.pop(most_lenient if self.cut_end else len(self.values) % 8, None)
        places = sorted(place for stats in pauses.values() for place in stats.places)
        for stats in pauses.values():
            add_stats(self.faults, "period-long", stats, keep)
        if places:
            self.faults["period-long"].places = places[:keep]

    def without(self, count: int) -> "Frame":
        """The bits after the first `count`, of which there must be one."""
        rest = Frame(self.rises[count], 0, self.low_since, self.cut_start)
        rest.close(self.values[count:], self.rises[count:], self.end, self.cut_end)
        rest.quiet_end = self.quiet_end
        return rest


def first_difference(source: Frame, copy: Frame, offset: int) -> "int | None":
    """The first bit of `copy` that differs from the bit of `source` that lies `offset` further on.

    Only bits that both frames hold count, and not one that began before the capture.
    """
    first = max(int(copy.start == 0), int(source.start == 0) - offset)
    stop = min(len(copy.values), len(source.values) - offset)
    for at in range(first, stop, PIECE_BITS):
        until = min(at + PIECE_BITS, stop)
        sent, seen = bytes(source.values[at + offset : until + offset]), bytes(copy.values[at:until])
        if sent != seen:
            changed = int.from_bytes(sent, "big") ^ int.from_bytes(seen, "big")
            return until - 1 - changed.bit_length() // 8
    return None


class Wire:
    """A probed line. A front end fills `frames`, `horizon` and at the end `noise`; the strip empties them."""

    def __init__(self, role: str, limits: Limits) -> None:
        self.role = role
        self.limits = limits
        self.frames = deque()  # type: deque[Frame]
        #: Every frame that starts before this sample has been put in `frames`.
        self.horizon = 0
        #: Glitches and stuck highs after the last bit, by code.
        self.noise = {}  # type: dict[str, DurationStats]
