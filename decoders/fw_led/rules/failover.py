"""A chip with two inputs: diagnoses each group of frames, and passes on those that the chip listens to."""

from . import failover_texts
from .failover_measures import SKEW_BITS, History, Pair
from .failover_rules import GROUP_RULES, HEALTHY, PAIR_RULES, UNPROVEN, Diagnosis
from .findings import NOTE, Event, Location
from .frames import first_difference
from .groups import Group
from .input_line import InputLine
from .received import ReceivedFrame
from .setup import Setup
from .sink import Sink

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable  # novermin

#: A second controller port keeps its own time.
_PORT_SKEW_PACKETS = 4


class Failover:
    def __init__(
        self, setup: Setup, sink: Sink, din: InputLine, fdin: InputLine, has_do: bool,
        deliver: "Callable[[ReceivedFrame], None]"
    ) -> None:  # fmt: skip
        """`deliver` gets the frames that the chip receives, and without a number those that it may have."""
        self._setup = setup
        self._sink = sink
        self._din = din
        self._fdin = fdin
        self._has_do = has_do
        self._deliver = deliver
        self._packet = setup.layout.bits
        self._reach = (_PORT_SKEW_PACKETS if setup.first_chip == 1 else 1) * self._packet + SKEW_BITS
        self._dead_lines = {"main-dead": din, "backup-dead": fdin}  # type: dict[str | None, InputLine]
        self._past = History()

    def take(self, group: Group, number: int) -> None:
        """`number` is for the first frame that the chip receives."""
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
        if frames and diagnosis.code:
            self._report(diagnosis, group, frames[0], dead)
        past.code, past.din_had_frames = diagnosis.code, bool(group.din)
        if diagnosis.code == HEALTHY:
            past.healthy_lead = past.lead_packets

    def _diagnose(self, group: Group) -> Diagnosis:
        for group_rule in () if group.is_pair(self._packet) else GROUP_RULES:
            diagnosis = group_rule(group, self._packet, self._past)
            if diagnosis:
                return diagnosis
        pair = Pair(group.din[0], group.fdin[0], self._packet, self._din.wire.limits.gap, self._reach)
        if pair.starts_known:
            self._past.lead_packets = pair.lead_packets
        for rule in PAIR_RULES:
            diagnosis = rule(pair, self._past)
            if diagnosis:
                return diagnosis
        return UNPROVEN

    def _read_din(
        self, group: Group, number: int, diagnosis: Diagnosis, dead: "InputLine | None"
    ) -> "list[ReceivedFrame]":
        # After a healthy frame, a greater lead may be DIN's loss of whole packets.
        lost_packets = diagnosis.lead_bits > self._packet and self._past.healthy_lead is not None
        frames = []  # type: list[ReceivedFrame]
        for frame in group.din:
            received = self._din.take(frame, number + len(frames), dead is self._din)
            received.reliable = diagnosis.code != "lines-swapped"
            if dead is self._din or lost_packets:
                # Past a dropout, bits are counted into the wrong packets.
                backup = group.fdin[0]
                agrees = not backup.cut_start and first_difference(backup, frame, self._packet) is None
                received.aligned &= agrees and not frames
                received.reliable = False
            frames.append(received)
        for frame in group.fdin:
            copy = self._fdin.take(frame, number if frames else None, dead is self._fdin)
            if not frames and frame.cut:
                copy.reliable = False  # too short to prove DIN dead; but if it is, DO forwards this frame
                self._deliver(copy)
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
        self, diagnosis: Diagnosis, group: Group, received: ReceivedFrame, dead: "InputLine | None"
    ) -> None:
        setup, code = self._setup, diagnosis.code or ""
        for line in (self._din, self._fdin):
            if line.alive == (line is dead):
                line.alive = not line.alive
                self._sink.line_state(line.wire, line.alive, received)
        if code == HEALTHY:
            self._sink.backup_healthy(received)
            return
        location, where = Location(received.frame.start, group.end, received.number, setup.at), ""
        if code == "backup-mismatch":
            location = received.locate_bits(diagnosis.bit, diagnosis.bit + 1)
            where = received.channel_at(setup.layout, diagnosis.bit)
        line = self._din if code in ("main-dead", "lines-swapped") else self._fdin
        words = failover_texts.describe(
            setup, diagnosis, where, self._past.healthy_lead is not None, self._has_do
        )
        event = Event(code, line.wire, [location], *words)
        if code == "backup-dead" and setup.at == 1:
            event.severity = NOTE
        self._sink.event(event)
