"""FDIN against DIN, frame by frame.

FDIN of a chip is wired to DIN of the chip before it, so it carries one more packet in front (Dx), starts a
packet earlier, and ends at the same time.
"""

from bisect import bisect_left

from ..chips.limits import Limits
from .frames import Frame, first_difference
from .setup import Setup

HEALTHY = "healthy"
#: How far FDIN may seem to lead in a cut frame before DIN counts as dead, when DIN was alive just before.
_UNKNOWN_LEAD_PACKETS = 16
#: Bits by which the two lines' times may differ, for the chip that lies between them.
_SKEW_BITS = 2
_PORT_SKEW_PACKETS = 4


class Diagnosis:
    """One cause. `code` is a finding's code, HEALTHY, or None when the frames prove nothing."""

    def __init__(self, code: "str | None", partly: bool = False, lead_bits: int = 0, bit: int = 0) -> None:
        self.code = code
        #: The dead line had data for a part of the frame.
        self.partly = partly
        self.lead_bits = lead_bits
        #: For a mismatch, the first bit of DIN that differs, and its chip and channel in words.
        self.bit = bit
        self.where = ""
        #: An earlier frame has shown the wiring to be right.
        self.was_healthy = False


def _dropout(backup_surplus: int) -> Diagnosis:
    return Diagnosis("main-dead" if backup_surplus > 0 else "backup-dead", partly=True)


def _bits_after(frame: Frame, sample: int) -> int:
    return len(frame.rises) - bisect_left(frame.rises, sample)


