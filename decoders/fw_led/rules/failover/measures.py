"""What is measured of FDIN against DIN, for `diagnosis.py` to decide on."""

from bisect import bisect_left

from ..frames import Frame, Wire, first_difference
from ..headers import changed_header

#: Bits by which the two lines' times may differ, for the chip that lies between them.
SKEW_BITS = 2
_PORT_SKEW_PACKETS = 4
FRAMES, FRAGMENTS = "frames", "fragments"


class History:
    """What the frames so far have shown."""

    def __init__(self) -> None:
        self.code = None  # type: str | None
        self.din_had_frames = False
        #: What the other input has had while a frame overruns: FRAMES, FRAGMENTS, or None for stray pulses.
        self.beside_overrun = None  # type: str | None
        #: By how many packets' time FDIN was last seen to start before DIN, and in the last healthy frame.
        self.lead_packets = None  # type: int | None
        self.healthy_lead = None  # type: int | None


class Pair:
    """One frame on DIN and one on FDIN. Figures are in bits."""

    def __init__(self, din: Frame, fdin: Frame, packet: int, wire: Wire, second_port: bool) -> None:
        """`wire` is FDIN. `second_port`: it may come from the controller, and so keep its own time."""
        self.din = din
        self.fdin = fdin
        self.packet = packet
        self.second_port = second_port
        self.starts_known = not (din.cut_start or fdin.cut_start)
        self.ends_known = not (din.cut_end or fdin.cut_end)
        self.whole = self.starts_known and self.ends_known
        self.one_has_rested = (din.rested_from is None) != (fdin.rested_from is None)
        #: The line was high before its frame, while the other had a reset.
        self.din_was_high = _follows_high(din) and not (fdin.cut_start or _follows_high(fdin))
        self.fdin_was_high = _follows_high(fdin) and not (din.cut_start or _follows_high(din))
        self.upside_down = din.is_upside_down(wire.limits) or fdin.is_upside_down(wire.limits)
        #: The capture ends while both lines may be in a pause.
        self.may_pause = din.cut_end and fdin.cut_end and abs(din.end - fdin.end) < wire.limits.over_low
        #: How much longer FDIN is than DIN, and by time, how far it starts before DIN and goes on after it.
        self.extra = len(fdin.values) - len(din.values)
        self.lead = _bits_before(fdin, din.start) - _bits_before(din, fdin.start)
        self.overhang = _bits_after(fdin, din.end) - _bits_after(din, fdin.end)
        self.lead_packets = (self.lead + packet // 2) // packet
        #: The first bit of DIN that FDIN has otherwise, where FDIN may be the right wire.
        self.difference = self._difference()
        self.header_differs = bool(din.header and changed_header("backup-mismatch", wire, din, fdin, None))

    def agrees_at(self, offset: int) -> bool:
        return first_difference(self.fdin, self.din, offset) is None

    def starts_in_step(self) -> bool:
        """Whether FDIN has carried one packet when DIN starts."""
        return abs(self.lead - self.packet) <= SKEW_BITS

    def runs_in_step(self) -> bool:
        """Whether the lines start a packet apart, by FDIN's bits or else by time, and end together."""
        if self.starts_in_step() or self.lead >= self.packet or len(self.din.rises) <= self.packet:
            return self.starts_in_step() and abs(self.overhang) <= SKEW_BITS
        duration = self.din.rises[self.packet] - self.din.start
        error = self.din.start - self.fdin.start - duration
        return abs(error) * self.packet <= SKEW_BITS * duration and abs(self.overhang) <= SKEW_BITS

    def has_gained_bits(self) -> bool:
        """Whether the line that has too much for the other is also the only one with a partial packet."""
        fuller, other = (self.fdin, self.din) if self.extra > self.packet else (self.din, self.fdin)
        return bool(len(fuller.values) % self.packet) and not len(other.values) % self.packet

    def _difference(self) -> "int | None":
        if self.starts_known:
            one_ahead = self.extra == self.packet if self.whole else self.lead_packets == 1
            return first_difference(self.fdin, self.din, self.packet) if one_ahead else None
        if self.ends_known:
            return first_difference(self.fdin, self.din, self.extra)
        reach = (_PORT_SKEW_PACKETS if self.second_port else 1) * self.packet + SKEW_BITS
        longest = 0  # the likeliest offset is the one that agrees for longest
        for offset in range(self.lead - reach, self.lead + reach + 1):
            bit = first_difference(self.fdin, self.din, offset)
            if bit is None:
                return None
            longest = max(longest, bit)
        return longest


def _follows_high(frame: Frame) -> bool:
    return frame.rested_from is not None or (frame.cut_start and frame.low_since > 0)


def _bits_before(frame: Frame, sample: int) -> int:
    return bisect_left(frame.rises, sample) if frame.start < sample else 0


def _bits_after(frame: Frame, sample: int) -> int:
    return len(frame.rises) - bisect_left(frame.rises, sample) if frame.last >= sample else 0
