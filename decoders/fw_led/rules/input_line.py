"""DIN or FDIN by itself: the pulses of each frame, and the reset before it."""

from .frames import FDIN, DurationStats, Frame, Wire
from .pulses import PulseRules
from .received import ReceivedFrame
from .setup import Setup
from .sink import Sink


class InputLine:
    def __init__(self, setup: Setup, wire: Wire, sink: Sink) -> None:
        self.wire = wire
        self.pulses = PulseRules(wire, sink)
        self.previous = None  # type: ReceivedFrame | None
        self.alive = True
        #: The line has been dead since its last frame, which explains its noise.
        self.was_dead = False
        self._setup = setup
        self._sink = sink
        self._first_chip = setup.first_chip - (wire.role == FDIN)

    def reset_before(self, frame: Frame) -> "int | None":
        """The samples since the line's last frame, if it was low for all of them."""
        if self.previous and not self.was_dead and frame.low_since == self.previous.frame.end:
            return frame.first_rise - frame.low_since
        return None

    def follows_short_reset(self, frames: "list[Frame]") -> bool:
        reset = self.reset_before(frames[0]) if frames else None
        return reset is not None and reset <= self.wire.limits.reset_short

    def take(self, frame: Frame, number: "int | None", dead: bool = False) -> ReceivedFrame:
        """Report what is wrong with a frame's pulses, and with the low before it."""
        self.was_dead |= dead
        received = ReceivedFrame(self._setup, number, self.wire, frame, self._first_chip)
        reset = self.reset_before(frame)
        if reset is not None:
            self._sink.reset(self.wire, reset)
            if reset <= self.wire.limits.reset_short:
                received.after_short_reset = True
                low = DurationStats.of(frame.low_since, frame.first_rise)
                self._sink.pulses(self.wire, "reset-short", low, self.previous)
        self.pulses.judge(received, noise=not self.was_dead, dropout=dead)
        self.previous = received
        self.was_dead = False
        return received
