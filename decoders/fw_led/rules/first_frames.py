"""What the lines show of each other's first frame, whose start the capture has cut.

A line further down the chain begins to carry a frame at a packet boundary of the line before it.
"""

from .cascade.alignment import Aligner
from .cut_start import CONFIRMS_END, CONTRADICTS_END, CutStart
from .frames import DO, FDIN, Frame, Wire, first_difference
from .sink import Sink

#: The decoder must draw the first frame's packets before those of the second. So another line counts only if its
#: frame is closed this soon after the second has begun, and is waited for a little longer.
_CLOSED_NS, _WAITED_NS = 12000, 15000


class FirstFrames:
    def __init__(self, wires: "list[Wire]", spans: "list[int | None]", packet: int, sink: Sink) -> None:
        """`wires` are DIN, FDIN if it is probed, and then a DO for each of `spans`."""
        inputs = [wire for wire in wires if wire.role != DO]
        #: The lines in the order of the chain, with the packets that each lacks of DIN, where that is stated.
        self._chain = [(wire, -(wire.role == FDIN)) for wire in inputs[::-1]]  # type: list[tuple[Wire, int | None]]
        self._chain += zip(wires[len(inputs) :], spans)
        #: The inputs whose first frame is still to come.
        self.pending = inputs if len(wires) > 1 else []
        self._packet = packet
        self._aligner = Aligner(wires[0].limits, packet)
        self._sink = sink
        for wire in self.pending:
            wire.first_frame_waits = True

    def settle(self, now: int) -> bool:
        """Align the first frames that have come. False while one of them has to wait for another line."""
        due = [wire for wire in self.pending if wire.frames]
        cut = [wire for wire in due if _is_first_and_cut(wire.frames[0])]
        if any(self._has_to_wait(wire, now) for wire in cut):
            return False
        for index, (wire, lacks) in enumerate(self._chain):
            for later, later_lacks in self._chain[index + 1 :] if wire in cut else ():
                span = None if later_lacks is None else later_lacks - (lacks or 0)
                if later.frames:
                    self._compare(wire, later, span)
        for wire in cut:
            self._sink.first_frame(wire, wire.frames[0])
        self.pending = [wire for wire in self.pending if wire not in due]
        return True

    def _has_to_wait(self, wire: Wire, now: int) -> bool:
        return self._ends_off_a_packet(wire.frames[0]) and any(
            not other.frames
            and other.horizon <= self._latest_end(wire)
            and now <= self._deadline(wire, other, _WAITED_NS)
            for other, _ in self._chain
        )

    def _latest_end(self, wire: Wire) -> int:
        """By when the longest chain that forwards any of a line's first frame has done so."""
        frame = wire.frames[0]
        return frame.end + self._aligner.latest(len(frame.values) // self._packet + 1)

    def _deadline(self, wire: Wire, other: Wire, grace_ns: int) -> int:
        second = wire.frames[1].start if len(wire.frames) > 1 else wire.horizon
        return min(second, self._latest_end(wire) + other.limits.over_low) + wire.limits.samples(grace_ns)

    def _ends_off_a_packet(self, frame: Frame) -> bool:
        return frame.cut_start and not frame.cut_end and bool(len(frame.values) % self._packet)

    def _compare(self, wire: Wire, later: Wire, span: "int | None") -> None:
        source, copy, packet = wire.frames[0], later.frames[0], self._packet
        kept = len(source.values) - len(copy.values)
        if not self._ends_off_a_packet(source) or not self._is_copy(wire, later):
            return
        # The bit in which the capture begins may be missing from a line that was forwarding already.
        if kept <= 1 or not len(copy.values) % packet:
            source.other_line = source.other_line or CONFIRMS_END
            return
        cut = CutStart(source, packet, wire)
        if kept == (span or kept // packet) * packet and not (cut.may_be_one or cut.must_be_one):
            source.cut_start = copy.cut_start = False
        else:
            source.other_line = copy.other_line = CONTRADICTS_END

    def _is_copy(self, wire: Wire, later: Wire) -> bool:
        """A header shows a frame's start by itself, and a stuck high blurs it."""
        source, copy = wire.frames[0], later.frames[0]
        return (
            not (wire.header_bits or copy.cut_end or copy.low_since or source.rested_from is not None)
            and source.until == source.end
            and copy.until <= self._latest_end(wire)
            and copy.until + later.limits.over_low <= self._deadline(wire, later, _CLOSED_NS)
            and not self._aligner.ends_early(source, copy)
            and first_difference(source, copy, len(source.values) - len(copy.values)) is None
        )


def _is_first_and_cut(frame: Frame) -> bool:
    return frame.cut_start and frame.low_since == 0
