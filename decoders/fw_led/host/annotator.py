"""Annotations that follow from whole frames: the decoder's sink."""

from ..chips.headers import hex_text
from ..chips.limits import NEVER
from ..rules.causes.evidence import Cause
from ..rules.codes import NOTE
from ..rules.frames import CUT_TEXTS, DIN, FDIN, DurationStats, Frame, Wire
from ..rules.pulses import PulseRules  # noqa: F401
from ..rules.received import ReceivedFrame, left_over_text
from ..rules.setup import Setup
from ..rules.sink import Sink
from ..rules.strip import Strip
from ..rules.symptoms import Symptom
from ..units import counted, format_hz, format_ns, format_range
from ..words import causes
from ..words.symptoms import describe, healthy_text, takeover_text
from ..words.templates import chips_between
from .frame_faults import FrameFaults
from .frame_widths import FrameWidths
from .line_annotator import LineAnnotator
from .outages import Outages
from .outputs import Outputs

#: Causes are drawn when the rules have nothing left to judge, or else after so many frames.
_MOST_UNCONCLUDED = 2
_OUT = "main-dead", "backup-dead", "do-silent"


def _figure(symptom: Symptom) -> str:
    """The one measurement that a short label keeps; empty where there is none."""
    figures, ns = symptom.figures, symptom.wire.limits.ns
    if symptom.form == "mean":
        return format_ns(ns(figures["mean"].mean))
    if symptom.code == "pause":
        return format_range(*map(ns, figures["lows"]))
    if symptom.code == "partial-packet":
        return counted(figures["bits"], "bit")
    samples = figures.get("delay") or figures.get("interval")
    return format_ns(ns(samples)) if samples else ""


