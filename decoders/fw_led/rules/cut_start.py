"""Where the packets lie in a frame whose start is cut. The first rule that applies decides."""

from ..chips.limits import Limits
from .frames import Frame, Wire
from .headers import header_data

#: What another line can show about a frame that is no whole packets: see `Frame.other_line`.
CONFIRMS_END, CONTRADICTS_END = "confirms the end", "contradicts the end"
#: Bits whose periods tell what the first bit's can have been. Packets have at least so many.
_SAMPLE_BITS = 24


class Alignment:
    def __init__(self, skip: int = 0, sure: bool = True, starts_with_one: bool = False) -> None:
        #: Bits before the first whole packet.
        self.skip = skip
        self.sure = sure
        #: The first bit is a 1, though too little of its high was captured to read as one.
        self.starts_with_one = starts_with_one


class CutStart:
    """What is measured of the frame."""

    def __init__(self, frame: Frame, packet: int, wire: Wire) -> None:
        limits = wire.limits
        self.packet = packet
        self.spare = len(frame.values) % packet
        self.has_packets = len(frame.values) >= packet
        self.end_known = not frame.cut_end
        #: A low longer than any period lies before the first bit, or after the last.
        self.quiet_start = frame.first_rise - frame.low_since >= limits.over_period
        self.quiet_end = frame.quiet_end
        self.ends_on_edge = frame.ends_on_edge
        self.other_line = frame.other_line
        self.valid_header = header_data(wire, frame) is not None
        #: The capture begins in the first high: at its rise, or in what may be, or must be, a 1 that reads as 0.
        self.on_trigger = self.may_be_one = self.must_be_one = False
        if frame.start == 0 and self.has_packets:
            self._measure_first_high(frame, limits)

    def _measure_first_high(self, frame: Frame, limits: Limits) -> None:
        rises, high = frame.rises, frame.highs[0]
        periods = [min(rises[bit + 1] - rises[bit], limits.over_period) for bit in range(1, _SAMPLE_BITS - 1)]
        self.on_trigger = periods[0] - rises[1] <= limits.glitch
        if not frame.values[0]:
            least_missing = limits.period_short - rises[1]
            self.must_be_one = least_missing > 0 and bool(limits.read(high + least_missing)[0])
            period = _longest_period(periods, surely_cut=bool(limits.read(high)[1]))
            self.may_be_one = bool(limits.read(high + max(0, min(period, limits.over_period) - rises[1]))[0])

    def looks_like_a_start(self) -> bool:
        return self.on_trigger or self.quiet_start or self.valid_header


def _longest_period(periods: "list[int]", surely_cut: bool) -> int:
    """What the first bit's period can have been, by those that follow. Unsteady ones only hint at their range."""
    inside_bytes = [period for bit, period in enumerate(periods, 1) if bit % 8 != 7]
    spread = max(inside_bytes) - min(inside_bytes)
    if spread > 2:
        return max(inside_bytes) + 2 * spread
    return max(inside_bytes) if surely_cut else periods[0]


def no_boundary_seen(cut: CutStart) -> "Alignment | None":
    """One stretch in every packet's length makes whole packets by chance, and a trigger fires on any rise."""
    paused = cut.quiet_start or cut.quiet_end or cut.valid_header
    bounded = not cut.spare and (paused or (cut.on_trigger and cut.ends_on_edge))
    return None if cut.end_known or bounded else Alignment(sure=False)


def ends_disagree(cut: CutStart) -> "Alignment | None":
    """The capture may have begun in mid-frame, or the frame may have bits too many."""
    starts_here = cut.other_line == CONTRADICTS_END or (cut.looks_like_a_start() and not cut.other_line)
    return Alignment(cut.spare, sure=False) if cut.spare and cut.has_packets and starts_here else None


def counted_back(cut: CutStart) -> "Alignment | None":
    return Alignment(cut.spare) if cut.spare else None


def first_bit_is_one(cut: CutStart) -> "Alignment | None":
    return Alignment(starts_with_one=True) if cut.must_be_one else None


def first_bit_in_doubt(cut: CutStart) -> "Alignment | None":
    return Alignment(cut.packet) if cut.may_be_one else None


RULES = (no_boundary_seen, ends_disagree, counted_back, first_bit_is_one, first_bit_in_doubt)


def align(frame: Frame, packet: int, wire: Wire) -> Alignment:
    cut = CutStart(frame, packet, wire)
    return next(filter(None, (rule(cut) for rule in RULES)), Alignment())
