"""Where the rules put what they conclude. Each front end has a sink of its own."""

from .findings import Event
from .frames import Tally, Wire
from .updates import Update


class Sink:
    #: How many places of each finding the sink wants.
    keep = 0

    def update(self, update: Update) -> None:
        """The chips have received a frame."""

    def event(self, event: Event) -> None:
        """A finding on a frame."""

    def pulses(self, wire: Wire, code: str, tally: Tally, update: "Update | None") -> None:
        """A finding on pulses or lows, which lie in or before `update`, or after the last frame."""

    def reset(self, wire: Wire, samples: int) -> None:
        """A low between two frames of an input."""

    def backup_healthy(self, update: Update) -> None:
        """FDIN has carried this frame too, behind one more packet."""

    def line_state(self, wire: Wire, alive: bool, update: Update) -> None:
        """An input has dropped out, or has come back, with this frame."""

    def forwarded(self, source: "Update | None", copy: Update, offset: "int | None", intact: bool) -> None:
        """A frame on DO. Its first bit is bit `offset` of `source`, where that is known."""

    def undecided(self, wire: Wire, update: Update) -> None:
        """DO is silent in this frame, and only the span, not yet known, tells whether that is a fault."""
