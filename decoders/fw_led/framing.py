"""Findings on the frames that the chips receive: their length, the lows between them, and standby."""

from .findings import Event
from .frames import Tally, Wire
from .layout import other_chips_text
from .probing import Probing
from .sink import Sink
from .units import counted
from .updates import Update

TYPE_CHECKING = False
if TYPE_CHECKING:
    from .findings import Spot  # noqa: F401

_IS_ZERO = bytes([1] + [0] * 255)


class Framing:
    def __init__(self, probing: Probing, sink: Sink) -> None:
        self._probing = probing
        self._sink = sink
        self._has_standby = "standby" in probing.chip.limits_ns
        self._previous = None  # type: Update | None
        self._packets = None  # type: int | None

    def judge(self, update: Update) -> None:
        frame = update.frame
        self._judge_idle(update.wire, frame.start)
        self._previous = update
        if self._has_standby and update.aligned:
            self._judge_standby(update)
        if frame.cut_start or frame.cut_end or not update.reliable:
            return
        if len(frame.values) % update.packet_bits:
            self._partial_packet(update)
            return
        if self._packets is not None and update.packets != self._packets:
            brief = "{}, after {}".format(counted(update.packets, "packet"), self._packets)
            text = "Frames differ in length: {} in the frame before. Chips left out keep their colour."
            self._sink.event(
                Event("frame-length", update.wire, [update.whole_spot()], brief, text.format(brief))
            )
        self._packets = update.packets

    def finish(self, end: int) -> None:
        if self._previous and not self._previous.frame.cut_end:
            self._judge_idle(self._previous.wire, end)

    def _judge_idle(self, wire: Wire, until: int) -> None:
        since = self._previous.frame.end if self._previous else 0
        if until - since >= wire.limits.reset_long:
            self._sink.pulses(wire, "reset-long", Tally.of(since, until), self._previous)
        if until - since >= wire.limits.standby:
            self._sink.pulses(wire, "standby", Tally.of(since, until), self._previous)

    def _judge_standby(self, update: Update) -> None:
        size, bits = self._probing.layout.size, update.packet_bits
        text = "An all-zero packet puts {} into standby until a packet that is not zero.".format(
            self._probing.chip.name
        )
        for first, data in update.pieces():
            merged = 0
            for byte in range(size):
                merged |= int.from_bytes(data[byte::size], "big")
            zero = merged.to_bytes(len(data) // size, "big").translate(_IS_ZERO)
            spots = []  # type: list[Spot]
            index = zero.find(1)
            while index >= 0 and len(spots) < self._sink.keep:
                spots.append(update.bits_spot(update.bit(first + index), update.bit(first + index) + bits))
                index = zero.find(1, index + 1)
            if spots:
                self._sink.event(Event("standby", update.wire, spots, "all-zero packet", text, zero.count(1)))

    def _partial_packet(self, update: Update) -> None:
        total, bits = len(update.frame.values), update.packet_bits
        brief = "{}, not a multiple of {}".format(counted(total, "bit"), bits)
        text = "Frame has {}: {} of {} bits, and {} over. ".format(
            counted(total, "bit"), counted(update.packets, "packet"), bits, counted(total % bits, "bit")
        )
        lost = "Likely cause: a bit lost or gained, or a controller that stalls inside a frame."
        text += other_chips_text(total) or lost
        spot = update.bits_spot(update.bit(update.packets), total)
        self._sink.event(Event("partial-packet", update.wire, [spot], brief, text))
