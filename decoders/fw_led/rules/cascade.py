"""DO against what the chips receive: each DO frame is its source less the first `span` packets."""

from collections import deque

from ..chips.limits import NEVER
from . import cascade_texts as texts
from .alignment import LONGEST_SPAN, Aligner
from .findings import Event, Location
from .frames import Frame, Wire, first_difference
from .pulses import PulseRules
from .received import ReceivedFrame
from .setup import Setup, checked_count
from .sink import Sink


class Cascade:
    """One DO probe."""

    def __init__(self, setup: Setup, sink: Sink, wire: Wire, span: "int | None") -> None:
        self.wire = wire
        self.pulses = PulseRules(wire, sink)
        #: Chips from DIN to DO: stated, or else measured on the first whole frame that shows it.
        self.span = self.stated_span = checked_count("span", span)
        #: The span that the first frame to show one has shown.
        self.seen_span = None  # type: int | None
        #: Whether a whole frame has put the span to the test.
        self.span_checked = False
        self._setup = setup
        self._sink = sink
        self._bits = setup.layout.bits
        self._aligner = Aligner(wire.limits, self._bits)
        self._sources = deque()  # type: deque[ReceivedFrame]
        self._copies = []  # type: list[Frame]
        #: Findings that wait for the span, by code and by the least span that excuses them.
        self._held = {}  # type: dict[tuple[str, int], Event]
        #: Frames up to this sample are not wholly in the capture, and DO may still be busy with them.
        self._unseen_until = 0
        self._end = NEVER
        self._longest = 0
        self._spoke = self._compared = False

    def expect(self, received: ReceivedFrame) -> None:
        self._sources.append(received)

    def waiting(self) -> bool:
        return bool(self._sources or self.wire.frames)

    def advance(self, horizon: int) -> None:
        """Judge what can be judged, now that every source that starts before `horizon` has been given."""
        while self._sources and self._gather(self._sources[0]):
            copies, self._copies = self._copies, []
            self._judge(self._sources.popleft(), copies)
        frames = self.wire.frames
        while not self._sources and frames and frames[0].end < horizon:
            self._orphan(frames.popleft())

    def stop_at(self, end: int) -> None:
        """The capture ends before this sample, so DO that is due later cannot be missed."""
        self._end = end

    def finish(self) -> None:
        if self.span is None:
            # A live DO whose span no whole frame has shown may be as far away as the frames are long.
            self._settle(self.seen_span or (self._longest if self._spoke else 1) or 1)

    def unexplained(self) -> bool:
        """Whether DO has carried frames, and none of them could be held against a source."""
        return self._spoke and not self._compared

    def _gather(self, source: ReceivedFrame) -> bool:
        """Collect the DO frames that belong to a source. False while more of them may come."""
        frame, frames = source.frame, self.wire.frames
        near = frame.end + source.wire.limits.gap - 1
        far = near + self._aligner.latest(max(source.packets, self.span or 0))
        while frames:
            copy = frames[0]
            if copy.start > near:
                if self._copies or copy.start > far or not self._aligner.offsets(frame, copy, self.span):
                    return True
                self._copies.append(frames.popleft())
            elif copy.end < frame.start or self._is_left_over(source, copy):
                self._orphan(frames.popleft())
            else:
                self._copies.append(frames.popleft())
        return self.wire.horizon > (near if self._copies else far)

    def _is_left_over(self, source: ReceivedFrame, copy: Frame) -> bool:
        """Whether a DO frame that overlaps a source comes from a frame before the capture instead."""
        span = self.span or (LONGEST_SPAN if source.frame.cut_end else source.packets)
        if copy.last > self._unseen_until + self._aligner.latest(span):
            return False
        if self._aligner.ends_early(source.frame, copy):
            return True
        if not self.span and self._aligner.follows_closely(source.frame, copy):
            return False
        return not self._matching(source.frame, copy, self._aligner.offsets(source.frame, copy, self.span))

    def _matching(self, source: Frame, copy: Frame, offsets: "list[int]") -> "list[int]":
        """Up to two of the offsets at which the contents agree."""
        matching = (offset for offset in offsets if first_difference(source, copy, offset) is None)
        return [offset for _, offset in zip(range(2), matching)]

    def _judge(self, source: ReceivedFrame, frames: "list[Frame]") -> None:
        frame = source.frame
        self._longest = max(self._longest, LONGEST_SPAN if frame.cut_end else source.packets)
        self._compared |= source.reliable and bool(frames)
        if not source.reliable:
            for copy in frames:
                self._show(source, copy, None)
        elif not frames:
            self._silent(source)
        elif len(frames) > 1 or self._aligner.ends_early(frame, frames[0]):
            self._stops_early(source, frames)
        elif frame.cut or frames[0].cut:
            self._judge_cut(source, frames[0])
        else:
            self._judge_whole(source, frames[0])
        if frame.cut_start:
            self._unseen_until = frame.last

    def _judge_whole(self, source: ReceivedFrame, copy: Frame) -> None:
        offset = len(source.frame.values) - len(copy.values)
        span, spare = divmod(offset, self._bits)
        if source.after_short_reset and 0 <= offset < (self.span or 1) * self._bits:
            self._compare(source, copy, offset, None)  # the chips have not latched, and go on forwarding
            return
        self.span_checked = True
        whole = span > 0 and not spare and not self._aligner.starts_early(source.frame, copy, offset)
        if whole:
            self.seen_span = self.seen_span or span
            if self.span is None:
                self._settle(span)
            if span == self.span:
                self._compare(source, copy, offset, span)
                return
        shown = self._show(source, copy, offset if whole or not offset else None)
        words = texts.offset(self._bits, offset, self.span, self.stated_span is not None, whole)
        self._sink.event(Event("do-offset", self.wire, [shown.location()], *words))
        if whole and not self.stated_span and span < (self.span or 0):
            self.span = self.seen_span = span  # it was the earlier frame that had lost packets

    def _judge_cut(self, source: ReceivedFrame, copy: Frame) -> None:
        """A cut frame does not settle the span, but its bits must agree at some offset that time allows."""
        frame = source.frame
        offsets = self._aligner.offsets(frame, copy, self.span)
        by_start = not frame.cut_start and not copy.cut_start
        if by_start and self.span and self.span * self._bits in offsets:
            offsets.insert(0, offsets.pop(offsets.index(self.span * self._bits)))
        matching = self._matching(frame, copy, offsets)
        offset = (matching or offsets or [0])[0]
        span = offset // self._bits if by_start and offset > 0 and not offset % self._bits else None
        if not offsets or (len(matching) > 1 and not (span and span == self.span)):
            self._show(source, copy, None)
            return
        if matching and span and not self.span:
            self.seen_span = self.seen_span or span
        self._compare(source, copy, offset, span if by_start else self.span)

    def _compare(self, source: ReceivedFrame, copy: Frame, offset: int, span: "int | None") -> None:
        bit = first_difference(source.frame, copy, offset)
        shown = self._show(source, copy, offset, intact=bit is None)
        if bit is not None:
            words = texts.mismatch(self._setup, source, bit + offset, copy.values[bit])
            self._sink.event(Event("do-mismatch", self.wire, [shown.locate_bits(bit, bit + 1)], *words))
        elif span and offset >= 0 and not copy.cut_start:
            limits, rise = self.wire.limits, source.frame.rises[offset]
            if copy.start - rise >= limits.too_long("delay_max", span):
                location = Location(rise, copy.start, source.number, shown.chip(0))
                self._sink.event(
                    Event("do-delay", self.wire, [location], *texts.delay(limits, copy.start - rise, span))
                )

    def _stops_early(self, source: ReceivedFrame, frames: "list[Frame]") -> None:
        first, frame = frames[0], source.frame
        offsets = [] if frame.cut_start or first.cut_start else self._aligner.by_start(frame, first)
        if self.span and self.span * self._bits in offsets:
            offsets = [self.span * self._bits]
        offset = (self._matching(frame, first, offsets) or offsets or [-1])[0]
        self._show(source, first, offset if offsets else None)
        for copy in frames[1:]:
            self._show(source, copy, None)
        lost = min(offset + len(first.values), len(frame.values) - 1) if offsets else None
        chip = None if lost is None else source.locate_bits(lost, lost + 1).chip
        location = Location(first.last, max(frame.end, frames[-1].end), source.number, chip)
        self._sink.event(
            Event("do-mismatch", self.wire, [location], *texts.stops_early(self._setup, source, lost))
        )

    def _silent(self, source: ReceivedFrame) -> None:
        excusing, rises = source.packets, source.frame.rises
        while (
            excusing > 1 and rises[source.bit(excusing - 1)] + self._aligner.latest(excusing - 1) >= self._end
        ):
            excusing -= 1
        if self.span is None and excusing > 1:
            self._sink.undecided(self.wire, source)
        self._hold("do-silent", excusing, source.location())

    def _orphan(self, copy: Frame) -> None:
        shown = self._show(None, copy, None)
        self._hold("do-mismatch", self._aligner.least_span(copy.last - self._unseen_until), shown.location())

    def _hold(self, code: str, excusing: int, location: Location) -> None:
        """Report a finding unless the span is `excusing` or more; wait for the span if it is not known."""
        if excusing <= (self.span or 1):
            return
        event = Event(code, self.wire, [location], "", "")
        if self.span:
            self._release(event, self.span)
            return
        key = code, min(excusing, LONGEST_SPAN + 1) if code == "do-mismatch" else excusing
        if key in self._held:
            self._held[key].absorb(event, self._sink.keep)
        else:
            self._held[key] = event

    def _settle(self, span: int) -> None:
        self.span = span
        for (_, excusing), event in sorted(self._held.items(), key=lambda item: item[1].locations[0].start):
            if span < excusing:
                self._release(event, span)
        self._held.clear()

    def _release(self, event: Event, span: int) -> None:
        if event.code == "do-silent":
            self.span_checked = True
            known = self.stated_span or self.seen_span
            event.brief, event.text = texts.silent(self._setup, span, assumed=not known)
        else:
            event.brief, event.text = texts.ORPHAN
        self._sink.event(event)

    def _show(
        self, source: "ReceivedFrame | None", copy: Frame, offset: "int | None", intact: bool = False
    ) -> ReceivedFrame:
        """Pass a DO frame on with the faults of its pulses, its packets numbered where that is possible."""
        self._spoke = True
        first_chip = None
        if source and source.numbered and offset is not None and offset >= 0 and not offset % self._bits:
            first_chip = source.chip(offset // self._bits)
        shown = ReceivedFrame(self._setup, source.number if source else None, self.wire, copy, first_chip)
        self.pulses.judge(shown)
        self._sink.forwarded(source, shown, offset, intact)
        return shown
