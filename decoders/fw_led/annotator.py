"""Annotations that follow from whole frames: the decoder's sink."""

from .cascade_texts import chips_between
from .failover_texts import healthy_text, takeover_text
from .findings import Event
from .frames import DIN, FDIN, Tally, Wire
from .limits import NEVER
from .line_annotator import LineAnnotator  # noqa: F401
from .outputs import Outputs
from .probing import Probing
from .sink import Sink
from .units import counted, format_hz, format_ns
from .updates import Update

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterator, Sequence  # novermin

_CUTS = {None: "", "start": ", cut at the start", "end": ", cut at the end", "both": ", cut at both ends"}


class Annotator(Sink):
    keep = NEVER

    def __init__(self, probing: Probing, outputs: Outputs) -> None:
        self.lines = {}  # type: dict[Wire, LineAnnotator]
        self._probing = probing
        self._outputs = outputs
        self._previous = None  # type: Update | None
        self._returned = {}  # type: dict[int | None, str]

    def _packets(self, update: Update) -> "Iterator[tuple[bytes, int | None, Sequence[int], int]]":
        """Each packet's bytes, its chip, where its bytes start, and where it ends."""
        size = self._probing.layout.size
        for first, data in update.pieces():
            for index in range(first, first + len(data) // size):
                bit, stop = update.bit(index), update.bit(index + 1)
                packet = data[(index - first) * size : (index - first + 1) * size]
                yield packet, update.chip(index), update.frame.rises[bit:stop:8], self._end(update, stop)

    def _end(self, update: Update, stop: int) -> int:
        """Where the bit before bit `stop` is drawn to end."""
        frame = update.frame
        if stop < len(frame.rises):
            return frame.rises[stop]
        return frame.end if frame.cut_end else update.wire.limits.bit_end(frame.last, frame.end)

    def update(self, update: Update) -> None:
        frame, previous = update.frame, self._previous
        if frame.cut_start or update.wire.role != DIN:
            for packet in self._packets(update):
                self._outputs.received(*packet)
        brief = "Frame {}: {}".format(update.number, counted(update.packets, "chip"))
        text = brief
        if previous and not previous.frame.cut_start and not frame.cut_start:
            text += ", " + format_hz(update.wire.limits.samplerate_hz / (frame.start - previous.frame.start))
        remarks = _CUTS[frame.cut] + ("" if update.aligned else ", alignment unknown")
        remarks += ", read from FDIN" if update.wire.role == FDIN else ""
        texts = sorted(
            {text + remarks, text, brief, brief.split(":")[0], str(update.number)}, key=len, reverse=True
        )
        end = self._end(update, len(frame.rises))
        self._outputs.annotate(frame.start, end, "frame", *texts)
        self._outputs.emit(
            frame.start, end, "FRAME", number=update.number, packets=update.packets, cut=frame.cut,
            aligned=update.aligned, line=update.wire.role
        )  # fmt: skip
        self._previous = update

    def event(self, event: Event) -> None:
        for start, end, _, _ in event.spots:
            self._outputs.finding(start, end, event.wire, event.code, event.severity, event.brief, event.text)

    def pulses(self, wire: Wire, code: str, tally: Tally, update: "Update | None") -> None:
        for start, end in tally.places:
            self.lines[wire].fault(code, start, end)

    def backup_frame(self, copy: Update) -> None:
        if copy.frame.cut_start:
            for index, (data, chip, starts, end) in enumerate(self._packets(copy)):
                self._outputs.on_backup(
                    data, chip, index == 0 and copy.first_chip is not None, starts[0], end
                )

    def line_state(self, wire: Wire, alive: bool, update: Update) -> None:
        if alive:
            self._returned = {update.number: wire.role + " is back"}
        elif update.number != 1:
            text = wire.role + " has dropped out"
            self._outputs.annotate(
                update.frame.start, update.frame.end, "backup", text, wire.role + " out", "Out"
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
        for data, chip, starts, end in self._packets(copy):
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
        texts = ["Forwarded{}, {} later".format(receiver, delay), "Forwarded" + receiver, "Fwd"]
        if intact and source.wire.role == FDIN:
            texts.insert(0, texts[0] + ". " + takeover_text(self._probing, True))
        annotate(frame.rises[offset], self._end(source, len(frame.rises)), "forwarded", *texts)
