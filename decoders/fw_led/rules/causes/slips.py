"""Where a frame has lost or gained bits, as far as the times of its pulses, or its data, show that."""

from ...units import counted, format_ns
from ..frames import PIECE_BITS
from ..received import ReceivedFrame
from ..sequence.odd_frames import Difference
from .pauses import Parts, retry_text
from .refills import LATE_REFILL, find_repeat
from .spi_gaps import find_spi_gaps, may_have_spi_gaps

#: Bits of one line that are searched for slips, in all.
BUDGET_BITS = 4 * PIECE_BITS
_LEAST_BITS = 16
#: Periods of one length that occur more often than this are the controller's habit.
_MOST_ODD = 3
_BUFFER_BITS = (32, 64, 128, 256, 512)


class Slip:
    """The first bit at fault in a frame of the wrong length, and the evidence and any cause in words."""

    def __init__(self, bit: int, text: str) -> None:
        self.bit = bit
        self.text = text
        self.has_cause = "Likely cause" in text


def find_slip(received: ReceivedFrame, due_bits: int, before: "ReceivedFrame | None" = None) -> "Slip | None":
    """For a whole frame that should have `due_bits`, or 0 if unknown. It takes time in proportion to its length."""
    frame = received.frame
    if not _LEAST_BITS <= len(frame.values) <= PIECE_BITS:
        return None
    parts = Parts(received, frame.pauses) if frame.pauses else None
    if parts and parts.are_frames_of(due_bits):
        return None  # the pause has the cause
    again = parts.restart(due_bits) if parts else None
    if again:
        return Slip(again - received.wire.header_bits - 1, retry_text(received, again))
    timing = _Timing(received)
    slip = timing.split_by_spi() or timing.lost() or timing.gained() or timing.stray()
    return slip or (before and _spliced(received, before)) or _repeated(received, due_bits)


def find_split_bits(received: ReceivedFrame) -> "Slip | None":
    """For a frame of whole packets, which may hide as many split bits as a packet has."""
    frame = received.frame
    if _LEAST_BITS <= len(frame.values) <= PIECE_BITS and may_have_spi_gaps(frame.rises, frame.highs):
        return _Timing(received).split_by_spi()
    return None


