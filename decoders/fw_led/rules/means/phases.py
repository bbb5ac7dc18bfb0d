"""Where rises fall between two samples, for a stretch of bits that come at a steady pace.

A rise is seen at the next sample, up to one sample late. That lateness is its phase. Against a straight line
through the true times, steady rises therefore fill a band one sample wide, and where they fill it they fix the line.
"""

from operator import sub

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterable, Sequence  # novermin

    Point = tuple[int, int]

#: Rises that a line is fitted to. The number varies, as one step through them may beat with the clocks.
_POINTS = (160, 240)
#: Jitter widens the band. Beyond this many samples, the pace is not steady.
_WIDEST_BAND = 1.5
#: The most that a line may be in doubt, and the widest gap between its phases, in samples.
_MOST_DOUBT = 0.25
_WIDEST_GAP = 0.1
#: A phase may stray by so many samples, divided by the number of slips, without leaving the band.
_BEND = 0.7
#: A packet that is so many samples longer than most was interrupted.
_INTERRUPT = 2
#: The part that is tried where the pace wanders, and the slips that it must have.
_SHORT_PACKETS = 10
_MANY_SLIPS = 8
#: Steps that visit every place in a packet.
_STEPS = (1, 5, 7, 11, 13, 17, 19, 23, 29, 37, 47, 59, 73, 97, 127)


def step_for(count: int, wanted: int) -> int:
    """The step that takes about `wanted` of `count` items."""
    return next((step for step in _STEPS if count < 1.5 * wanted * step), _STEPS[-1])


