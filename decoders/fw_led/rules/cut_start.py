"""Where the packets lie in a frame whose start is cut. The first rule that applies decides."""

from ..chips.limits import Limits
from .frames import Frame


class Alignment:
    def __init__(self, skip: int = 0, sure: bool = True, starts_with_one: bool = False) -> None:
        #: Bits before the first whole packet.
        self.skip = skip
        self.sure = sure
        #: The first bit is a 1, though too little of its high was captured to read as one.
        self.starts_with_one = starts_with_one


class CutStart:
    """What is measured of the frame."""

    def __init__(self, frame: Frame, packet: int, limits: Limits) -> None:
        self.packet = packet
        self.spare = len(frame.values) % packet
        self.end_known = not frame.cut_end
        #: A low longer than any period lies before the first bit, or after the last.
        self.quiet_start = frame.first_rise - frame.low_since >= limits.stuck
        self.quiet_end = frame.quiet_end
        #: The capture begins in the first high: at its rise, or in what may be, or must be, a 1 that reads as 0.
        self.on_trigger = self.may_be_one = self.must_be_one = False
        if frame.start == 0 and len(frame.values) >= packet:
            self._measure_first_high(frame, limits)

    def _measure_first_high(self, frame: Frame, limits: Limits) -> None:
        rises, high = frame.rises, frame.highs[0]
        periods = [min(rises[bit + 1] - rises[bit], limits.stuck) for bit in range(1, 7)]
        self.on_trigger = periods[0] - rises[1] <= limits.glitch
        if not frame.values[0]:
            least_missing = limits.period_short - rises[1]
            self.must_be_one = least_missing > 0 and bool(limits.read(high + least_missing)[0])
            # A high too short for a 0 is surely cut, and then any period of the first byte may have been its own.
            period = max(periods) if limits.read(high)[1] else periods[0]
            self.may_be_one = bool(limits.read(high + max(0, period - rises[1]))[0])


def no_boundary_seen(cut: CutStart) -> "Alignment | None":
    """One stretch in every packet's length makes whole packets by chance, so that alone proves nothing."""
    bounded = not cut.spare and (cut.on_trigger or cut.quiet_start or cut.quiet_end)
    return None if cut.end_known or bounded else Alignment(sure=False)


def counted_back(cut: CutStart) -> "Alignment | None":
    return Alignment(cut.spare) if cut.spare else None


def first_bit_is_one(cut: CutStart) -> "Alignment | None":
    return Alignment(starts_with_one=True) if cut.must_be_one else None


def first_bit_in_doubt(cut: CutStart) -> "Alignment | None":
    return Alignment(cut.packet) if cut.may_be_one else None


RULES = (no_boundary_seen, counted_back, first_bit_is_one, first_bit_in_doubt)


def align(frame: Frame, packet: int, limits: Limits) -> Alignment:
    cut = CutStart(frame, packet, limits)
    return next(filter(None, (rule(cut) for rule in RULES)), Alignment())
