"""A frame as the chips receive it: its number, its whole packets, and the chip that each belongs to."""

from bisect import bisect_right

from ..chips.layout import Layout
from .findings import Location
from .frames import PIECE_BITS, Frame, Wire, pack
from .setup import Setup

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterator, Sequence  # novermin


class ReceivedFrame:
    """The packets of one frame on one line."""

    __slots__ = (
        "number", "wire", "frame", "packet_bits", "skip", "packets", "aligned", "first_chip", "reliable",
        "after_short_reset", "_first_bit", "_channel_bits",
    )  # fmt: skip

    def __init__(
        self, setup: Setup, number: "int | None", wire: Wire, frame: Frame, first_chip: "int | None"
    ) -> None:
        bits = self.packet_bits = setup.layout.bits
        self._channel_bits = setup.layout.channel_bits
        self.number = number
        self.wire = wire
        self.frame = frame
        self.packets, spare = divmod(len(frame.values), bits)
        #: Bits before the first whole packet.
        self.skip = 0
        #: Whether it is known where packets begin, and so whether their values can be trusted.
        self.aligned = True
        #: The chip of the first whole packet: None when unknown, and only assumed after a cut start.
        self.first_chip = first_chip
        #: False when a wiring fault has spoilt this frame, which then grounds no further finding.
        self.reliable = True
        self.after_short_reset = False
        self._first_bit = None  # type: int | None
        if not frame.cut_start:
            return
        if spare:
            self.first_chip = None
            self.aligned = not frame.cut_end
            self.skip = 0 if frame.cut_end else spare
        elif frame.cut_end and not self._shows_a_boundary():
            self.first_chip = None
            self.aligned = False
        elif frame.start == 0 and not frame.values[0]:
            self._weigh_first_bit()

    def _first_shortfall(self, periods: int = 1) -> int:
        """By how many samples the first period is shorter than the longest of the next few."""
        rises = self.frame.rises
        longest = max(rises[bit + 1] - rises[bit] for bit in range(1, periods + 1))
        return min(longest, self.wire.limits.stuck) - (rises[1] - rises[0])

    def _shows_a_boundary(self) -> bool:
        """Whether a frame that is cut at both ends starts on a trigger edge or has a pause at either end.

        Without that, one stretch in every packet's length would make whole packets by chance.
        """
        frame, pause = self.frame, self.wire.limits.stuck
        if frame.start == 0 and self._first_shortfall() <= self.wire.limits.glitch:
            return True
        return frame.first_rise - frame.low_since >= pause or frame.quiet_end

    def _weigh_first_bit(self) -> None:
        """A high at the first sample that reads as 0 may be the end of a 1. Its period tells."""
        limits, frame = self.wire.limits, self.frame
        least_missing = limits.period_short - (frame.rises[1] - frame.start)
        if least_missing > 0 and limits.read(frame.highs[0] + least_missing)[0]:
            self._first_bit = 1
            return
        # A high too short for a 0 is surely cut, and then any period of the first byte may have been its own.
        shortfall = self._first_shortfall(6 if limits.read(frame.highs[0])[1] else 1)
        if limits.read(frame.highs[0] + max(0, shortfall))[0]:
            self.skip = self.packet_bits
            self.packets -= 1
            self.first_chip = None

    @property
    def numbered(self) -> bool:
        """Whether the chip numbers are certain."""
        return self.first_chip is not None and not self.frame.cut_start

    def chip(self, packet: int) -> "int | None":
        if self.first_chip is None or self.first_chip + packet < 1:
            return None
        return self.first_chip + packet

    def bit(self, packet: int) -> int:
        """The index of a packet's first bit."""
        return self.skip + packet * self.packet_bits

    def data(self, first: int, stop: int) -> bytes:
        """The bytes of some packets, in wire order."""
        data = pack(self.frame.values[self.bit(first) : self.bit(stop)])
        return bytes([data[0] | 0x80]) + data[1:] if self._first_bit and first == 0 and data else data

    def pieces(self) -> "Iterator[tuple[int, bytes]]":
        """All whole packets, some at a time, each time with the index of the first."""
        step = PIECE_BITS // self.packet_bits
        for first in range(0, self.packets, step):
            yield first, self.data(first, min(first + step, self.packets))

    def drawn_packets(self) -> "Iterator[tuple[bytes, int | None, Sequence[int], int]]":
        """Each packet's bytes, its chip, where its channels start, and where it ends."""
        size = self.packet_bits // 8
        for first, data in self.pieces():
            for index in range(first, first + len(data) // size):
                bit, stop = self.bit(index), self.bit(index + 1)
                packet = data[(index - first) * size : (index - first + 1) * size]
                yield (
                    packet,
                    self.chip(index),
                    self.frame.rises[bit : stop : self._channel_bits],
                    self.drawn_end(stop),
                )

    def drawn_end(self, stop: int) -> int:
        """Where the bit before bit `stop` is drawn to end."""
        frame = self.frame
        if stop < len(frame.rises):
            return frame.rises[stop]
        return frame.end if frame.cut_end else self.wire.limits.bit_end(frame.last, frame.end)

    def locate(self, start: int, end: int) -> Location:
        """Where a pulse lies. One in the header has no chip, and one before that no frame either."""
        index = bisect_right(self.frame.rises, start) - 1
        if index < 0:
            return Location(start, end, self.number if start >= self.frame.first_rise else None)
        return Location(
            start,
            end,
            self.number,
            self.chip((index - self.skip) // self.packet_bits) if self.numbered else None,
        )

    def locate_bits(self, first: int, stop: int) -> Location:
        """Where the bits from `first` up to `stop` lie."""
        rises = self.frame.rises
        return self.locate(rises[first], rises[stop] if stop < len(rises) else self.frame.end)

    def channel_at(self, layout: Layout, bit: int) -> str:
        """'chip 3, channel G' for one of the frame's bits, as far as that is known."""
        if not self.aligned:
            return "bit {} of a cut frame".format(bit + 1)
        packet, place = divmod(bit - self.skip, self.packet_bits)
        chip = self.chip(packet) if self.numbered else None
        return "chip {}, channel {}".format(chip or "?", layout.wire_names[place // layout.channel_bits])

    def location(self) -> Location:
        return Location(self.frame.start, self.frame.end, self.number)