class Pace:
    """Groups of bits come every `period`, and each place in a group has its own start. All are in samples."""

    def __init__(self, starts: "list[float]", period: float, doubt: float, bend: float) -> None:
        self.starts = starts
        self.period = period
        #: How far the period may move a phase at either end of the stretch.
        self.doubt = doubt
        #: How far a pace that is not really steady may stray between two slips, and still fit.
        self.bend = bend

    def bins(self, rises: "Sequence[int]", chosen: "Iterable[int]", bins: int) -> "list[int]":
        """For each chosen index, which of so many equal bins holds the phase of that rise."""
        starts, period, size = self.starts, self.period, len(self.starts)
        return [int((rises[n] - starts[n % size] - n // size * period + 1) * bins) % bins for n in chosen]


def find_pace(rises: "Sequence[int]", packet_bits: int, turn: int) -> "tuple[slice, Pace] | None":
    """A part of the rises that shows its phases, and its pace. `turn` varies the rises that are looked at."""
    points = _POINTS[turn % len(_POINTS)]
    pace = _fit_pace(rises, packet_bits, points)
    if pace:
        return slice(None), pace
    if len(rises) < 2 * _SHORT_PACKETS * packet_bits:
        return None

    # An interrupt shifts the phase by an unknown amount, so take the most packets that have none among them.
    starts = rises[::packet_bits]
    lengths = list(map(sub, starts[1:], starts))
    longest = sorted(lengths)[len(lengths) // 2] + _INTERRUPT
    stops = [0] + [n for n, length in enumerate(lengths, 1) if length > longest] + [len(starts)]
    first, stop = max(zip(stops, stops[1:]), key=lambda run: run[1] - run[0])
    if len(stops) > 2:
        part = slice(first * packet_bits, (stop - 1) * packet_bits)
        pace = _fit_pace(rises[part], packet_bits, points)
        if pace:
            return part, pace

    # An RC oscillator wanders, but is steady for a short while. A few slips in so short a part may be chance.
    if stop - first <= _SHORT_PACKETS or _is_straight(starts[first:stop], 1):
        return None
    first += turn * 37 % (stop - first - _SHORT_PACKETS)
    part = slice(first * packet_bits, (first + _SHORT_PACKETS) * packet_bits)
    short = rises[part]
    slips = (short[-1] - short[0]) % (len(short) - 1)
    pace = _fit_line(short, points) if _MANY_SLIPS <= slips < len(short) - _MANY_SLIPS else None
    return (part, pace) if pace else None


def _fit_pace(rises: "Sequence[int]", packet_bits: int, points: int) -> "Pace | None":
    """The pace of the bits, or else of the packets."""
    pace = _fit_line(rises, points)
    if pace:
        return pace
    pace = _fit_line(rises[::packet_bits], points)
    if pace:
        for place in range(1, packet_bits):
            starts = [rise - n * pace.period for n, rise in enumerate(rises[place::packet_bits])]
            low, high = min(starts), max(starts)
            if not 1 - 2 * _WIDEST_GAP < high - low < _WIDEST_BAND:
                return None
            pace.starts.append((low + high - 1) / 2)
    return pace


def _fit_line(rises: "Sequence[int]", wanted: int) -> "Pace | None":
    """The line with the narrowest band."""
    if len(rises) * _WIDEST_GAP < 1 or not _is_straight(rises, _WIDEST_BAND):
        return None
    step = step_for(len(rises), wanted)
    points = list(zip(range(0, len(rises), step), rises[::step]))
    tops, bottoms = _hulls(points)

    def band(period: float) -> "tuple[float, float]":
        return min([rise - n * period for n, rise in bottoms]), max([rise - n * period for n, rise in tops])

    def width(period: float) -> float:
        low, high = band(period)
        return high - low

    slopes = [(b - a) / (n - m) for hull in (tops, bottoms) for (m, a), (n, b) in zip(hull, hull[1:])]
    period = min(slopes, key=width)
    low, high = band(period)
    if high - low > _WIDEST_BAND:
        return None

    # One slip of a sample leaves the line free to turn about it. Two slips hold it.
    allowed = 1 + 1.25 * max(0, high - low - 1)
    pairs = [(n - m, top - bottom - allowed) for n, top in tops for m, bottom in bottoms]
    least = max([rise / run for run, rise in pairs if run > 0])
    most = min([rise / run for run, rise in pairs if run < 0])
    doubt = max(most - period, period - least) * len(rises) / 2
    if doubt > _MOST_DOUBT:
        return None

    # Locked clocks with jitter fill only the band's edges.
    start = (low + high - 1) / 2
    phases = sorted([(rise - start - n * period) % 1 for n, rise in points])
    if max([b - a for a, b in zip(phases, phases[1:] + [phases[0] + 1])]) > _WIDEST_GAP:
        return None
    # With a period near a whole number of halves, thirds and so on, slips are that much smaller and more frequent.
    slips = min(parts * len(rises) * abs(parts * period - round(parts * period)) for parts in range(1, 9))
    return Pace([start], period, doubt, _BEND / max(1, slips))


def _is_straight(rises: "Sequence[int]", within: float) -> bool:
    """A quick test of a few rises against the line from the first to the last."""
    first, period = rises[0], (rises[-1] - rises[0]) / (len(rises) - 1)
    few = range(0, len(rises), len(rises) // 9)
    return all(abs(rises[n] - first - n * period) <= within for n in few)


def _hulls(points: "list[Point]") -> "tuple[list[Point], list[Point]]":
    """The corners of the upper convex hull from left to right, and of the lower one from right to left."""
    (_, first), (run, last) = points[0], points[-1]
    heights = [(rise - first) * run - n * (last - first) for n, rise in points]
    # For speed: a corner is higher, or lower, than all the points on one side of it.
    tops, bottoms = {points[0], points[-1]}, {points[0], points[-1]}
    for ordered in (zip(heights, points), zip(reversed(heights), reversed(points))):
        highest = lowest = 0
        for height, point in ordered:
            if height > highest:
                highest = height
                tops.add(point)
            elif height < lowest:
                lowest = height
                bottoms.add(point)
    return _turning_right(sorted(tops)), _turning_right(sorted(bottoms, reverse=True))


def _turning_right(points: "list[Point]") -> "list[Point]":
    hull = points[:2]
    for point in points[2:]:
        x, y = point
        while len(hull) > 1:
            (x0, y0), (x1, y1) = hull[-2], hull[-1]
            if (y1 - y0) * (x - x0) > (y - y0) * (x1 - x0):
                break
            hull.pop()
        hull.append(point)
    return hull
