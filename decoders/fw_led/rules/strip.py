"""One strip's rules, from the frames of its lines to updates and findings.

The outcome depends on the frames alone, not on when `advance` is called, so that both front ends agree.
"""

from ..chips.limits import NEVER
from . import failover_texts
from .cascade import Cascade
from .failover import HEALTHY, Diagnosis, Failover
from .findings import NOTE, Event, Location
from .frames import DIN, DO, FDIN, DurationStats, Frame, Wire, first_difference
from .framing import Framing
from .groups import Groups
from .pulse_texts import describe_coarse
from .pulses import PulseRules
from .received import ReceivedFrame
from .setup import Setup
from .sink import Sink

_NO_DATA = (
    "No input line carries a bit. Likely cause: the probe is on another wire, the ground is not connected, "
    "or the controller sent nothing during the capture."
)


class _Input:
    """What is remembered of DIN or FDIN from frame to frame."""

    def __init__(self, wire: Wire, sink: Sink) -> None:
        self.wire = wire
        self.pulses = PulseRules(wire, sink)
        self.previous = None  # type: ReceivedFrame | None
        self.alive = True
        #: The line has been dead since its last frame, which explains its noise.
        self.was_dead = False

    def is_short_reset(self, frame: Frame) -> bool:
        previous = self.previous
        return (
            previous is not None
            and not self.was_dead
            and frame.low_since == previous.frame.end
            and frame.first_rise - frame.low_since <= self.wire.limits.reset_short
        )


