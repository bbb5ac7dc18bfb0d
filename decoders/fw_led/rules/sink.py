"""Where the rules put what they have seen. It is summed up in memory that does not grow with the capture.

Each front end adds to this what only it needs.
"""

from collections import Counter, OrderedDict, deque

from .codes import IDLE, has_trait
from .frames import FDIN, DurationStats, Frame, Wire, add_stats
from .received import ReceivedFrame
from .symptoms import Location, Symptom, severity_on

#: Places kept of each symptom.
KEEP = 5
#: Causes are sought in the first so many frames that have a symptom, with the frames before and after each.
_EXAMINED = 12
_BEFORE, AFTER = 3, 8
_MOST_LENGTHS = 64


class Sink:
    #: How many places of each symptom the rules are to give.
    keep = KEEP

    def __init__(self) -> None:
        self.symptoms = OrderedDict()  # type: dict[tuple[str, Wire], Symptom]
        #: The numbers of the first frames with each symptom. None stands for a place outside all frames.
        self.occurrences = {}  # type: dict[tuple[str, Wire], set[int | None]]
        #: Those frames and their neighbours, by number.
        self.kept = {}  # type: dict[int, ReceivedFrame]
        #: Whether anything has been added to those two. Whoever reads them clears it.
        self.has_news = False
        #: How many whole frames without a pause have each length in bits.
        self.lengths = Counter()  # type: Counter[int]
        self.resets = {}  # type: dict[Wire, DurationStats]
        self.intact_frames = Counter()  # type: Counter[Wire]
        self.last_number = self.healthy_frames = 0
        #: Whether DO has shown that the chip runs on its backup.
        self.took_over = False
        self._recent = deque(maxlen=_BEFORE + 1)  # type: deque[ReceivedFrame]
        self._keep_until = 0

    def received(self, received: ReceivedFrame) -> None:
        """The chips have received a frame."""
        frame, self.last_number = received.frame, received.number or 0
        if received.reliable and not (frame.cut_start or frame.cut_end or frame.pauses):
            bits = len(frame.values)
            if bits in self.lengths or len(self.lengths) < _MOST_LENGTHS:
                self.lengths[bits] += 1
        self._recent.append(received)
        if self.last_number <= self._keep_until:
            self._keep_recent()

    def symptom(self, symptom: Symptom) -> None:
        self.record(symptom, symptom.locations[0].frame)

    def pulses(self, wire: Wire, code: str, stats: DurationStats, received: "ReceivedFrame | None") -> None:
        """Pulses or lows at fault, which lie in or before `received`, or after the last frame."""
        known, number = self.symptoms.get((code, wire)), received.number if received else None
        if known and len(known.locations) == KEEP:
            known.count += stats.count
            self.occurs(code, wire, number)
        else:
            locations = [
                received.locate(start, end)
                if received and not has_trait(code, IDLE)
                else Location(start, end, number)
                for start, end in stats.places[:KEEP]
            ]
            known = self.record(Symptom(code, wire, locations, count=stats.count), number)
            known.severity = severity_on(wire, code)
        if number:
            known.touch(number, number)
        if known.durations:
            known.durations.absorb(stats, 0)
        else:
            known.durations = DurationStats(stats.count, stats.least, stats.most, stats.total, [])

    def record(self, symptom: Symptom, number: "int | None") -> Symptom:
        """Add to what is known of a code on a line, and return all of that."""
        known = self.symptoms.setdefault((symptom.code, symptom.wire), symptom)
        if known is not symptom:
            known.absorb(symptom, KEEP)
        self.occurs(symptom.code, symptom.wire, number)
        return known

    def occurs(self, code: str, wire: Wire, number: "int | None") -> None:
        numbers = self.occurrences.setdefault((code, wire), set())
        if number not in numbers and (len(numbers) < _EXAMINED or number is None):
            numbers.add(number)
            self.has_news = True
            if number and number + AFTER >= self.last_number:
                self._keep_until = max(self._keep_until, number + AFTER)
                self._keep_recent()

    def _keep_recent(self) -> None:
        for received in self._recent:
            if received.number and received.number not in self.kept:
                received.frame.detach()
                self.kept[received.number] = received
                self.has_news = True

    def reset(self, wire: Wire, samples: int) -> None:
        """A low between two frames of an input."""
        stats = self.resets.get(wire)
        if stats and stats.least <= samples <= stats.most:  # as nearly every one is
            stats.count += 1
            stats.total += samples
        else:
            add_stats(self.resets, wire, DurationStats(1, samples, samples, samples, []), 0)

    def backup_healthy(self, received: ReceivedFrame) -> None:
        """FDIN has carried this frame too, behind one more packet."""
        self.healthy_frames += 1

    def forwarded(
        self, source: "ReceivedFrame | None", copy: ReceivedFrame, offset: "int | None", intact: bool
    ) -> None:
        """A frame on DO. Its first bit is bit `offset` of `source`, where that is known."""
        if intact and source and offset is not None:
            self.intact_frames[copy.wire] += 1
            self.took_over |= source.wire.role == FDIN

    def first_frame(self, wire: Wire, frame: Frame) -> None:
        """The other lines have shown what they can about the cut start of an input's first frame."""

    def header(self, wire: Wire, header: Frame, data: bytes, meaning: str) -> None:
        """A line has carried a header."""

    def line_state(self, wire: Wire, alive: bool, received: ReceivedFrame) -> None:
        """An input has dropped out, or has come back, with this frame."""

    def undecided(self, wire: Wire, received: ReceivedFrame) -> None:
        """DO is silent in this frame, and only the span, not yet known, tells whether that is a fault."""
