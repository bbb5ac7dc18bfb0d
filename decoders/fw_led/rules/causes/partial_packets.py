"""Whole frames that are no whole packets, and the best-founded cause of that."""

from ...chips.layout import other_chips_text
from ...units import counted
from ..frames import Wire
from ..received import ReceivedFrame
from ..sink import Sink
from ..symptoms import Symptom
from .slips import BUDGET_BITS, Slip, find_slip


class PartialPackets:
    def __init__(self, sink: Sink) -> None:
        self._sink = sink
        self._budget = BUDGET_BITS
        self._count = 0
        self._place = ""  # of the first slip, in case none has a cause
        self._causes = {}  # type: dict[Wire, str]

    def judge(
        self, received: ReceivedFrame, before: "ReceivedFrame | None", whole_frames: int, common_bits: int
    ) -> None:
        """`before` is the last frame of whole packets. `common_bits` divides all the `whole_frames` so far."""
        frame, wire, bits = received.frame, received.wire, received.packet_bits
        total = len(frame.values)
        if total % bits == 1 and frame.highs[-1] >= wire.limits.over_period:
            return  # the bit too many is a stuck high after the data, and is reported as that
        self._count += 1
        slip = self.find_slip(received, before)
        brief = "{}, not a multiple of {}".format(counted(total, "bit"), bits)
        symptom = "Frame has {}: {} of {} bits, and {} over.".format(
            counted(total, "bit"), counted(received.packets, "packet"), bits, counted(total % bits, "bit")
        )
        if slip:
            cause, location = slip.text, received.locate_bits(slip.bit, slip.bit + 1)
        else:
            cause = self._other_size(whole_frames, common_bits) if whole_frames > 1 else ""
            location = received.locate_bits(received.bit(received.packets), total)
        self._sink.event(Symptom("partial-packet", wire, [location], brief, symptom, cause=cause))
        self.explain(wire, slip.text if slip and slip.has_cause else "")
        self._place = self._place or (slip.text if slip else "")

    def find_slip(self, received: ReceivedFrame, before: "ReceivedFrame | None") -> "Slip | None":
        """Only the first frames of a wrong length are searched."""
        if self._budget <= 0:
            return None
        self._budget -= len(received.frame.values)
        return find_slip(received, len(before.frame.values) if before else 0, before)

    def explain(self, wire: Wire, cause: str, replace: bool = False) -> None:
        """The first cause that one frame shows is kept, unless two frames together show a better one."""
        self._causes[wire] = cause if replace else self._causes.get(wire) or cause

    def is_first_and_unexplained(self, wire: Wire) -> bool:
        return self._count == 1 and not self._causes.get(wire)

    def finish(self, whole_frames: int, common_bits: int) -> None:
        for wire, cause in self._causes.items():
            self._sink.explain(
                wire, "partial-packet", cause or self._place or self._other_size(whole_frames, common_bits)
            )

    def _other_size(self, whole_frames: int, common_bits: int) -> str:
        """Packets of another size must fit every frame, and those of this size must fail in most."""
        return other_chips_text(common_bits) if 2 * self._count > whole_frames else ""