class Strip:
    def __init__(
        self, setup: Setup, samplerate_hz: int, sink: Sink, has_fdin: bool, spans: "list[int | None]",
        first_number: int = 1
    ) -> None:  # fmt: skip
        """`spans` has an entry for each DO probe. `first_number` is the number of the first frame."""
        self.din = setup.wire(DIN, samplerate_hz, may_be_open=has_fdin)
        self.fdin = setup.wire(FDIN, samplerate_hz, may_be_open=True) if has_fdin else None
        self.cascades = [Cascade(setup, sink, setup.wire(DO, samplerate_hz), span) for span in spans]
        self.wires = [self.din] + ([self.fdin] if self.fdin else []) + [probe.wire for probe in self.cascades]
        self._setup = setup
        self._sink = sink
        self._inputs = [_Input(wire, sink) for wire in self.wires if wire.role != DO]
        #: For each of `wires`.
        self.pulse_rules = [line.pulses for line in self._inputs] + [probe.pulses for probe in self.cascades]
        self._groups = Groups(self.din, self.fdin) if self.fdin else None
        self._failover = Failover(setup, self.din.limits)
        self._framing = Framing(setup, sink)
        self._number = first_number - 1
        if self.din.limits.too_coarse:
            location = Location(0, self.din.limits.gap)
            sink.event(Event("low-sample-rate", self.din, [location], *describe_coarse(self.din.limits)))

    def advance(self) -> None:
        """Judge the frames that the wires hold, as far as their horizons allow."""
        for rules in self.pulse_rules if self.din.header_bits else ():
            rules.remove_frames_without_packets()
        if self._groups:
            for main, backup in self._groups.complete():
                self._take_group(main, backup)
            horizon = self._groups.horizon()
        else:
            while self.din.frames:
                self._deliver(self._take(self._inputs[0], self.din.frames.popleft(), self._number + 1))
            horizon = self.din.horizon
        for cascade in self.cascades:
            cascade.advance(horizon)

    def waiting(self) -> bool:
        """Whether something is still to be judged once more time has passed."""
        return any(cascade.waiting() for cascade in self.cascades) or bool(
            self._groups and self._groups.waiting()
        )

    def finish(self, end: int) -> None:
        """The capture has ended before sample `end`, and the wires hold their last frames."""
        for cascade in self.cascades:
            cascade.stop_at(end)
        for wire in self.wires:
            wire.horizon = NEVER
        self.advance()
        for cascade in self.cascades:
            cascade.finish()
        self._framing.finish(end)
        for rules in self.pulse_rules:
            rules.finish()
        was_dead = [line.wire for line in self._inputs if line.was_dead]
        for wire in self.wires:
            if wire not in was_dead:
                for code, stats in wire.noise.items():
                    self._sink.pulses(wire, code, stats, None)
        if not any(line.previous for line in self._inputs):
            self._sink.event(Event("no-data", self.din, [Location(0, end)], "no bit on any input", _NO_DATA))

    def _take(self, line: _Input, frame: Frame, number: "int | None", dead: bool = False) -> ReceivedFrame:
        """Report what is wrong with the pulses of an input's frame, and with the low before it."""
        line.was_dead |= dead
        wire, sink = line.wire, self._sink
        first_chip = self._setup.first_chip - (wire is self.fdin)
        received = ReceivedFrame(self._setup, number, wire, frame, first_chip)
        if not line.was_dead:
            if line.previous and frame.low_since == line.previous.frame.end:
                sink.reset(wire, frame.first_rise - frame.low_since)
            if line.is_short_reset(frame):
                received.after_short_reset = True
                sink.pulses(
                    wire, "reset-short", DurationStats.of(frame.low_since, frame.first_rise), line.previous
                )
        line.pulses.judge(received, noise=not line.was_dead, dropout=dead)
        line.previous = received
        line.was_dead = False
        return received

    def _deliver(self, received: ReceivedFrame) -> None:
        self._number += 1
        self._sink.received(received)
        self._framing.judge(received)
        for cascade in self.cascades:
            cascade.expect(received)

    def _take_group(self, main: "list[Frame]", backup: "list[Frame]") -> None:
        din, fdin = self._inputs
        after_short_reset = any(
            line.is_short_reset(frames[0]) for line, frames in ((din, main), (fdin, backup)) if frames
        )
        diagnosis = self._failover.diagnose(main, backup, after_short_reset)
        dead = {"main-dead": din, "backup-dead": fdin}.get(diagnosis.code or "")
        from_backup = dead is din and not diagnosis.partly
        # After a healthy frame, a greater lead may be DIN's loss of whole packets.
        corrupted = dead is din or (diagnosis.was_healthy and diagnosis.lead_bits > self._setup.layout.bits)
        number = self._number + 1
        received_frames = []  # type: list[ReceivedFrame]
        for frame in main:
            received = self._take(din, frame, number + len(received_frames), dead is din)
            received.reliable = not corrupted and diagnosis.code != "lines-swapped"
            if corrupted and not from_backup:
                # Past a dropout, bits are counted into the wrong packets.
                received.aligned &= frame is main[0] and self._begins_as(backup[0], frame)
            if not from_backup:
                received_frames.append(received)
        for frame in backup:
            own_number = number + len(received_frames) if from_backup else number if main else None
            copy = self._take(fdin, frame, own_number, dead is fdin)
            if from_backup:
                received_frames.extend(self._without_dx(copy))
            elif frame.cut and not main:
                # Too short to prove DIN dead; but if it is, DO forwards this frame.
                copy.reliable = False
                for cascade in self.cascades:
                    cascade.expect(copy)
        for received in received_frames:
            self._deliver(received)
        if dead:
            dead.was_dead = True
        if received_frames:
            self._conclude(diagnosis, received_frames, dead, main + backup)

    def _begins_as(self, backup: Frame, main: Frame) -> bool:
        """Whether a frame on DIN has the bits that FDIN has after Dx."""
        return not backup.cut_start and first_difference(backup, main, self._setup.layout.bits) is None

    def _without_dx(self, copy: ReceivedFrame) -> "list[ReceivedFrame]":
        """What a chip that runs on its backup makes of a frame on FDIN."""
        frame = copy.frame
        if copy.first_chip is not None:
            if len(frame.values) <= copy.packet_bits:
                return []
            frame = frame.without(copy.packet_bits)
        first_chip = None if copy.first_chip is None else self._setup.first_chip
        received = ReceivedFrame(self._setup, copy.number, copy.wire, frame, first_chip)
        received.after_short_reset = copy.after_short_reset
        return [received]

    def _conclude(
        self,
        diagnosis: Diagnosis,
        received_frames: "list[ReceivedFrame]",
        dead: "_Input | None",
        frames: "list[Frame]",
    ) -> None:
        received, code = received_frames[0], diagnosis.code
        for line in self._inputs:
            if code and line.alive == (line is dead):
                line.alive = not line.alive
                self._sink.line_state(line.wire, line.alive, received)
        if code == HEALTHY:
            self._sink.backup_healthy(received)
        elif code:
            location = Location(
                received.frame.start,
                max(frame.end for frame in frames),
                received.number,
                self._setup.at,
            )
            if code == "backup-mismatch":
                location = received.locate_bits(diagnosis.bit, diagnosis.bit + 1)
                diagnosis.where = received.channel_at(self._setup.layout, diagnosis.bit)
            wire = self._inputs[code not in ("main-dead", "lines-swapped")].wire
            event = Event(
                code, wire, [location], *failover_texts.describe(self._setup, diagnosis, bool(self.cascades))
            )
            if code == "backup-dead" and self._setup.at == 1:
                event.severity = NOTE
            self._sink.event(event)
