"""Where a frame has lost or gained bits, as far as the times of its pulses show that."""

from ..units import counted, format_ns
from .frames import PIECE_BITS
from .pauses import Parts, retry_text
from .received import ReceivedFrame
from .spi_gaps import find_spi_gaps

#: Bits of one line that are searched for slips, in all.
BUDGET_BITS = 4 * PIECE_BITS
_LEAST_BITS = 16
#: Periods of one length that occur more often than this are the controller's habit.
_MOST_ODD = 3


class Slip:
    """The cause of a frame's length, in words, and the first bit at fault."""

    def __init__(self, bit: int, text: str) -> None:
        self.bit = bit
        self.text = text


def find_slip(received: ReceivedFrame) -> "Slip | None":
    """For a whole frame. It takes time in proportion to the frame's length."""
    frame = received.frame
    if not _LEAST_BITS <= len(frame.values) <= PIECE_BITS:
        return None
    again = Parts(received, frame.pauses).restart() if frame.pauses else None
    if again:
        return Slip(again - received.wire.header_bits - 1, retry_text(received, again))
    timing = _Timing(received)
    return timing.split_by_spi() or timing.lost() or timing.gained() or timing.stray()


class _Timing:
    def __init__(self, received: ReceivedFrame) -> None:
        self._received = received
        self._rises, self._highs = list(received.frame.rises), list(received.frame.highs)
        self._periods = [after - before for before, after in zip(self._rises, self._rises[1:])]
        ordered = sorted(self._periods)
        middle = ordered[len(ordered) // 4 : 1 - len(ordered) // 4]
        self._usual = sum(middle) / len(middle)
        self._spare = len(self._rises) % received.packet_bits

    def _time(self, samples: float) -> str:
        return format_ns(self._received.wire.limits.ns(samples))

    def _where(self, bit: int) -> str:
        chip = self._received.chip(bit // self._received.packet_bits)
        return "In {}frame {}".format("chip {} of ".format(chip) if chip else "", self._received.number)

    def lost(self) -> "Slip | None":
        """Periods that are whole multiples of the usual one, and leave room for just the bits that are lacking."""
        periods, usual, bits = self._periods, self._usual, self._received.packet_bits
        stuck = self._received.wire.limits.stuck
        rooms = {}  # type: dict[int, list[int]]
        for bit, period in enumerate(periods):
            slots = int(round(period / usual))
            if slots > 1 and abs(period - slots * usual) <= usual / 8 + 1 and self._highs[bit] < stuck:
                rooms.setdefault(slots - 1, []).append(bit)
        odd = sorted((bit, room) for room, found in rooms.items() if len(found) <= _MOST_ODD for bit in found)
        alone = [(bit, room) for bit, room in odd if not (self._spare + room) % bits]
        odd = alone if len(alone) == 1 else odd
        lost = sum(room for _, room in odd)
        if not odd or not self._spare or (self._spare + lost) % bits:
            return None
        bit = odd[0][0]
        # Two bits are merged when the low between them is lost.
        is_merged = self._highs[bit] > usual
        return Slip(
            bit if is_merged else bit + 1,
            "{} a period lasts {}, where the others last {}. Likely cause: {} lost {}.".format(
                self._where(bit if is_merged else bit + 1), self._time(periods[bit]), self._time(usual),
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
                self._where(extra[0] - 1), self._time(usual),
                " and in {} like it".format(counted(len(extra) - 1, "place")) if len(extra) > 1 else "",
            ),
        )  # fmt: skip

    def stray(self) -> "Slip | None":
        """One bit too many, and the first or the last pulse out of step with all the others."""
        periods, usual = self._periods, self._usual
        odd = [bit for bit, period in enumerate(periods) if abs(period - usual) > usual / 3 + 1]
        if self._spare != 1 or odd not in ([0], [len(periods) - 1]):
            return None
        if self._highs[odd[0]] >= self._received.wire.limits.stuck:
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
