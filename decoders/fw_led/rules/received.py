"""A frame as the chips receive it: its number, its whole packets, and the chip that each belongs to."""

from bisect import bisect_left, bisect_right

from ..units import counted
from .cut_start import align
from .frames import PIECE_BITS, Frame, Wire, pack
from .headers import starts_after_header
from .setup import Setup
from .symptoms import Location

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterator, Sequence  # novermin


def _digits(values: "Sequence[int]") -> str:
    return "".join(map(str, bytes(values)))


def left_over_text(before: str, after: str) -> str:
    """As in ', 3 bits over at the start (101)'. Empty for a frame of whole packets."""
    sides = ("start", before), ("end", after)
    return "".join(
        ", {} over at the {} ({})".format(counted(len(bits), "bit"), side, bits)
        for side, bits in sides
        if bits
    )


class ReceivedFrame:
    """The packets of one frame on one line."""

    __slots__ = (
        "number", "wire", "frame", "packet_bits", "skip", "packets", "aligned", "first_chip", "reliable",
        "after_short_reset", "ends_disagree", "_starts_with_one", "_layout", "forwarded_bits",
    )  # fmt: skip

    def __init__(
        self, setup: Setup, number: "int | None", wire: Wire, frame: Frame, first_chip: "int | None"
    ) -> None:
        bits = self.packet_bits = setup.layout.bits
        self._layout = setup.layout
        self.number = number
        self.wire = wire
        self.frame = frame
        #: Bits before the first whole packet.
        self.skip = 0
        #: Whether it is known where packets begin, and so whether their values can be trusted.
        self.aligned = True
        #: The chip of the first whole packet: None when unknown, and only assumed after a cut start.
        self.first_chip = first_chip
        #: False when a wiring fault has corrupted this frame, which then causes no other finding.
        self.reliable = True
        self.after_short_reset = False
        #: How many bits the first DO has carried for it, once that is known.
        self.forwarded_bits = None  # type: int | None
        #: The frame's start and its end imply different alignments, and no other line settles which is right.
        self.ends_disagree = self._starts_with_one = False
        if frame.cut_start:
            alignment = align(frame, bits, wire)
            self.skip, self.aligned = alignment.skip, alignment.sure
            self.ends_disagree = not alignment.sure and not frame.cut_end
            self._starts_with_one = alignment.starts_with_one
            if alignment.skip or not alignment.sure or starts_after_header(wire, frame):
                self.first_chip = None
        self.packets = (len(frame.values) - self.skip) // bits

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
        return bytes([data[0] | 0x80]) + data[1:] if self._starts_with_one and first == 0 and data else data

    def left_over(self) -> "tuple[str, str]":
        """The bits before the whole packets and those after them, as digits."""
        before, after = self.frame.values[: self.skip], self.frame.values[self.bit(self.packets) :]
        unsure = int(self.skip > 0 and self.frame.start == 0 and not before[0])  # it may be the end of a 1
        return "?" * unsure + _digits(before[unsure:]), _digits(after)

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
                    self.frame.rises[bit : stop : self._layout.channel_bits],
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

    def channel_at(self, bit: int) -> "tuple[int, int | None, str | None]":
        """A bit with its chip and its channel, as far as those are known."""
        packet, place = divmod(bit - self.skip, self.packet_bits)
        channel = self._layout.wire_names[place // self._layout.channel_bits] if self.aligned else None
        return bit, self.chip(packet) if self.numbered else None, channel

    def pause_at(self, end: int) -> "tuple[int | None, int | None, bool]":
        """For the pause that ends at a sample: its frame, its chip, and whether it lies inside that chip's packet."""
        packet, bit = divmod(bisect_left(self.frame.rises, end), self.packet_bits)
        return (
            self.number,
            self.chip(packet - (not bit)) if self.numbered and packet + bit else None,
            bool(bit),
        )

    def location(self) -> Location:
        return Location(self.frame.start, self.frame.end, self.number)
