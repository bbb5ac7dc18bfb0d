"""Where the rules put what they conclude. Each front end has a sink of its own."""

from .frames import DurationStats, Frame, Wire
from .received import ReceivedFrame
from .symptoms import Symptom


class Sink:
    #: How many places of each finding the sink wants.
    keep = 0

    def received(self, received: ReceivedFrame) -> None:
        """The chips have received a frame."""

    def event(self, event: Symptom) -> None:
        """A finding on a frame."""

    def explain(self, wire: Wire, code: str, cause: str) -> None:
        """The best-founded cause of a finding so far, or none. It replaces any that was given before."""

    def first_frame(self, wire: Wire, frame: Frame) -> None:
        """The other lines have shown what they can about the cut start of an input's first frame."""

    def pulses(self, wire: Wire, code: str, stats: DurationStats, received: "ReceivedFrame | None") -> None:
        """A finding on pulses or lows, which lie in or before `received`, or after the last frame."""

    def header(self, wire: Wire, header: Frame, data: bytes, meaning: str) -> None:
        """A line has carried a header."""

    def suspected_reset(self, wire: Wire, samples: int) -> None:
        """A pause that the controller seems to mean as a reset."""

    def reset(self, wire: Wire, samples: int) -> None:
        """A low between two frames of an input."""

    def backup_healthy(self, received: ReceivedFrame) -> None:
        """FDIN has carried this frame too, behind one more packet."""

    def line_state(self, wire: Wire, alive: bool, received: ReceivedFrame) -> None:
        """An input has dropped out, or has come back, with this frame."""

    def forwarded(
        self, source: "ReceivedFrame | None", copy: ReceivedFrame, offset: "int | None", intact: bool
    ) -> None:
        """A frame on DO. Its first bit is bit `offset` of `source`, where that is known."""

    def undecided(self, wire: Wire, received: ReceivedFrame) -> None:
        """DO is silent in this frame, and only the span, not yet known, tells whether that is a fault."""