class Failover:
    """Diagnoses the groups of frames, one after the other."""

    def __init__(self, setup: Setup, limits: Limits) -> None:
        self._bits = setup.layout.bits
        self._gap = limits.gap
        #: How far from its place by time FDIN's data may lie: a second controller port keeps its own time.
        self._reach = (_PORT_SKEW_PACKETS if setup.first_chip == 1 else 1) * self._bits + _SKEW_BITS
        #: By how many packets' time FDIN was last seen to start before DIN.
        self._lead_packets = None  # type: int | None
        #: The same in the last healthy frame.
        self._healthy_lead = None  # type: int | None
        self._din_was_alive = False
        self._previous = None  # type: str | None

    def diagnose(self, main: "list[Frame]", backup: "list[Frame]", after_short_reset: bool) -> Diagnosis:
        diagnosis = self._diagnose(main, backup)
        if diagnosis.code == "backup-tied" and after_short_reset:
            diagnosis = Diagnosis(None)  # the chip before may not have latched, and then forwards everything
        self._previous = diagnosis.code
        diagnosis.was_healthy = self._healthy_lead is not None
        if diagnosis.code == HEALTHY:
            self._healthy_lead = self._lead_packets
        self._din_was_alive = bool(main)
        return diagnosis

    def _diagnose(self, main: "list[Frame]", backup: "list[Frame]") -> Diagnosis:
        lead = self._lead_packets
        if self._is_silent(main):
            ahead = lead if lead is not None else _UNKNOWN_LEAD_PACKETS if self._din_was_alive else 1
            if self._proves_silence(backup, 2, 1 if self._previous == "main-dead" else ahead):
                return Diagnosis("main-dead")
        kept = self._previous == "lines-swapped"  # a frame of one packet then never reaches FDIN
        if self._is_silent(backup) and self._proves_silence(main, 1 + kept, -(lead or 0)):
            return Diagnosis("backup-dead")
        if not main or not backup:
            return Diagnosis(None)
        if len(main) > 1 or len(backup) > 1:
            return Diagnosis("main-dead" if len(main) >= len(backup) else "backup-dead", partly=True)
        return self._compare(main[0], backup[0])

    def _is_silent(self, frames: "list[Frame]") -> bool:
        """Stray pulses are no data; a short frame that is cut may be."""
        return all(len(frame.values) < self._bits and not frame.cut for frame in frames)

    def _proves_silence(self, frames: "list[Frame]", packets: int, ahead: int) -> bool:
        """Whether one line's frames are so long that the other, up to `ahead` packets later, was due."""
        for frame in frames:
            needed = max(ahead, 1) + 1 if frame.cut_end else 2 if frame.cut_start else packets
            if len(frame.values) >= needed * self._bits:
                return True
        return False

    def _compare(self, main: Frame, backup: Frame) -> Diagnosis:
        bits = self._bits
        starts_known = not (main.cut_start or backup.cut_start)
        ends_known = not (main.cut_end or backup.cut_end)
        longer = len(backup.values) - len(main.values)
        # By time: how many bits FDIN starts before DIN, and goes on after it.
        earlier = bisect_left(backup.rises, main.start) - bisect_left(main.rises, backup.start)
        later = _bits_after(backup, main.end) - _bits_after(main, backup.end)
        if starts_known:
            self._lead_packets = (earlier + bits // 2) // bits
        if starts_known and ends_known and longer == bits:
            return self._match(main, backup, bits, HEALTHY)

        in_step = abs(earlier - bits) <= _SKEW_BITS
        if starts_known:
            stops = in_step and abs(later) > _SKEW_BITS and later * (longer - bits) > 0
        else:  # a second controller port that starts with the first ends a packet later
            stops = abs(later) > _SKEW_BITS + bits
        may_pause = main.cut_end and backup.cut_end and abs(main.end - backup.end) < self._gap
        if stops and not may_pause:
            return _dropout(later)
        if ends_known and longer % bits and _dropout(longer - bits).code == self._previous:
            return _dropout(longer - bits)

        if starts_known and ends_known:
            in_step |= earlier < bits and self._leads_by_a_packets_time(main, backup)
            lost = self._lost_bits(main, backup, in_step) if abs(later) <= _SKEW_BITS else None
            return lost or self._misfit(main, backup, longer)
        diagnosis = self._compare_cut(main, backup, earlier)
        hole = longer - earlier - later
        return _dropout(hole) if diagnosis.code == "backup-mismatch" and abs(hole) > _SKEW_BITS else diagnosis

    def _leads_by_a_packets_time(self, main: Frame, backup: Frame) -> bool:
        if len(main.rises) <= self._bits:
            return False
        packet = main.rises[self._bits] - main.start
        return abs(main.start - backup.start - packet) * self._bits <= _SKEW_BITS * packet

    def _lost_bits(self, main: Frame, backup: Frame, in_step: bool) -> "Diagnosis | None":
        """Whole frames that end together and differ in length: a short dropout, unless a wire may be wrong."""
        bits, longer = self._bits, len(backup.values) - len(main.values)
        fuller, poorer = (backup, main) if longer > bits else (main, backup)
        if len(fuller.values) % bits and not len(poorer.values) % bits:
            # Bits are gained, which on DIN is a partial packet and nothing more.
            return Diagnosis(None) if fuller is main and in_step else None
        # A wrong wire leads by whole packets, and a chip of another kind by whole bytes.
        if in_step or longer % (8 if self._healthy_lead is None else bits):
            return _dropout(longer - bits)
        return None

    def _compare_cut(self, main: Frame, backup: Frame, earlier: int) -> Diagnosis:
        bits = self._bits
        if not (main.cut_start or backup.cut_start):
            lead = self._lead_packets
            if lead == -1 and first_difference(backup, main, -bits) is None:
                # A second controller port may start late, and one colour fits either way.
                late_port = self._healthy_lead != 1 and self._previous != "lines-swapped"
                if not late_port or first_difference(backup, main, bits) is not None:
                    return Diagnosis("lines-swapped")
            return self._match(main, backup, bits, None) if lead == 1 else Diagnosis(None)
        if not (main.cut_end or backup.cut_end):
            return self._match(main, backup, len(backup.values) - len(main.values), None)
        longest = 0  # the likeliest offset is the one that agrees for longest
        for offset in range(earlier - self._reach, earlier + self._reach + 1):
            bit = first_difference(backup, main, offset)
            if bit is None:
                return Diagnosis(None)
            longest = max(longest, bit)
        return Diagnosis("backup-mismatch", bit=longest)

    def _misfit(self, main: Frame, backup: Frame, longer: int) -> Diagnosis:
        if longer == -self._bits:
            return Diagnosis("lines-swapped")
        if longer == 0 and first_difference(backup, main, 0) is None:
            return Diagnosis("backup-tied")
        return Diagnosis("backup-offset", lead_bits=longer)

    def _match(self, main: Frame, backup: Frame, offset: int, code: "str | None") -> Diagnosis:
        bit = first_difference(backup, main, offset)
        return Diagnosis(code) if bit is None else Diagnosis("backup-mismatch", bit=bit)
