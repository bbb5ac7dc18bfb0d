"""Findings on the frames that the chips receive: their length, the lows between them, and standby."""

from ..chips.layout import other_chips_text
from ..units import counted
from .findings import Event, Location  # noqa: F401
from .frames import DurationStats, Wire
from .received import ReceivedFrame
from .setup import Setup
from .sink import Sink

_IS_ZERO = bytes([1] + [0] * 255)


class Framing:
    def __init__(self, setup: Setup, sink: Sink) -> None:
        self._setup = setup
        self._sink = sink
        self._has_standby = "standby" in setup.chip.limits_ns
        self._previous = None  # type: ReceivedFrame | None
        self._packets = None  # type: int | None

    def judge(self, received: ReceivedFrame) -> None:
        frame = received.frame
        self._judge_idle(received.wire, frame.first_rise)
        self._previous = received
        if self._has_standby and received.aligned:
            self._judge_standby(received)
        if frame.cut_start or frame.cut_end or not received.reliable:
            return
        if len(frame.values) % received.packet_bits:
            self._partial_packet(received)
            return
        if self._packets is not None and received.packets != self._packets:
            brief = "{}, after {}".format(counted(received.packets, "packet"), self._packets)
            text = "Frames differ in length: {} in the frame before. Chips left out keep their colour."
            self._sink.event(
                Event("frame-length", received.wire, [received.location()], brief, text.format(brief))
            )
        self._packets = received.packets

    def finish(self, end: int) -> None:
        if self._previous and not self._previous.frame.cut_end:
            self._judge_idle(self._previous.wire, end)

    def _judge_idle(self, wire: Wire, until: int) -> None:
        since = self._previous.frame.end if self._previous else 0
        if until - since >= wire.limits.reset_long:
            self._sink.pulses(wire, "reset-long", DurationStats.of(since, until), self._previous)
        if until - since >= wire.limits.standby:
            self._sink.pulses(wire, "standby", DurationStats.of(since, until), self._previous)

    def _judge_standby(self, received: ReceivedFrame) -> None:
        size, bits = self._setup.layout.size, received.packet_bits
        text = "An all-zero packet puts {} into standby until a packet that is not zero.".format(
            self._setup.chip.name
        )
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
                self._sink.event(
                    Event("standby", received.wire, locations, "all-zero packet", text, zero.count(1))
                )

    def _partial_packet(self, received: ReceivedFrame) -> None:
        total, bits = len(received.frame.values), received.packet_bits
        brief = "{}, not a multiple of {}".format(counted(total, "bit"), bits)
        text = "Frame has {}: {} of {} bits, and {} over. ".format(
            counted(total, "bit"), counted(received.packets, "packet"), bits, counted(total % bits, "bit")
        )
        lost = "Likely cause: a bit lost or gained, or a controller that stalls inside a frame."
        text += other_chips_text(total) or lost
        location = received.locate_bits(received.bit(received.packets), total)
        self._sink.event(Event("partial-packet", received.wire, [location], brief, text))