def _where(received: ReceivedFrame, bit: int) -> str:
    chip = received.chip(bit // received.packet_bits)
    return "In {}frame {}".format("chip {} of ".format(chip) if chip else "", received.number)


def _spliced(received: ReceivedFrame, before: ReceivedFrame) -> "Slip | None":
    """The frame is the one before it, with one stretch put in or taken out. An animation may add whole packets."""
    if len(before.frame.values) > PIECE_BITS or not len(received.frame.values) % received.packet_bits:
        return None
    change = Difference(bytes(before.frame.values), bytes(received.frame.values), received.packet_bits)
    is_inside = change.head < min(len(change.usual), len(change.odd))
    words = change.describe() if change.gained and change.is_spliced and is_inside else None
    if not words:
        return None
    text = "{} the data {}; it is otherwise that of frame {}. {}"
    return Slip(
        change.head, text.format(_where(received, change.head), words[0], before.number, words[1]).rstrip()
    )


def _repeated(received: ReceivedFrame, due_bits: int) -> "Slip | None":
    """As many bits as there are too many are a copy. Where that number is unknown, a usual buffer's are tried."""
    bits, packet_bits = bytes(received.frame.values), received.packet_bits
    usual = [count for count in _BUFFER_BITS if not (len(bits) - count) % packet_bits and count % packet_bits]
    for count in [len(bits) - due_bits] if due_bits else usual:
        bit = find_repeat(bits, count, packet_bits)
        if bit is not None:
            text = "{} the data repeats {} earlier bits, which shifts the rest. {}"
            return Slip(bit, text.format(_where(received, bit), count, LATE_REFILL))
    return None


def _middle(periods: "list[int]") -> float:
    """The mean of the middle half."""
    middle = sorted(periods)[len(periods) // 4 : len(periods) - len(periods) // 4]
    return sum(middle) / len(middle)


class _Timing:
    def __init__(self, received: ReceivedFrame) -> None:
        self._received = received
        self._rises, self._highs = list(received.frame.rises), list(received.frame.highs)
        self._periods = [after - before for before, after in zip(self._rises, self._rises[1:])]
        self._values = bytes(received.frame.values)
        self._usual = _middle(self._periods)
        self._spare = len(self._rises) % received.packet_bits

    def _time(self, samples: float) -> str:
        return format_ns(self._received.wire.limits.ns(samples))

    def _usual_by_value(self) -> "list[float]":
        """A controller that toggles its pin in software may give 0 and 1 periods of their own."""
        groups = [
            [period for period, bit in zip(self._periods, self._values) if bit == value] for value in (0, 1)
        ]
        return [_middle(group) if len(group) >= _LEAST_BITS // 2 else self._usual for group in groups]

    def lost(self) -> "Slip | None":
        """Periods that leave room for whole bits, and for just as many as are lacking."""
        periods, usual, bits = self._periods, self._usual, self._received.packet_bits
        stuck, own = self._received.wire.limits.over_period, self._usual_by_value()
        least, most, slack = min(own), max(own), usual / 8 + 1
        rooms = {}  # type: dict[int, list[int]]
        for bit, (period, value) in enumerate(zip(periods, self._values)):
            surplus = period - own[value]
            room = int(round(2 * surplus / (least + most)))
            if (
                room > 0
                and room * least - slack <= surplus <= room * most + slack
                and self._highs[bit] < stuck
            ):
                rooms.setdefault(room, []).append(bit)
        odd = sorted((bit, room) for room, found in rooms.items() if len(found) <= _MOST_ODD for bit in found)
        alone = [(bit, room) for bit, room in odd if not (self._spare + room) % bits]
        odd = alone if len(alone) == 1 else odd
        lost = sum(room for _, room in odd)
        if not odd or not self._spare or (self._spare + lost) % bits:
            return None
        bit = odd[0][0]
        # Two bits are merged when the low between them is lost.
        is_merged = self._highs[bit] > usual
        if is_merged and len(odd) == lost == 1:
            text = (
                "{} one high covers two periods of {}. Likely cause: the low between two bits is lost there."
            )
            return Slip(bit, text.format(_where(self._received, bit), self._time(usual)))
        return Slip(
            bit if is_merged else bit + 1,
            "{} a period lasts {}, where the others last {}. Likely cause: {} lost {}.".format(
                _where(self._received, bit if is_merged else bit + 1), self._time(periods[bit]), self._time(usual),
                "a bit is" if lost == 1 else counted(lost, "bit") + " are",
                "there" if len(odd) == 1 else "there and in {} like it".format(counted(len(odd) - 1, "place")),
            ),
        )  # fmt: skip

    def gained(self) -> "Slip | None":
        """Pairs of periods that together make a usual one, as many as there are bits too many."""
        periods, usual = self._periods, self._usual
        extra = []  # type: list[int]
        for bit in range(1, len(periods)):
            if abs(periods[bit - 1] + periods[bit] - usual) <= usual / 8 + 1 and bit - 1 not in extra[-1:]:
                extra.append(bit)
        if not extra or len(extra) != self._spare:
            return None
        return Slip(
            extra[0] - 1,
            "{} two pulses share one period of {}. Likely cause: a spike or a dip is read as a bit there{}.".format(
                _where(self._received, extra[0] - 1), self._time(usual),
                " and in {} like it".format(counted(len(extra) - 1, "place")) if len(extra) > 1 else "",
            ),
        )  # fmt: skip

    def stray(self) -> "Slip | None":
        """One bit too many, and the first or the last pulse out of step with all the others."""
        periods, usual = self._periods, self._usual
        odd = [bit for bit, period in enumerate(periods) if abs(period - usual) > usual / 3 + 1]
        if self._spare != 1 or odd not in ([0], [len(periods) - 1]):
            return None
        if self._highs[odd[0]] >= self._received.wire.limits.over_period:
            return None
        return Slip(
            odd[0] and odd[0] + 1,
            "The {} pulse of frame {} lies {} from its neighbour, where the others lie {} apart. Likely cause: a "
            "stray pulse {} the data.".format(
                "last" if odd[0] else "first", self._received.number, self._time(periods[odd[0]]),
                self._time(usual), "after" if odd[0] else "before",
            ),
        )  # fmt: skip

    def split_by_spi(self) -> "Slip | None":
        received, header = self._received, self._received.frame.header
        rises, highs = (list(header.rises), list(header.highs)) if header else ([], [])
        gaps = find_spi_gaps(rises + self._rises, highs + self._highs, self._spare, received.packet_bits)
        if not gaps:
            return None
        text = (
            "In frame {} the line stops after every 8 slots of {}, and that cuts {} in two. Likely cause: gaps "
            "between SPI bytes split bits; send without gaps, or with 4 or 8 SPI bits for each bit."
        )
        return Slip(
            max(0, gaps.splits[0] - len(rises)),
            text.format(received.number, self._time(gaps.slot), counted(len(gaps.splits), "pulse")),
        )
