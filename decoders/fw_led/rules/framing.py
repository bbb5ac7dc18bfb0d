"""Findings on the frames that the chips receive: their length, the lows in and between them, and standby."""

from ..units import counted
from .causes.partial_packets import PartialPackets
from .causes.pauses import PauseRules
from .causes.short_resets import joined_bits, stall_text, whole_frames_text
from .causes.slips import find_split_bits
from .frames import DurationStats, Wire
from .received import ReceivedFrame
from .sequence.comparison import Sequence
from .setup import Setup
from .sink import Sink
from .symptoms import Location, Symptom  # noqa: F401

#: Frames of whole packets that are searched for split bits.
_SEARCHED_FRAMES = 3
_IS_ZERO = bytes([1] + [0] * 255)


class Framing:
    def __init__(self, setup: Setup, sink: Sink) -> None:
        self._setup = setup
        self._sink = sink
        self._sequence = Sequence(setup, sink)
        self._has_standby = "standby" in setup.chip.limits_ns
        self._previous = None  # type: ReceivedFrame | None
        #: The last whole frame of whole packets.
        self._last_good = None  # type: ReceivedFrame | None
        self._unpaused_bits = 0  # the length of the last such frame that had no pause
        self._to_search = _SEARCHED_FRAMES
        self._length_explained = False
        self._partial = PartialPackets(sink)
        self._pauses = PauseRules(sink)
        self._whole_frames = 0
        self._common_bits = 0  # the greatest common divisor of their lengths
        self._usual_bits = self._latest_bits = 0  # of the last two whole frames, the earlier first
        self._reset_explained = self._split_explained = False

    def judge(self, received: ReceivedFrame) -> None:
        frame = received.frame
        self._judge_idle(received.wire, frame.first_rise)
        if received.after_short_reset and self._previous and not self._reset_explained:
            self._explain_short_reset(self._previous, received)
        elif len(frame.values) < self._usual_bits or self._latest_bits % received.packet_bits:
            self._explain_split(received)
        self._previous = received
        self._sequence.add(received)
        if frame.pauses and received.reliable:
            self._pauses.judge(received, frame.pauses, self._unpaused_bits)
        if self._has_standby and received.aligned:
            self._judge_standby(received)
        if frame.cut_end and not frame.cut_start:
            received.wire.excerpts.note_cut_frame(frame.end, frame.rises, frame.highs, received.packet_bits)
        if frame.cut_start or frame.cut_end or not received.reliable:
            return
        bits = len(frame.values)
        self._whole_frames += 1
        self._usual_bits, self._latest_bits = self._latest_bits, bits
        while bits != self._common_bits and bits:
            self._common_bits, bits = bits, self._common_bits % bits
        if len(frame.values) % received.packet_bits:
            self._partial.judge(received, self._last_good, self._whole_frames, self._common_bits)
            return
        if self._to_search:
            self._to_search -= 1
            self._judge_split_bits(received)
        if self._last_good and received.packets != self._last_good.packets:
            self._other_length(received, self._last_good)
        self._last_good = received
        if not frame.pauses:
            self._unpaused_bits = len(frame.values)

    def _judge_split_bits(self, received: ReceivedFrame) -> None:
        slip = find_split_bits(received)
        if slip:
            location, symptom = (
                received.locate_bits(slip.bit, slip.bit + 1),
                "Chips read more bits than were meant.",
            )
            brief = "gaps between SPI bytes"
            self._sink.event(
                Symptom("split-bits", received.wire, [location], brief, symptom, cause=slip.text)
            )

    def _other_length(self, received: ReceivedFrame, before: ReceivedFrame) -> None:
        brief = "{}, after {}".format(counted(received.packets, "packet"), before.packets)
        text = "Frames differ in length: {} in the frame before. Chips left out keep their colour.".format(
            brief
        )
        may_repeat = received.packets > before.packets and not self._length_explained
        slip = self._partial.find_slip(received, before) if may_repeat else None
        cause = slip.text if slip and slip.has_cause else ""
        self._sink.event(
            Symptom("frame-length", received.wire, [received.location()], brief, text, cause=cause)
        )
        if cause:
            self._length_explained = True
            self._sink.explain(received.wire, "frame-length", cause)

    def finish(self, end: int) -> None:
        self._sequence.finish()
        self._partial.finish(self._whole_frames, self._common_bits)
        if self._previous and not self._previous.frame.cut_end:
            self._judge_idle(self._previous.wire, end)

    def _explain_split(self, after: ReceivedFrame) -> None:
        """A stall that outlasts the reset time makes two frames of one."""
        before = self._previous
        if not before or before.frame.cut or after.frame.cut or not (before.reliable and after.reliable):
            return
        stall = "" if self._split_explained else stall_text(before, after, self._usual_bits)
        # One pair of partial frames in a packet's length makes whole packets by chance.
        is_proven = joined_bits(before, after) == self._usual_bits
        if stall and (is_proven or self._partial.is_first_and_unexplained(after.wire)):
            self._split_explained = self._length_explained = True
            stall += " The chips latch there, and the first ones take the rest."
            code = "partial-packet" if len(before.frame.values) % before.packet_bits else "frame-length"
            if code == "partial-packet":
                self._partial.explain(after.wire, stall, replace=True)
            self._sink.explain(after.wire, code, stall)

    def _explain_short_reset(self, before: ReceivedFrame, after: ReceivedFrame) -> None:
        if before.frame.cut or after.frame.cut or not (before.reliable and after.reliable):
            return
        stall = stall_text(before, after, self._usual_bits)
        if stall and len(before.frame.values) % before.packet_bits:
            self._partial.explain(after.wire, stall)
        cause = stall or whole_frames_text(before, after)
        if cause:
            self._reset_explained = True
            self._sink.explain(after.wire, "reset-short", cause)

    def _judge_idle(self, wire: Wire, until: int) -> None:
        since = self._previous.frame.end if self._previous else 0
        if until - since >= wire.limits.reset_long:
            self._sink.pulses(wire, "reset-long", DurationStats.of(since, until), self._previous)
        if until - since >= wire.limits.standby:
            self._sink.pulses(wire, "standby", DurationStats.of(since, until), self._previous)

    def _judge_standby(self, received: ReceivedFrame) -> None:
        size, bits = self._setup.layout.size, received.packet_bits
        text = "An all-zero packet puts {} into standby until a packet that is not zero.".format(
            self._setup.chip.name
        )
        for first, data in received.pieces():
            merged = 0
            for byte in range(size):
                merged |= int.from_bytes(data[byte::size], "big")
            zero = merged.to_bytes(len(data) // size, "big").translate(_IS_ZERO)
            locations = []  # type: list[Location]
            index = zero.find(1)
            while index >= 0 and len(locations) < self._sink.keep:
                locations.append(
                    received.locate_bits(received.bit(first + index), received.bit(first + index) + bits)
                )
                index = zero.find(1, index + 1)
            if locations:
                self._sink.event(
                    Symptom("standby", received.wire, locations, "all-zero packet", text, zero.count(1))
                )