class Annotator(Sink):
    keep = NEVER

    def __init__(self, setup: Setup, outputs: Outputs, knows_end: bool) -> None:
        """With `knows_end`, what is undecided will be decided, and is not drawn meanwhile."""
        super().__init__()
        self._knows_end = knows_end
        self.lines = {}  # type: dict[Wire, LineAnnotator]
        self._setup = setup
        self._outputs = outputs
        self._outages = Outages(outputs)
        self._pulse_rules = {}  # type: dict[Wire, PulseRules]
        self._concluded = self._end = 0
        self._previous = None  # type: ReceivedFrame | None
        #: The latest frame's place until its faults are summed up, and what each line has carried of it.
        self._unmarked = None  # type: tuple[int, int] | None
        self._copies = []  # type: list[ReceivedFrame]
        self._returned = {}  # type: dict[int | None, str]
        self._has_do = False
        self._first_orphan = None  # type: Frame | None
        #: The places of the causes that are drawn, by their kind, line and first sample.
        self._drawn_causes = {}  # type: dict[object, tuple[int, int]]
        #: The labels that repeat a cause of the whole line, by the code and line that it explains.
        self._steady_causes = {}  # type: dict[tuple[str, Wire], list[str]]

    def follow(self, strip: Strip) -> None:
        """`strip` has this for its sink."""
        self._strip = strip
        for rules in strip.pulse_rules:
            self._pulse_rules[rules.wire] = rules
            self.lines[rules.wire] = LineAnnotator(
                self._setup, self._outputs, rules.wire, self, self._outages
            )

    def received(self, received: ReceivedFrame) -> None:
        self._mark_frame()
        if self._concluded + _MOST_UNCONCLUDED < self.last_number:
            self.conclude()
        super().received(received)
        frame, previous, layout = received.frame, self._previous, self._setup.layout
        if received.wire.role != DIN:
            for packet in received.drawn_packets():
                self._outputs.received(*packet, aligned=received.aligned)
        brief = "Frame {}: {}".format(received.number, counted(received.packets, "chip"))
        text = brief
        if previous and not previous.frame.cut_start and not frame.cut_start:
            text += ", " + format_hz(
                received.wire.limits.samplerate_hz / (frame.start - previous.frame.start)
            )
        remarks = CUT_TEXTS[frame.cut] + ("" if received.aligned else ", alignment unknown")
        remarks += ", chip numbers assumed" if received.first_chip and not received.numbered else ""
        remarks += left_over_text(*received.left_over()) if received.aligned else ""
        remarks += ", read from FDIN" if received.wire.role == FDIN else ""
        read_as = (
            self._setup.chip.name + (" " + layout.order) * (not layout.segments) + " lsb" * layout.mirrored
        )
        self._widths = widths = FrameWidths(received.wire, frame)
        named, number = "{}{}; {}".format(text, remarks, read_as), str(received.number)
        texts = [
            named,
            brief + "; " + read_as,
            "Frame {}: {}".format(number, read_as),
            number + ": " + read_as,
        ]
        texts += ["Frame " + number, number] + [named + "; mean " + widths.text()] * bool(widths.means)
        end = received.drawn_end(len(frame.rises))
        self._outputs.annotate(
            frame.start, end, "frame", *self._outputs.with_times(text + remarks, texts, True)
        )
        self._outputs.emit(
            frame.start, end, "FRAME", number=received.number, packets=received.packets, cut=frame.cut,
            aligned=received.aligned, line=received.wire.role
        )  # fmt: skip
        self._previous = received
        self._unmarked = frame.start, end
        latest = [rules.latest for rules in self._strip.pulse_rules]
        self._copies = [copy for copy in latest if copy and copy.frame.end >= frame.start]
        if not self._strip.fdin:
            self._outages.close(received.wire)

    def finish(self, end: int) -> None:
        """The capture has ended before this sample."""
        self._end = end
        self.has_news = True
        self.conclude()
        for wire in self._strip.wires:
            self._outages.close(wire)

    def conclude(self) -> None:
        """Draw what follows from all that has been seen so far."""
        self._mark_frame()
        self._concluded = self.last_number
        # The pulses after a stuck high may yet show that it, and not they, is the fault.
        if self.has_news and not any(wire.excerpts.open for wire in self.lines):
            self.has_news = False
            for cause in self._strip.diagnosis.new_causes():
                self._draw_cause(cause)

    def _draw_cause(self, cause: Cause) -> None:
        """Across its frame and reset, so that it can be read when zoomed out, unless that would hide another."""
        at, drawn = cause.location, self._drawn_causes
        key = cause.kind, cause.wire, at.start
        if key in drawn:  # a lasting fault is found again for each frame, at its first place
            return
        # One without a place concerns the whole capture.
        start, end = at.start, max(at.end or self._end, at.start + cause.wire.limits.over_low)
        for frame in [
            one.frame for one in self.kept.values() if one.frame.start <= at.start < one.frame.end and at.end
        ]:
            if not self._has_cause(frame.start, frame.end):
                start, end = frame.start, max(frame.end + cause.wire.limits.reset_short, at.end)
        drawn[key] = start, end
        (brief, text), codes = causes.describe(self._setup, cause), cause.codes()
        kind = "{}{}".format(cause.kind, "" if cause.wire.role == DIN else " on " + cause.wire.role)
        title = "{}: {}".format(codes[codes[0] == "no-data" and len(codes) > 1], kind)
        briefs = sorted(
            {kind + ": " + brief, brief, kind} if brief else {kind}, key=lambda one: (-len(one), one)
        )
        self._outputs.annotate(start, end, "cause", title + ": " + text, *briefs + ["?"])
        if cause.frames is None:
            again = "{}: as in frame {}. {}".format(title, at.frame or self.last_number, text)
            for explained in cause.explains:
                self._steady_causes[explained] = [again] + briefs + ["?"]

    def _mark_frame(self) -> None:
        place, self._unmarked = self._unmarked, None
        if not place or not self.symptoms:
            return
        faults = FrameFaults(self._outputs, *place)
        for copy in self._copies:
            rules = self._pulse_rules[copy.wire]
            if any((limit.code, copy.wire) in self.symptoms for limit in rules.mean_limits):
                widths = self._widths if copy is self._previous else FrameWidths(copy.wire, copy.frame)
                faults.add_steady(self, rules, widths)
        faults.draw()
        again = [self._steady_causes[key] for key in faults.steady if key in self._steady_causes]
        if again and not self._has_cause(faults.start, faults.end):
            self._outputs.annotate(faults.start, faults.end, "cause", *again[0])

    def _has_cause(self, start: int, end: int) -> bool:
        return any(first < end and start < last for first, last in self._drawn_causes.values())

    def symptom(self, symptom: Symptom) -> None:
        (brief, text), wire, code = describe(self._setup, symptom), symptom.wire, symptom.code
        for at in symptom.locations:
            self._outputs.finding(
                at.start, at.end, wire, code, symptom.severity, _figure(symptom), brief, text
            )
            if code in _OUT and symptom.severity != NOTE:
                words = "DO is silent" if code == "do-silent" else brief, wire.role + " out"
                self._outages.extend(wire, at.start, at.end, *words)
        super().symptom(symptom)

    def pulses(self, wire: Wire, code: str, stats: DurationStats, received: "ReceivedFrame | None") -> None:
        for start, end in stats.places:
            self.lines[wire].draw_fault(code, start, end)
        super().pulses(wire, code, stats, received)

    def first_frame(self, wire: Wire, frame: Frame) -> None:
        self.lines[wire].cut_frame(frame)

    def header(self, wire: Wire, header: Frame, data: bytes, meaning: str) -> None:
        kind = "header" if wire.role == DIN else wire.role.lower() + "-header"
        texts = "Header {}: {}".format(hex_text(data), meaning), meaning, "Header", "H"
        self._outputs.annotate(header.start, wire.limits.bit_end(header.last, header.end), kind, *texts)

    def line_state(self, wire: Wire, alive: bool, received: ReceivedFrame) -> None:
        if alive:
            self._outages.close(wire)
            self._returned = {received.number: wire.role + " is back"}
        elif received.number != 1:
            text = wire.role + " has dropped out"
            self._outputs.annotate(
                received.frame.start, received.frame.end, "dropout", text, wire.role + " out", "Out"
            )

    def backup_healthy(self, received: ReceivedFrame) -> None:
        super().backup_healthy(received)
        texts = [healthy_text(self._setup), "Backup healthy", "OK"]
        if received.number in self._returned:
            back = self._returned[received.number]
            texts = [back + ". " + texts[0], back, "Back"]
        self._outputs.annotate(received.frame.start, received.frame.end, "backup", *texts)

    def undecided(self, wire: Wire, received: ReceivedFrame) -> None:
        text = "DO is silent: a fault, unless it is probed {} or more chips on. Set the span.".format(
            received.packets
        )
        self._draw_undecided(received.frame, text, "DO is silent")

    def _draw_undecided(self, frame: Frame, *texts: str) -> None:
        if not self._knows_end:
            self._outputs.annotate(frame.start, frame.end, "undecided", *texts + ("?",))

    def _orphan(self, frame: Frame) -> None:
        """Until the span is known the rules hold their finding back, since a long chain can lag behind DIN."""
        din, previous = self._strip.din, self._previous
        is_silent = (
            din.horizon > frame.end and not din.frames and not (previous and previous.frame.end > frame.start)
        )
        if (
            self._strip.fdin
            or not is_silent
            or frame.cut_start
            or len(frame.values) < self._setup.layout.bits
        ):
            return
        advice = "assign Backup" if self._setup.chip.backup_pin else "check the probes"
        words = "DO has data while DIN is silent: " + advice, "DIN is silent: " + advice, "DIN silent"
        if self._strip.cascades[0].span is None:
            self._draw_undecided(frame, *words)
        # DO's first frame may be the last one that DIN had before the capture.
        if not (self._has_do or previous):
            self._first_orphan = frame
            return
        for one in [self._first_orphan, frame] if self._first_orphan and not previous else [frame]:
            self._outages.extend(din, one.start, one.end, *words)
        self._first_orphan = None

    def forwarded(
        self, source: "ReceivedFrame | None", copy: ReceivedFrame, offset: "int | None", intact: bool
    ) -> None:
        super().forwarded(source, copy, offset, intact)
        for data, chip, starts, end in copy.drawn_packets():
            self._outputs.passing("do-packet", data, chip, starts[0], end, copy.aligned)
        self._outages.close(copy.wire)
        if source is None:
            self._orphan(copy.frame)
        elif source is self._previous:
            self._copies = [one for one in self._copies if one.wire is not copy.wire] + [copy]
        self._has_do = True
        if source is None or offset is None or offset < 0 or copy.frame.cut_start:
            return
        frame, annotate = source.frame, self._outputs.annotate
        delay = format_ns(copy.wire.limits.ns(copy.frame.start - frame.rises[offset]))
        receiver = ""
        if copy.numbered:
            receiver = " to chip {}".format(copy.first_chip)
            if offset:
                keepers = chips_between(self._setup, offset // source.packet_bits)
                annotate(frame.start, frame.rises[offset], "kept", "Kept by " + keepers, "Kept", "K")
        texts = ["Forwarded{}, {} later".format(receiver, delay), "Forwarded" + receiver, "Fwd", "F"]
        if intact and source.wire.role == FDIN:
            texts.insert(0, texts[0] + ". " + takeover_text(self._setup, True))
        annotate(frame.rises[offset], source.drawn_end(len(frame.rises)), "forwarded", *texts)
