"""Annotations that follow from whole frames: the decoder's sink."""

from collections import Counter

from ..chips.headers import hex_text
from ..chips.limits import NEVER
from ..rules.causes.table import Diagnosis  # noqa: F401
from ..rules.frames import CUT_TEXTS, DIN, FDIN, DurationStats, Frame, Wire
from ..rules.received import ReceivedFrame, left_over_text
from ..rules.setup import Setup
from ..rules.sink import Sink
from ..rules.symptoms import Symptom
from ..units import counted, format_hz, format_ns
from ..words import causes
from ..words.symptoms import describe, healthy_text, takeover_text
from ..words.templates import chips_between
from .line_annotator import LineAnnotator  # noqa: F401
from .outputs import Outputs

#: Causes are drawn when the rules have nothing left to judge, or else after so many frames.
_MOST_UNCONCLUDED = 2


class Annotator(Sink):
    keep = NEVER

    def __init__(self, setup: Setup, outputs: Outputs) -> None:
        super().__init__()
        self.diagnosis = None  # type: Diagnosis | None
        self._concluded = 0
        self.lines = {}  # type: dict[Wire, LineAnnotator]
        self._setup = setup
        self._outputs = outputs
        self._previous = None  # type: ReceivedFrame | None
        self._unmarked = None  # type: tuple[int, int] | None
        self._returned = {}  # type: dict[int | None, str]

    def received(self, received: ReceivedFrame) -> None:
        self._mark_frame()
        if self._concluded + _MOST_UNCONCLUDED < self.last_number:
            self.conclude()
        super().received(received)
        frame, previous = received.frame, self._previous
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
        texts = sorted(
            {text + remarks, text, brief, brief.split(":")[0], str(received.number)}, key=len, reverse=True
        )
        end = received.drawn_end(len(frame.rises))
        self._outputs.annotate(frame.start, end, "frame", *texts)
        self._outputs.emit(
            frame.start, end, "FRAME", number=received.number, packets=received.packets, cut=frame.cut,
            aligned=received.aligned, line=received.wire.role
        )  # fmt: skip
        self._previous = received
        self._unmarked = frame.start, end

    def conclude(self) -> None:
        """Draw what follows from all that has been seen so far."""
        self._mark_frame()
        self._concluded = self.last_number
        # The pulses after a stuck high may yet show that it, and not they, is the fault.
        if self.diagnosis and self.has_news and not any(wire.excerpts.open for wire in self.lines):
            self.has_news = False
            for cause in self.diagnosis.new_causes():
                (brief, text), at = causes.describe(self._setup, cause), cause.location
                kind = "{}{}: ".format(cause.kind, "" if cause.wire.role == DIN else " on " + cause.wire.role)
                end = max(at.end, at.start + cause.wire.limits.over_low)
                codes = cause.codes()
                whole = "{}: {}{}".format(codes[codes[0] == "no-data" and len(codes) > 1], kind, text)
                self._outputs.annotate(at.start, end, "cause", whole, kind + brief, kind[:-2], "?")

    def _mark_frame(self) -> None:
        """Sum up the latest frame's small faults across all of it, so that they show when zoomed out."""
        if not self._unmarked:
            return
        (first, last), faults, self._unmarked = self._unmarked, self._outputs.faults, None
        counts = Counter(
            code for start, end, code in faults if first <= start < last and end - start < (last - first) / 2
        )
        faults[:] = [fault for fault in faults if fault[0] >= last]
        if counts:
            whole = ", ".join("{} x {}".format(counts[code], code) for code in sorted(counts))
            self._outputs.annotate(
                first, last, "faulty-frame", whole, ", ".join(sorted(counts)), "Fault", "!"
            )

    def symptom(self, symptom: Symptom) -> None:
        brief, text = describe(self._setup, symptom)
        for at in symptom.locations:
            self._outputs.finding(at.start, at.end, symptom.wire, symptom.code, symptom.severity, brief, text)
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
        self._outputs.annotate(
            received.frame.start, received.frame.end, "undecided", text, "DO is silent", "?"
        )

    def forwarded(
        self, source: "ReceivedFrame | None", copy: ReceivedFrame, offset: "int | None", intact: bool
    ) -> None:
        super().forwarded(source, copy, offset, intact)
        for data, chip, starts, end in copy.drawn_packets():
            self._outputs.passing("do-packet", data, chip, starts[0], end, copy.aligned)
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
