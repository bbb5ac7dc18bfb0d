"""One strip's rules, from the frames of its lines to received frames and findings.

The outcome depends on the frames alone, not on when `advance` is called, so that both front ends agree.
"""

from ..chips.limits import NEVER
from .cascade.probe import Cascade
from .causes.evidence import Evidence
from .failover.groups import Groups
from .failover.inputs import Failover
from .first_frames import FirstFrames
from .frames import DIN, DO, FDIN, FULL_EFFORT, Effort
from .framing import Framing
from .input_line import InputLine
from .received import ReceivedFrame
from .setup import Setup
from .sink import Sink
from .symptoms import Location, Symptom

TYPE_CHECKING = False
if TYPE_CHECKING:
    from .causes.table import Diagnosis


class Strip:
    def __init__(
        self, setup: Setup, samplerate_hz: int, sink: Sink, has_fdin: bool, spans: "list[int | None]",
        first_number: int = 1, effort: Effort = FULL_EFFORT, chips: "int | None" = None
    ) -> None:  # fmt: skip
        """`spans` has an entry for each DO probe. `first_number` is the number of the first frame.

        `chips` is the number of packets that a frame must have, if that is stated.
        """
        self.din = setup.wire(DIN, samplerate_hz, has_fdin, effort)
        self.fdin = setup.wire(FDIN, samplerate_hz, True, effort) if has_fdin else None
        self.cascades = [
            Cascade(setup, sink, setup.wire(DO, samplerate_hz, False, effort), span, self.din)
            for span in spans
        ]
        self.wires = [self.din] + ([self.fdin] if self.fdin else []) + [probe.wire for probe in self.cascades]
        self._sink = sink
        self._inputs = [InputLine(setup, wire, sink) for wire in self.wires if wire.role != DO]
        #: For each of `wires`.
        self.pulse_rules = [line.pulses for line in self._inputs] + [probe.pulses for probe in self.cascades]
        self._first_frames = FirstFrames(self.wires, spans, setup.layout.bits, sink)
        self._groups = Groups(self.din, self.fdin) if self.fdin else None
        self._failover = Failover(
            setup, sink, self._inputs[0], self._inputs[-1], self.cascades, self._deliver
        )
        self._evidence = Evidence(setup, sink, self.pulse_rules, self.cascades, chips)
        self._diagnosis = None  # type: Diagnosis | None
        self.framing = Framing(setup, sink, self.din, chips, lambda received: self.diagnosis.place(received))
        self._number = first_number  # of the next frame
        if self.din.limits.too_coarse:
            location = Location(0, self.din.limits.over_low)
            sink.symptom(Symptom("low-sample-rate", self.din, [location], "coarse"))

    @property
    def diagnosis(self) -> "Diagnosis":
        """The causes are many modules, which a sound capture never loads."""
        if self._diagnosis is None:
            from .causes.table import Diagnosis

            self._diagnosis = Diagnosis(self._evidence)
        return self._diagnosis

    def advance(self, seen: int = 0) -> None:
        """Judge the frames that the wires hold, as far as their horizons allow.

        `seen`, the samples read so far, lets that happen sooner while every line is inside a frame.
        """
        for rules in self.pulse_rules if self.din.header_bits else ():
            rules.remove_frames_without_packets()
        now = max([seen] + [wire.horizon for wire in self.wires])
        if self._first_frames.pending and not self._first_frames.settle(now):
            return
        if self._groups:
            group = self._groups.next(now)
            while group:
                self._failover.take(group, self._number)
                group = self._groups.next(now)
            horizon = self._groups.horizon()
        else:
            while self.din.frames:
                self._deliver(self._inputs[0].take(self.din.frames.popleft(), self._number))
            horizon = self.din.horizon
        for cascade in self.cascades:
            cascade.advance(horizon, now)

    def waiting(self) -> bool:
        """Whether something is still to be judged once more time has passed."""
        return (
            bool(self.din.frames)
            or any(cascade.waiting() for cascade in self.cascades)
            or bool(self._groups and self._groups.waiting())
        )

    def patience(self) -> int:
        """While `waiting`, the samples after which to `advance` again."""
        first_frame_waits = any(wire.frames for wire in self._first_frames.pending)
        return self.din.limits.over_period if first_frame_waits else self.din.limits.over_low

    def finish(self, end: int) -> None:
        """The capture has ended before sample `end`, and the wires hold their last frames."""
        for cascade in self.cascades:
            cascade.stop_at(end)
        for wire in self.wires:
            wire.horizon = NEVER
        self.advance()
        for cascade in self.cascades:
            cascade.finish()
        self.framing.finish(end)
        for rules in self.pulse_rules:
            rules.finish()
        was_dead = [line.wire for line in self._inputs if line.was_dead]
        for wire in self.wires:
            if wire not in was_dead:
                for code, stats in wire.noise.items():
                    self._sink.pulses(wire, code, stats, None)
        if not any(line.previous for line in self._inputs):
            form = "header" * any(line.pulses.bare_frames for line in self._inputs)
            self._sink.symptom(Symptom("no-data", self.din, [Location(0, end)], form))
        self._evidence.has_ended = True

    def _deliver(self, received: ReceivedFrame) -> None:
        if received.number is not None:
            self._number += 1
            self._sink.received(received)
            self.framing.judge(received)
        for cascade in self.cascades:
            cascade.expect(received)
