"""Lows inside a frame: where they lie, and what their pattern says of their cause."""

from bisect import bisect_left

from ...chips.limits import PAUSE_NS
from ...units import counted, format_ns, format_range
from ..frames import PIECE_BITS, PLACED_PAUSES, Pauses
from ..received import ReceivedFrame
from ..sink import Sink
from ..symptoms import Symptom

#: Frames whose pauses are looked into. As many more are when theirs are much longer than any before.
_MOST_FRAMES = 8
#: With 4 SPI bits for each.
_BITS_IN_A_SPI_BYTE = 2
_NO_CAUSE, _ROUTINE, _RECURS, _RESTARTS = range(4)


class Parts:
    """A frame, header included, split at its longest pauses. Only its first PIECE_BITS are looked at."""

    def __init__(self, received: ReceivedFrame, pauses: Pauses) -> None:
        frame = received.frame
        self._packet_bits, self._header_bits = received.packet_bits, received.wire.header_bits
        values, rises, highs = b"", [], []  # type: tuple[bytes, list[int], list[int]]
        for piece in [frame.header, frame] if frame.header else [frame]:
            values += bytes(piece.values[:PIECE_BITS])
            rises.extend(piece.rises[:PIECE_BITS])
            highs.extend(piece.highs[:PIECE_BITS])
        least = max(received.wire.limits.pause, pauses.most // 2)
        splits = [
            bit for bit in range(1, len(rises)) if rises[bit] - rises[bit - 1] - highs[bit - 1] >= least
        ]
        self._all = [values[first:stop] for first, stop in zip([0] + splits, splits + [len(values)])]
        self._has_start = not frame.cut_start
        has_end = not frame.cut_end and len(frame.values) <= PIECE_BITS
        #: The lengths of the parts that are seen whole.
        self.lengths = [len(part) for part in self._all[not self._has_start : None if has_end else -1]]
        self._strides = [len(part) for part in self._all[not self._has_start or bool(frame.header) : -1]]

    def stride(self) -> "int | None":
        """The bits before each pause, if that is seen twice or more and is always the same."""
        return self._strides[0] if len(self._strides) > 1 and len(set(self._strides)) == 1 else None

    def packets_each(self) -> "int | None":
        """The packets in each part, if all have the same number. One is no sign: a controller may pause so."""
        if len(self.lengths) < 2 or len(set(self.lengths)) > 1:
            return None
        packets, spare = divmod(self.lengths[0] - self._header_bits, self._packet_bits)
        return packets if packets > 1 and not spare else None

    def are_frames_of(self, bits: int) -> bool:
        """Whether there are several parts, each as long as a frame with so many bits of packets."""
        return bits > 0 and len(self.lengths) > 1 and set(self.lengths) == {bits + self._header_bits}

    def restart(self, due_bits: int) -> "int | None":
        """How many bits are sent again after the first pause, where a repeating picture does not explain it.

        `due_bits` is the usual length of a frame, or 0.
        """
        if not self._has_start or len(self._all) < 2 or not self._all[1].startswith(self._all[0]):
            return None
        head, rest = self._all[0], self._all[1]
        if due_bits and self.lengths[1:] == [due_bits + self._header_bits] and len(head) >= 8:
            return len(head)
        is_varied = (head * 2).find(head, 1) == len(head) and not rest.startswith(head * 2)
        return len(head) if is_varied and len(head) - self._header_bits > self._packet_bits else None


def place_text(received: ReceivedFrame, end: int) -> str:
    """'after chip 20 of frame 2', for the pause that ends at a sample."""
    packet, bit = divmod(bisect_left(received.frame.rises, end), received.packet_bits)
    chip = received.chip(packet - (not bit)) if received.numbered and packet + bit else None
    if chip is None:
        return "in frame {}".format(received.number)
    return "{} chip {} of frame {}".format("inside" if bit else "after", chip, received.number)


class PauseRules:
    """The frames that the chips receive. Pauses on DO only repeat these."""

    def __init__(self, sink: Sink) -> None:
        self._sink = sink
        self._looked_into = 0
        self._longest = 0
        self._longest_text = ""
        self._rank, self._cause = _NO_CAUSE, ""
        #: Causes that hold for any frame of this length, count of pauses, and bit after the first.
        self._recurring = {}  # type: dict[tuple[int, int, int], str]
        self._split_before = None  # type: int | None

    def judge(self, received: ReceivedFrame, pauses: Pauses, due_bits: int) -> None:
        """`due_bits` is the length of the last frame that had no pause, or 0."""
        limits, frame = received.wire.limits, received.frame
        pattern = len(frame.values), pauses.count, bisect_left(frame.rises, pauses.places[0][1])
        cause = self._recurring.get(pattern, "")
        if self._looked_into < _MOST_FRAMES * (1 + (pauses.most > 1.5 * self._longest)):
            self._looked_into += 1
            rank, cause = self._explain(received, pauses, due_bits)
            if rank in (_ROUTINE, _RECURS):
                self._recurring[pattern] = cause
            if rank > self._rank:
                self._rank, self._cause = rank, cause
        seen = format_range(limits.ns(pauses.least), limits.ns(pauses.most))
        if pauses.most > self._longest:
            if self._longest and pauses.most > self._longest + 1 or pauses.most > pauses.least + 1:
                self._longest_text = "The longest lasts {}, {}. ".format(
                    format_ns(limits.ns(pauses.most)), place_text(received, pauses.longest[1])
                )
            self._longest = pauses.most
        low = limits.chip.idle_word
        brief = "{} for {}".format(low, seen)
        if pauses.count == 1:
            symptom = "Line is {} {}.".format(brief, place_text(received, pauses.longest[1]))
        else:
            brief = "{} of {}".format(counted(pauses.count, "pause"), seen)
            symptom = "Frame {} has {}.".format(received.number, brief)
        symptom += " A pause of over {} inside a frame is a risk: real chips have latched after 9 us.".format(
            "{:g} us".format(PAUSE_NS / 1000)
        )
        # One note stands for the many pauses of a controller that makes them all the time.
        places = pauses.places if pauses.count <= PLACED_PAUSES else [pauses.longest]
        locations = [received.locate(start, end) for start, end in places]
        self._sink.event(Symptom("pause", received.wire, locations, brief, symptom, len(places), cause))
        self._sink.explain(received.wire, "pause", (self._longest_text + self._cause).rstrip())

    def _explain(self, received: ReceivedFrame, pauses: Pauses, due_bits: int) -> "tuple[int, str]":
        parts, bits = Parts(received, pauses), received.packet_bits
        if parts.are_frames_of(due_bits):
            evidence = "A pause comes after every {}, and other frames have just so many. "
            evidence = evidence.format(counted(due_bits // bits, "packet"))
            return _RESTARTS, evidence + self._short_reset(received, pauses)
        packets, stride, again = parts.packets_each(), parts.stride(), parts.restart(due_bits)
        recurs = packets and (len(parts.lengths) > 2 or packets == self._split_before)
        self._split_before = packets or self._split_before
        if packets and (again or recurs):
            evidence = "A pause comes after every {}{}. ".format(
                counted(packets, "packet"), ", and the same data follows it" if again else ""
            )
            text = evidence + self._short_reset(received, pauses)
            if again:
                return _RESTARTS, text
            unless = " If the strip has more than {} chips, the controller sends in blocks instead."
            return _RECURS, text + unless.format(packets)
        if again:
            return _RESTARTS, retry_text(received, again)
        if stride == _BITS_IN_A_SPI_BYTE:
            return _ROUTINE, "A pause comes after every 2 bits. Likely cause: gaps between SPI bytes."
        if stride and not stride % 8:
            unit = {8: "byte", bits: "packet"}.get(stride, counted(stride // 8, "byte"))
            text = "A pause comes after every {}. Likely cause: the controller fetches its next data there{}."
            return _ROUTINE, text.format(unit, ", or a timer interrupts it" if stride > bits else "")
        return _NO_CAUSE, ""

    def _short_reset(self, received: ReceivedFrame, pauses: Pauses) -> str:
        self._sink.suspected_reset(received.wire, pauses.most)
        return short_reset_text(received, pauses)


def short_reset_text(received: ReceivedFrame, pauses: Pauses) -> str:
    limits = received.wire.limits
    return "Likely cause: the reset is too short, so that frames are read as one: it lasts {}, and {} needs {}.".format(
        format_ns(limits.ns(pauses.most)),
        limits.chip.authority("reset_min"),
        format_ns(limits.chip.limits_ns["reset_min"]),
    )


def retry_text(received: ReceivedFrame, bits: int) -> str:
    return (
        "After a pause, frame {} starts again with its first {}. Likely cause: the controller was interrupted, and "
        "retries without waiting for a reset.".format(received.number, counted(bits, "bit"))
    )
