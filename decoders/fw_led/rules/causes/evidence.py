"""What a cause is, and what is known of a capture when one is sought."""

from operator import sub

from ...chips.limits import Limits
from ..cascade.probe import Cascade
from ..codes import CODES
from ..frames import PIECE_BITS, Wire
from ..means.values import steady_widths
from ..pulses import PulseRules
from ..received import ReceivedFrame
from ..setup import Setup
from ..sink import AFTER, Sink
from ..symptoms import Location, Symptom

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterable  # novermin
    from typing import Any  # novermin

#: A real driver's widths may lie this share outside the chip's windows.
_LOOSELY = 0.15
#: A line that has had no frame of a byte has carried no data.
_LEAST_BITS = 8


class Cause:
    """One fault. `form` names the evidence for it, and so its words; `figures` are what those words quote."""

    #: These come from its row in the table of causes, and from the line that was examined.
    kind = None  # type: str | None
    wire = None  # type: Any

    def __init__(
        self, form: str, location: Location, frames: "Iterable[int | None] | None" = None, **figures: "Any"
    ) -> None:
        """It explains symptoms in the `frames` with these numbers, or else in all."""
        self.form = form
        self.location = location
        self.frames = None if frames is None else set(frames)
        self.figures = figures
        #: The symptoms that it explains, as code and line.
        self.explains = set()  # type: set[tuple[str, Wire]]
        #: Whether the chips may be of another kind or revision, for which the same signal is right.
        self.may_be_misfit = False
        #: What the LEDs do, where its evidence tells more than the codes of its errors.
        self.effect = None  # type: str | None

    def codes(self) -> "list[str]":
        return [code for code in CODES if any(code == found for found, _ in self.explains)]


def at_bit(form: str, received: ReceivedFrame, bit: int, **figures: "Any") -> Cause:
    """A fault of one frame, at one of its bits."""
    bit = max(0, min(bit, len(received.frame.values) - 1))
    return Cause(form, received.locate_bits(bit, bit + 1), [received.number], **figures)


def are_like_bits(limits: Limits, highs: "Iterable[float]", slack: float = 1) -> bool:
    """Whether each lies in or near the window of a 0 or of a 1, give or take `slack` samples."""
    windows = limits.high_ns[:2], limits.high_ns[2:]
    return all(
        any(
            limits.ns(high + slack) > least * (1 - _LOOSELY)
            and limits.ns(high - slack) < most * (1 + _LOOSELY)
            for least, most in windows
        )
        for high in set(highs)
    )


def periods_of(rises: "Iterable[int]") -> "list[int]":
    rises = list(rises)
    return list(map(sub, rises[1:], rises))


def middle(values: "list[int]") -> float:
    """The mean of the middle half."""
    inner = sorted(values)[len(values) // 4 : len(values) - len(values) // 4]
    return sum(inner) / len(inner)


def is_whole(received: "ReceivedFrame | None") -> bool:
    """Whether a frame's length means anything, and it is short enough to be looked into."""
    return bool(
        received and received.reliable and not received.frame.cut and len(received.frame.values) <= PIECE_BITS
    )


class Evidence:
    def __init__(
        self,
        setup: Setup,
        sink: Sink,
        lines: "list[PulseRules]",
        cascades: "list[Cascade]",
        chips: "int | None",
    ) -> None:
        self.setup = setup
        self.sink = sink
        self.lines = {rules.wire: rules for rules in lines}
        self.wires = [rules.wire for rules in lines]
        self.cascades = cascades
        #: The packets that a frame must have, if that is stated.
        self.chips = chips
        self.packet_bits = setup.layout.bits
        #: Until then, what has not been seen may yet come.
        self.has_ended = False
        #: The occurrences that no cause explains so far, as code, line and frame number.
        self.unexplained = set()  # type: set[tuple[str, Wire, int | None]]
        #: For a measurement that is costly, and that several rows need.
        self.memo = {}  # type: dict[object, Any]

    def symptom(self, code: str, wire: "Wire | None" = None) -> "Symptom | None":
        """A symptom that is not wholly explained, on this line or else on any."""
        lines = {line for other, line, _ in self.unexplained if other == code}
        found = [
            self.sink.symptoms.get((code, line))
            for line in self.wires
            if line in lines and wire in (None, line)
        ]
        return found[0] if found else None

    def frames_with(self, symptom: Symptom) -> "list[int | None]":
        """The frames that have a symptom, with those on either side."""
        numbers = self.sink.occurrences[symptom.code, symptom.wire]
        return [number and number + step for number in numbers for step in (-1, 0, 1)]

    def frame(self, received: ReceivedFrame, step: int) -> "ReceivedFrame | None":
        return self.sink.kept.get((received.number or 0) + step)

    def following(self, received: "ReceivedFrame | None") -> "list[ReceivedFrame]":
        """A frame and the next few, for as long as they are whole."""
        frames = []  # type: list[ReceivedFrame]
        while received and is_whole(received) and len(frames) <= AFTER:
            frames.append(received)
            received = self.frame(received, 1)
        return frames

    def frames_during(self, start: int, end: int) -> "list[int | None]":
        """The frames that a stretch of time touches, and the next, to which the noise before it belongs."""
        numbers = []  # type: list[int | None]
        for number, received in sorted(self.sink.kept.items()):
            if received.frame.until >= start:
                numbers.append(number)
                if received.frame.end > end:
                    return numbers
        return numbers + [None, self.sink.last_number + 1]

    def locate(self, start: int, end: int) -> Location:
        for received in self.sink.kept.values():
            if received.frame.first_rise <= start <= received.frame.end:
                return received.locate(start, end)
        return Location(start, end)

    def due_bits(self) -> int:
        """The length of a right frame: as stated, or else the commonest that is whole packets, or else 0."""
        lengths = self.sink.lengths
        whole = [(times, bits) for bits, times in lengths.items() if not bits % self.packet_bits]
        return self.chips * self.packet_bits if self.chips else max(whole, default=(0, 0))[1]

    def right_frames(self, received: ReceivedFrame) -> "list[ReceivedFrame]":
        """The frames around this one that have the right length, the nearest first."""
        around = [self.frame(received, step) for step in (-1, 1, -2, 2, -3, 3, 4)]
        due = self.due_bits()
        return [other for other in around if other and is_whole(other) and len(other.frame.values) == due]

    def probe(self, wire: Wire) -> "Cascade | None":
        """None for an input."""
        return next((probe for probe in self.cascades if probe.wire is wire), None)

    def was_right(self, wire: Wire) -> bool:
        """Whether DO or FDIN has carried a whole frame as it should."""
        probe = self.probe(wire)
        return probe.was_intact if probe else bool(self.sink.healthy_frames)

    def widths(self, wire: Wire) -> "list[float]":
        """The one or two steady widths of a line. The frames of one that drops out are in no mean."""
        rules = self.lines[wire]
        return steady_widths(wire.limits, rules.means.counts + rules.dropout_counts)

    def has_data(self, wire: Wire) -> bool:
        """Whether a line has carried something like bits, and not only spikes and stuck highs."""
        means = self.lines[wire].means.ranges
        longest = max([means[name].mean for name in ("t0h", "t1h") if name in means], default=0)
        return (
            self.lines[wire].most_bits >= _LEAST_BITS
            and wire.limits.ns(longest) > 1.5 * wire.limits.glitch_ns
        )
