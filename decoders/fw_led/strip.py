"""One strip's rules, from the frames of its lines to updates and findings.

The outcome depends on the frames alone, not on when `advance` is called, so that both front ends agree.
"""

from . import failover_texts
from .cascade import Cascade
from .failover import HEALTHY, Diagnosis, Failover
from .findings import NOTE, Event
from .frames import DIN, DO, FDIN, Frame, Tally, Wire, first_difference
from .framing import Framing
from .groups import Groups
from .limits import NEVER
from .probing import Probing
from .pulse_texts import describe_coarse
from .sink import Sink
from .updates import Update

_NO_DATA = (
    "No input line carries a bit. Likely cause: the probe is on another wire, the ground is not connected, "
    "or the controller sent nothing during the capture."
)


class _Input:
    """What is remembered of DIN or FDIN from frame to frame."""

    def __init__(self, wire: Wire) -> None:
        self.wire = wire
        self.previous = None  # type: Update | None
        self.alive = True
        #: The line has been dead since its last frame, which explains its noise.
        self.excused = False

    def is_short_reset(self, frame: Frame) -> bool:
        previous = self.previous
        return (
            previous is not None
            and not self.excused
            and frame.low_since == previous.frame.end
            and frame.start - frame.low_since <= self.wire.limits.reset_short
        )


class Strip:
    def __init__(
        self, probing: Probing, samplerate_hz: int, sink: Sink, has_fdin: bool, spans: "list[int | None]"
    ) -> None:
        """`spans` has an entry for each DO probe."""
        self.din = probing.wire(DIN, samplerate_hz, may_be_open=has_fdin)
        self.fdin = probing.wire(FDIN, samplerate_hz, may_be_open=True) if has_fdin else None
        self.cascades = [Cascade(probing, sink, probing.wire(DO, samplerate_hz), span) for span in spans]
        self.wires = [self.din] + ([self.fdin] if self.fdin else []) + [probe.wire for probe in self.cascades]
        self._probing = probing
        self._sink = sink
        self._inputs = [_Input(wire) for wire in self.wires if wire.role != DO]
        self._groups = Groups(self.din, self.fdin) if self.fdin else None
        self._failover = Failover(probing, self.din.limits)
        self._framing = Framing(probing, sink)
        self._number = 0
        if self.din.limits.too_coarse:
            spot = 0, self.din.limits.gap, None, None
            sink.event(Event("low-sample-rate", self.din, [spot], *describe_coarse(self.din.limits)))

    def advance(self) -> None:
        """Judge the frames that the wires hold, as far as their horizons allow."""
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
        excused = [line.wire for line in self._inputs if line.excused]
        for wire in self.wires:
            if wire not in excused:
                for code, tally in wire.noise.items():
                    self._sink.pulses(wire, code, tally, None)
        if not any(line.previous for line in self._inputs):
            self._sink.event(
                Event("no-data", self.din, [(0, end, None, None)], "no bit on any input", _NO_DATA)
            )

    def _take(self, line: _Input, frame: Frame, number: "int | None", dead: bool = False) -> Update:
        """Report what is wrong with the pulses of an input's frame, and with the low before it."""
        line.excused |= dead
        wire, sink = line.wire, self._sink
        first_chip = self._probing.first_chip - (wire is self.fdin)
        update = Update(self._probing, number, wire, frame, first_chip)
        if not line.excused:
            if line.previous and frame.low_since == line.previous.frame.end:
                sink.reset(wire, frame.start - frame.low_since)
            if line.is_short_reset(frame):
                update.after_short_reset = True
                sink.pulses(wire, "reset-short", Tally.of(frame.low_since, frame.start), line.previous)
            for code, tally in frame.noise.items():
                sink.pulses(wire, code, tally, update)
        for code, tally in frame.faults.items():
            if not (dead and code == "period-long"):  # which is the dropout itself
                sink.pulses(wire, code, tally, update)
        line.previous = update
        line.excused = False
        return update

    def _deliver(self, update: Update) -> None:
        self._number += 1
        self._sink.update(update)
        self._framing.judge(update)
        for cascade in self.cascades:
            cascade.expect(update)

    def _take_group(self, main: "list[Frame]", backup: "list[Frame]") -> None:
        din, fdin = self._inputs
        after_short_reset = any(
            line.is_short_reset(frames[0]) for line, frames in ((din, main), (fdin, backup)) if frames
        )
        diagnosis = self._failover.diagnose(main, backup, after_short_reset)
        dead = {"main-dead": din, "backup-dead": fdin}.get(diagnosis.code or "")
        from_backup = dead is din and not diagnosis.partly
        # After a healthy frame, a greater lead may be DIN's loss of whole packets.
        spoilt = dead is din or (diagnosis.was_healthy and diagnosis.lead_bits > self._probing.layout.bits)
        number = self._number + 1
        updates = []  # type: list[Update]
        for frame in main:
            update = self._take(din, frame, number + len(updates), dead is din)
            update.reliable = not spoilt and diagnosis.code != "lines-swapped"
            if spoilt and not from_backup:
                # Past a dropout, bits are counted into the wrong packets.
                update.aligned &= frame is main[0] and self._begins_as(backup[0], frame)
            if not from_backup:
                updates.append(update)
        for frame in backup:
            own_number = number + len(updates) if from_backup else number if main else None
            copy = self._take(fdin, frame, own_number, dead is fdin)
            if from_backup:
                updates.extend(self._without_dx(copy))
            elif frame.cut and not main:
                # Too short to prove DIN dead; but if it is, DO forwards this frame.
                copy.reliable = False
                for cascade in self.cascades:
                    cascade.expect(copy)
        for update in updates:
            self._deliver(update)
        if dead:
            dead.excused = True
        if updates:
            self._conclude(diagnosis, updates, dead, main + backup)

    def _begins_as(self, backup: Frame, main: Frame) -> bool:
        """Whether a frame on DIN has the bits that FDIN has after Dx."""
        return not backup.cut_start and first_difference(backup, main, self._probing.layout.bits) is None

    def _without_dx(self, copy: Update) -> "list[Update]":
        """What a chip that runs on its backup makes of a frame on FDIN."""
        frame = copy.frame
        if copy.first_chip is not None:
            if len(frame.values) <= copy.packet_bits:
                return []
            frame = frame.without(copy.packet_bits)
        first_chip = None if copy.first_chip is None else self._probing.first_chip
        update = Update(self._probing, copy.number, copy.wire, frame, first_chip)
        update.after_short_reset = copy.after_short_reset
        return [update]

    def _conclude(
        self, diagnosis: Diagnosis, updates: "list[Update]", dead: "_Input | None", frames: "list[Frame]"
    ) -> None:
        update, code = updates[0], diagnosis.code
        for line in self._inputs:
            if code and line.alive == (line is dead):
                line.alive = not line.alive
                self._sink.line_state(line.wire, line.alive, update)
        if code == HEALTHY:
            self._sink.backup_healthy(update)
        elif code:
            spot = update.frame.start, max(frame.end for frame in frames), update.number, self._probing.at
            if code == "backup-mismatch":
                spot = update.bits_spot(diagnosis.bit, diagnosis.bit + 1)
                diagnosis.where = update.channel_at(self._probing.layout, diagnosis.bit)
            wire = self._inputs[code not in ("main-dead", "lines-swapped")].wire
            event = Event(
                code, wire, [spot], *failover_texts.describe(self._probing, diagnosis, bool(self.cascades))
            )
            if code == "backup-dead" and self._probing.at == 1:
                event.severity = NOTE
            self._sink.event(event)
