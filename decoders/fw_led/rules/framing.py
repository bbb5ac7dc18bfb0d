"""Findings on the frames that the chips receive: their length, the lows in and between them, and standby."""

from .causes.spi import read_spi
from .frames import FDIN, PIECE_BITS, PLACED_PAUSES, DurationStats, Pauses, Wire
from .received import ReceivedFrame
from .sequence.comparison import Sequence
from .setup import Setup
from .sink import Sink
from .symptoms import Location, Symptom

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable  # novermin
    from typing import Any  # novermin  # noqa: F401

#: Frames of whole packets that are searched for split bits.
_SEARCHED_FRAMES = 3
#: The bits, in all, of the partial frames that are searched for the place of their fault.
_SEARCHED_BITS = 4 * PIECE_BITS
_IS_ZERO = bytes([1] + [0] * 255)


class Framing:
    def __init__(
        self,
        setup: Setup,
        sink: Sink,
        din: Wire,
        chips: "int | None",
        place: "Callable[[ReceivedFrame], Location | None]",
    ) -> None:
        """`chips` is the stated number of packets. `place` tells where a frame has lost or gained bits."""
        self._setup = setup
        self._sink = sink
        self._din = din
        self._chips = chips
        #: Whether any frame has been whole enough to count its packets.
        self.has_counted = False
        self._place = place
        self._sequence = Sequence(setup, sink)
        self._has_standby = "standby" in setup.chip.limits_ns
        self._previous = None  # type: ReceivedFrame | None
        self._packets = None  # type: int | None
        self._frames_left, self._bits_left = _SEARCHED_FRAMES, _SEARCHED_BITS
        self._longest_pause = 0

    def judge(self, received: ReceivedFrame) -> None:
        frame = received.frame
        self._judge_idle(received.wire, frame.first_rise)
        self._previous = received
        self._sequence.add(received)
        if self._chips and received.reliable:
            self._count(received, self._chips)
        if frame.pauses and received.reliable:
            self._judge_pauses(received, frame.pauses)
        if self._has_standby and received.aligned:
            self._judge_standby(received)
        if frame.cut_end and not frame.cut_start:
            received.wire.excerpts.note_cut_frame(frame.end, frame.rises, frame.highs, received.packet_bits)
        if frame.cut_start or frame.cut_end or not received.reliable:
            return
        if len(frame.values) % received.packet_bits:
            self._partial_packet(received)
            return
        if self._frames_left:
            self._frames_left -= 1
            self._judge_split_bits(received)
        if self._packets not in (None, received.packets):
            figures = {"packets": received.packets, "earlier": self._packets}  # type: dict[str, Any]
            self._sink.symptom(Symptom("frame-length", received.wire, [received.location()], **figures))
        self._packets = received.packets

    def finish(self, end: int) -> None:
        self._sequence.finish()
        if self._previous and not self._previous.frame.cut_end:
            self._judge_idle(self._previous.wire, end)

    def _count(self, received: ReceivedFrame, chips: int) -> None:
        """A part of a frame can prove that there are too many packets, and never that the number is right."""
        frame, packets = received.frame, received.packets
        self.has_counted |= not frame.cut
        may_have_dx = frame.cut_start and received.wire.role == FDIN
        if packets - may_have_dx > chips if frame.cut else packets != chips:
            form, at = "cut" if frame.cut else "", [received.location()]
            self._sink.symptom(Symptom("chip-count", self._din, at, form, packets=packets, chips=chips))

    def _partial_packet(self, received: ReceivedFrame) -> None:
        frame, wire, bits = received.frame, received.wire, len(received.frame.values)
        over = bits % received.packet_bits
        if over == 1 and frame.highs[-1] >= wire.limits.over_period:
            return  # the bit too many is a stuck high after the data, and is reported as that
        location = received.locate_bits(bits - over, bits)
        if self._bits_left > 0:
            self._bits_left -= bits
            self._sink.occurs("partial-packet", wire, received.number)
            location = self._place(received) or location
        self._sink.symptom(
            Symptom("partial-packet", wire, [location], bits=bits, packets=received.packets, over=over)
        )

    def _judge_split_bits(self, received: ReceivedFrame) -> None:
        """A frame of whole packets may hide as many split bits as a packet has, and any number of stretched ones."""
        spi = read_spi([received])
        if spi and spi.is_misread:
            self._sink.symptom(
                Symptom("split-bits", received.wire, [received.locate_bits(spi.bit, spi.bit + 1)])
            )

    def _judge_pauses(self, received: ReceivedFrame, pauses: Pauses) -> None:
        # One note stands for the many pauses of a controller that makes them all the time.
        places = pauses.places if pauses.count <= PLACED_PAUSES else [pauses.longest]
        locations = [received.locate(start, end) for start, end in places]
        symptom = Symptom(
            "pause", received.wire, locations, "several" * (pauses.count > 1), len(places), pauses=pauses.count,
            lows=(pauses.least, pauses.most), where=received.pause_at(pauses.longest[1])
        )  # fmt: skip
        self._sink.symptom(symptom)
        if pauses.most > self._longest_pause:
            self._longest_pause = pauses.most
            longest = pauses.most, symptom.figures["where"]
            self._sink.symptoms["pause", received.wire].figures["longest"] = longest

    def _judge_idle(self, wire: Wire, until: int) -> None:
        since = self._previous.frame.end if self._previous else 0
        if until - since >= wire.limits.reset_long:
            self._sink.pulses(wire, "reset-long", DurationStats.of(since, until), self._previous)
        if until - since >= wire.limits.standby:
            self._sink.pulses(wire, "standby", DurationStats.of(since, until), self._previous)
        if until - since >= wire.limits.idle_timeout and self._previous:
            self._sink.pulses(wire, "idle-timeout", DurationStats.of(since, until), self._previous)

    def _judge_standby(self, received: ReceivedFrame) -> None:
        size, bits = self._setup.layout.size, received.packet_bits
        for first, data in received.pieces():
            merged = 0
            for byte in range(size):
                merged |= int.from_bytes(data[byte::size], "big")
            zero = merged.to_bytes(len(data) // size, "big").translate(_IS_ZERO)
            locations = []  # type: list[Location]
            index = zero.find(1)
            while index >= 0 and len(locations) < self._sink.keep:
                locations.append(
                    received.locate_bits(received.bit(first + index), received.bit(first + index) + bits)
                )
                index = zero.find(1, index + 1)
            if locations:
                self._sink.symptom(Symptom("standby", received.wire, locations, "packet", zero.count(1)))
