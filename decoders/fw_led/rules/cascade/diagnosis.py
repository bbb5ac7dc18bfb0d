"""The diagnosis of DO against one source. The first rule that applies decides."""

from ..frames import PIECE_BITS, Frame, Wire, first_difference
from ..headers import changed_header
from ..received import ReceivedFrame
from ..symptoms import Symptom  # noqa: F401
from .alignment import Aligner, matching
from .pairing import Copies

UNJUDGED, NEVER_PAUSES, SILENT, STOPS_EARLY, WRONG_OFFSET, OTHER_HEADER, MISMATCH, INTACT = range(8)
_COMPARED_BITS, _LEAST_MISREAD = 512, 8


class Comparison:
    """What is measured of the frames on DO that belong to a source."""

    def __init__(self, found: Copies, wire: Wire, span: "int | None", aligner: Aligner) -> None:
        source = self.source = found.source
        copies = self.copies = [found.early] + found.frames if found.early else found.frames
        self.overrun = found.overrun
        self.span = span
        self.stops_early = False
        #: Both frames are whole, and the chips had latched before them, so that their lengths test the span.
        self.tests_span = False
        #: The bit of the source that is DO's first, and the first bit of DO that differs from there on.
        self.offset = self.difference = None  # type: int | None
        #: The chips that keep a packet each, if the frames show whole packets missing at the front.
        self.chips = None  # type: int | None
        self.other_header = None  # type: Symptom | None
        if not copies or not source.reliable or found.overrun:
            return
        frame, copy = source.frame, copies[0]
        # With the probes swapped, DO is longer, and ends sooner by the chips' delay.
        ends_early = aligner.ends_early(frame, copy) and not aligner.precedes(frame, copy)
        self.stops_early = len(copies) > 1 or copy is found.early or ends_early
        if self.stops_early:
            self._measure_start(frame, copy, aligner)
        elif frame.cut_start or frame.cut_end or copy.cut_start or copy.cut_end:
            self._measure_cut(frame, copy, aligner)
        else:
            self._measure_whole(frame, copy, aligner)
        if copy.header:
            self.other_header = changed_header("do-mismatch", wire, frame, copy, source.number)
        if self.offset is not None:
            self.difference = first_difference(frame, copy, self.offset)

    def _measure_whole(self, frame: Frame, copy: Frame, aligner: Aligner) -> None:
        packet = self.source.packet_bits
        offset = self.offset = len(frame.values) - len(copy.values)
        # Chips that have not latched go on forwarding.
        self.tests_span = not (self.source.after_short_reset and 0 <= offset < (self.span or 1) * packet)
        if (
            self.tests_span
            and offset > 0
            and not offset % packet
            and not aligner.starts_early(frame, copy, offset)
        ):
            self.chips = offset // packet

    def _measure_start(self, frame: Frame, copy: Frame, aligner: Aligner) -> None:
        offsets = [] if frame.cut_start or copy.cut_start else aligner.by_start(frame, copy)
        due = (self.span or 0) * self.source.packet_bits
        if offsets:
            self.offset = due if due in offsets else (matching(frame, copy, offsets) or offsets)[0]

    def _measure_cut(self, frame: Frame, copy: Frame, aligner: Aligner) -> None:
        """The bits must agree at some offset that time allows. Of several, only the span can choose."""
        packet, starts_known = self.source.packet_bits, not (frame.cut_start or copy.cut_start)
        due = self.span * packet if self.span and starts_known else None
        offsets = sorted(aligner.offsets(frame, copy, self.span), key=lambda offset: offset != due)
        fits = matching(frame, copy, offsets)
        if offsets and (len(fits) < 2 or fits[0] == due):
            offset = self.offset = (fits or offsets)[0]
            if starts_known and offset > 0 and not offset % packet:
                self.chips = offset // packet


def is_misread(source: ReceivedFrame, copy: Frame, offset: int, bit: int) -> bool:
    """Whether the bit that DO has changed is one of a width near the threshold, or of one that it always changes."""
    highs, limits = source.frame.highs[bit + offset :][:_COMPARED_BITS], source.wire.limits
    forwarded = [value for high, value in zip(highs, copy.values[bit:]) if high == highs[0]]
    is_always = len(forwarded) >= _LEAST_MISREAD and len(set(forwarded)) == 1
    is_clean = not limits.is_near_threshold(limits.ns(copy.highs[bit]))
    return is_clean and (is_always or limits.read(highs[0])[1] == "bit-ambiguous")


def source_is_corrupted(seen: Comparison) -> bool:
    return not seen.source.reliable


def never_pauses(seen: Comparison) -> bool:
    return seen.overrun


def nothing_comes_out(seen: Comparison) -> bool:
    return not seen.copies


def source_is_stuck(seen: Comparison) -> bool:
    """A chip sends a long high on as a 1 and a long low, and an inverted line as other bits. DIN has the finding."""
    if not seen.stops_early and seen.difference is None:
        return False
    frame, limits = seen.source.frame, seen.source.wire.limits
    if frame.is_upside_down(limits):
        return True
    return seen.stops_early and max(frame.highs[:PIECE_BITS]) >= max(
        limits.over_period, limits.over_low - limits.over_period
    )


def do_is_inverted(seen: Comparison) -> bool:
    """Its stuck highs have the finding. In a frame of equal bits, only the level before it shows that."""
    copy = seen.copies[0]
    differs_after_rest = copy.rested_from is not None and seen.difference is not None
    return differs_after_rest or copy.is_upside_down(seen.source.wire.limits)


def stops_or_breaks_up(seen: Comparison) -> bool:
    return seen.stops_early


def cannot_be_placed(seen: Comparison) -> bool:
    return seen.offset is None


def lacks_other_than_the_span(seen: Comparison) -> bool:
    return seen.tests_span and (not seen.chips or seen.chips != (seen.span or seen.chips))


def header_differs(seen: Comparison) -> bool:
    return seen.other_header is not None


def data_differs(seen: Comparison) -> bool:
    return seen.difference is not None


RULES = (
    (source_is_corrupted, UNJUDGED),
    (never_pauses, NEVER_PAUSES),
    (nothing_comes_out, SILENT),
    (source_is_stuck, UNJUDGED),
    (do_is_inverted, UNJUDGED),
    (stops_or_breaks_up, STOPS_EARLY),
    (cannot_be_placed, UNJUDGED),
    (lacks_other_than_the_span, WRONG_OFFSET),
    (header_differs, OTHER_HEADER),
    (data_differs, MISMATCH),
)


def diagnose(seen: Comparison) -> int:
    for applies, outcome in RULES:
        if applies(seen):
            return outcome
    return INTACT
