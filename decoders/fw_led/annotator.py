"""Annotations that follow from whole frames: the decoder's sink."""

from collections import Counter

from .cascade_texts import chips_between
from .failover_texts import healthy_text, takeover_text
from .findings import Event
from .frames import CUT_TEXTS, DIN, FDIN, Tally, Wire
from .limits import NEVER
from .line_annotator import LineAnnotator  # noqa: F401
from .outputs import Outputs
from .probing import Probing
from .sink import Sink
from .units import counted, format_hz, format_ns
from .updates import Update


class Annotator(Sink):
    keep = NEVER

    def __init__(self, probing: Probing, outputs: Outputs) -> None:
        self.lines = {}  # type: dict[Wire, LineAnnotator]
        self._probing = probing
        self._outputs = outputs
        self._previous = None  # type: Update | None
        self._unmarked = None  # type: tuple[int, int] | None
        self._returned = {}  # type: dict[int | None, str]

    def update(self, update: Update) -> None:
        self.mark_frame()
        frame, previous = update.frame, self._previous
        if update.wire.role != DIN:
            for packet in update.drawn_packets():
                self._outputs.received(*packet)
        brief = "Frame {}: {}".format(update.number, counted(update.packets, "chip"))
        text = brief
        if previous and not previous.frame.cut_start and not frame.cut_start:
            text += ", " + format_hz(update.wire.limits.samplerate_hz / (frame.start - previous.frame.start))
        remarks = CUT_TEXTS[frame.cut] + ("" if update.aligned else ", alignment unknown")
        remarks += ", read from FDIN" if update.wire.role == FDIN else ""
        texts = sorted(
            {text + remarks, text, brief, brief.split(":")[0], str(update.number)}, key=len, reverse=True
        )
        end = update.drawn_end(len(frame.rises))
        self._outputs.annotate(frame.start, end, "frame", *texts)
        self._outputs.emit(
            frame.start, end, "FRAME", number=update.number, packets=update.packets, cut=frame.cut,
            aligned=update.aligned, line=update.wire.role
        )  # fmt: skip
        self._previous = update
        self._unmarked = frame.start, end

    def mark_frame(self) -> None:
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

    def event(self, event: Event) -> None:
        for start, end, _, _ in event.spots:
            self._outputs.finding(start, end, event.wire, event.code, event.severity, event.brief, event.text)

    def pulses(self, wire: Wire, code: str, tally: Tally, update: "Update | None") -> None:
        for start, end in tally.places:
            self.lines[wire].fault(code, start, end)

    def line_state(self, wire: Wire, alive: bool, update: Update) -> None:
        if alive:
            self._returned = {update.number: wire.role + " is back"}
        elif update.number != 1:
            text = wire.role + " has dropped out"
            self._outputs.annotate(
                update.frame.start, update.frame.end, "dropout", text, wire.role + " out", "Out"
            )

    def backup_healthy(self, update: Update) -> None:
        texts = [healthy_text(self._probing), "Backup healthy", "OK"]
        if update.number in self._returned:
            back = self._returned[update.number]
            texts = [back + ". " + texts[0], back, "Back"]
        self._outputs.annotate(update.frame.start, update.frame.end, "backup", *texts)

    def undecided(self, wire: Wire, update: Update) -> None:
        text = "DO is silent: a fault, unless it is probed {} or more chips on. Set the span.".format(
            update.packets
        )
        self._outputs.annotate(update.frame.start, update.frame.end, "undecided", text, "DO is silent", "?")

    def forwarded(self, source: "Update | None", copy: Update, offset: "int | None", intact: bool) -> None:
        for data, chip, starts, end in copy.drawn_packets():
            self._outputs.passing("do-packet", data, chip, starts[0], end)
        if source is None or offset is None or offset < 0 or copy.frame.cut_start:
            return
        frame, annotate = source.frame, self._outputs.annotate
        delay = format_ns(copy.wire.limits.ns(copy.frame.start - frame.rises[offset]))
        receiver = ""
        if copy.numbered:
            receiver = " to chip {}".format(copy.first_chip)
            if offset:
                keepers = chips_between(self._probing, offset // source.packet_bits)
                annotate(frame.start, frame.rises[offset], "kept", "Kept by " + keepers, "Kept", "K")
        texts = ["Forwarded{}, {} later".format(receiver, delay), "Forwarded" + receiver, "Fwd", "F"]
        if intact and source.wire.role == FDIN:
            texts.insert(0, texts[0] + ". " + takeover_text(self._probing, True))
        annotate(frame.rises[offset], source.drawn_end(len(frame.rises)), "forwarded", *texts)
