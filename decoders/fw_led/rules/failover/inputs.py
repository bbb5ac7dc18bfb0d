"""A chip with two inputs: diagnoses each group of frames, and passes on those that the chip listens to."""

from ..codes import NOTE
from ..frames import first_difference
from ..headers import changed_header
from ..input_line import InputLine
from ..received import ReceivedFrame
from ..setup import Setup
from ..sink import Sink
from ..symptoms import Location, Symptom
from .diagnosis import GROUP_RULES, HEALTHY, PAIR_RULES, UNPROVEN, InputState
from .groups import Group
from .measures import FRAGMENTS, FRAMES, History, Pair

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable  # novermin

    from ..cascade.probe import Cascade

#: Frames that start closer than this on the two inputs may be the same frame.
_SAME_START_NS = 10**6


class Failover:
    def __init__(
        self, setup: Setup, sink: Sink, din: InputLine, fdin: InputLine, cascades: "list[Cascade]",
        deliver: "Callable[[ReceivedFrame], None]"
    ) -> None:  # fmt: skip
        """`deliver` gets the frames that the chip receives, and without a number those that it may have."""
        self._setup = setup
        self._sink = sink
        self._din = din
        self._fdin = fdin
        self._cascades = cascades
        self._deliver = deliver
        self._packet = setup.layout.bits
        self._dead_lines = {"main-dead": din, "backup-dead": fdin}  # type: dict[str | None, InputLine]
        self._past = History()

    def take(self, group: Group, number: int) -> None:
        """`number` is for the first frame that the chip receives."""
        if group.overrunning and not group.overrun_ends and not self._weigh_beside_overrun(group):
            return
        past, diagnosis = self._past, self._diagnose(group)
        if diagnosis.code == "backup-tied" and (
            self._din.follows_short_reset(group.din) or self._fdin.follows_short_reset(group.fdin)
        ):
            diagnosis = UNPROVEN  # the chip before may not have latched, and then forwards everything
        dead = self._dead_lines.get(diagnosis.code)
        if dead is self._din and not diagnosis.partly:
            frames = self._read_fdin(group, number)
        else:
            frames = self._read_din(group, number, diagnosis, dead)
        for received in frames:
            self._deliver(received)
        if dead:
            dead.was_dead = True
        concerned = frames[0] if frames else self._din.previous if diagnosis.partly else None
        if concerned and diagnosis.code:
            self._report(diagnosis, group, concerned, dead)
        if group.overrun_ends:
            past.beside_overrun = None
            if dead and diagnosis.endless:  # over all of it, as the decoder has drawn its bits as packets
                self._symptom(diagnosis, Location(group.start, group.end, None, self._setup.at))
        past.code, past.din_had_frames = diagnosis.code, bool(group.din)
        if diagnosis.code == HEALTHY:
            past.healthy_lead = past.lead_packets

    def _weigh_beside_overrun(self, group: Group) -> bool:
        """Note what a frame is that one input has while the other's overruns. False for stray pulses.

        A piece of a long frame can be whole packets by chance, but hardly twice running.
        """
        line, frame = (self._din, group.din[0]) if group.din else (self._fdin, group.fdin[0])
        if len(frame.values) < self._packet:
            line.take(frame, None, dead=True)
            line.was_dead = True
            return False
        last_two = [frame] + ([line.previous.frame] if line.previous else [])
        whole = all(
            not len(one.values) % self._packet or (one.cut_start and one is not frame) for one in last_two
        )
        begun_with_it = abs(frame.start - group.start) < line.wire.limits.samples(_SAME_START_NS)
        if whole and not frame.cut and not begun_with_it:
            self._past.beside_overrun = FRAMES
        self._past.beside_overrun = self._past.beside_overrun or FRAGMENTS
        return True

    def _diagnose(self, group: Group) -> InputState:
        for group_rule in () if group.is_pair(self._packet) else GROUP_RULES:
            diagnosis = group_rule(group, self._packet, self._past)
            if diagnosis:
                return diagnosis
        pair = Pair(group.din[0], group.fdin[0], self._packet, self._fdin.wire, self._setup.first_chip == 1)
        if pair.starts_known:
            self._past.lead_packets = pair.lead_packets
        for rule in PAIR_RULES:
            diagnosis = rule(pair, self._past)
            if diagnosis:
                return diagnosis
        return UNPROVEN

    def _read_din(
        self, group: Group, number: int, diagnosis: InputState, dead: "InputLine | None"
    ) -> "list[ReceivedFrame]":
        # After a healthy frame, a greater lead may be DIN's loss of whole packets.
        lost_packets = diagnosis.lead_bits > self._packet and self._past.healthy_lead is not None
        # A line whose frame ends long before the other's may have dropped out.
        in_doubt = bool(group.overrunning) and not (diagnosis.code or group.overrun_ends)
        corrupted = dead is self._din or lost_packets or in_doubt
        frames = []  # type: list[ReceivedFrame]
        for frame in group.din:
            received = self._din.take(frame, number + len(frames), dead is self._din or in_doubt)
            received.reliable = diagnosis.code != "lines-swapped"
            if corrupted:
                # Past a dropout, bits are counted into the wrong packets.
                received.aligned &= not (frames or frame.rested_from is not None) and any(
                    not backup.cut_start and first_difference(backup, frame, self._packet) is None
                    for backup in group.fdin[:1]
                )
                received.reliable = False
            frames.append(received)
        for frame in group.fdin:
            copy = self._fdin.take(frame, number if frames else None, dead is self._fdin or in_doubt)
            if not frames and frame.cut and not group.overrunning:
                copy.reliable = False  # too short to prove DIN dead; but if it is, DO forwards this frame
                self._deliver(copy)
            elif not frames and in_doubt:
                for cascade in self._cascades:
                    cascade.excuse(min(group.start, frame.start), frame.end)
        return frames

    def _read_fdin(self, group: Group, number: int) -> "list[ReceivedFrame]":
        """A chip that runs on its backup drops Dx, unless the capture has."""
        for frame in group.din:
            self._din.take(frame, number, dead=True)
        frames = []  # type: list[ReceivedFrame]
        for frame in group.fdin:
            copy = self._fdin.take(frame, number + len(frames))
            if copy.first_chip is None:
                frames.append(copy)
            elif len(frame.values) > self._packet:
                rest = frame.without(self._packet)
                frames.append(
                    ReceivedFrame(self._setup, copy.number, copy.wire, rest, self._setup.first_chip)
                )
                frames[-1].after_short_reset = copy.after_short_reset
        return frames

    def _report(
        self, diagnosis: InputState, group: Group, received: ReceivedFrame, dead: "InputLine | None"
    ) -> None:
        code = diagnosis.code or ""
        for line in (self._din, self._fdin):
            if line.alive == (line is dead):
                line.alive = not line.alive
                self._sink.line_state(line.wire, line.alive, received)
        if code == HEALTHY:
            self._sink.backup_healthy(received)
            return
        location = Location(received.frame.start, group.end, received.number, self._setup.at)
        if code == "backup-mismatch" and diagnosis.bit is None:
            symptom = changed_header(code, self._fdin.wire, received.frame, group.fdin[0], received.number)
            assert symptom
            self._sink.symptom(symptom)
        elif diagnosis.bit is None:
            self._symptom(diagnosis, location)
        else:
            bit = diagnosis.bit
            self._symptom(diagnosis, received.locate_bits(bit, bit + 1), received.channel_at(bit))

    def _symptom(self, diagnosis: InputState, location: Location, where: object = None) -> None:
        code = diagnosis.code or ""
        line = self._din if code in ("main-dead", "lines-swapped") else self._fdin
        form = "endless" if diagnosis.endless else "partly" * diagnosis.partly
        symptom = Symptom(code, line.wire, [location], form, lead=diagnosis.lead_bits, where=where)
        if code in ("backup-dead", "backup-tied") and self._setup.at == 1:
            symptom.severity, symptom.form = NOTE, "endless" if diagnosis.endless else "first-chip"
        self._sink.symptom(symptom)
