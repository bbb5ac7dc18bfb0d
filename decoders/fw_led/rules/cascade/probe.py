"""DO against what the chips receive: each DO frame is its source less the first `span` packets."""

from ...chips.headers import NORMAL, ModeHeader
from ...chips.limits import NEVER
from ..codes import NOTE
from ..frames import FDIN, Frame, Wire
from ..headers import mode_of
from ..pulses import PulseRules
from ..received import ReceivedFrame
from ..setup import Setup, checked_count
from ..sink import Sink
from ..symptoms import Location, Symptom, severity_on
from . import diagnosis as rules
from .alignment import LONGEST_SPAN, Aligner
from .diagnosis import Comparison, is_misread
from .pairing import Pairing
from .tail import Tail

#: Sound chips differ in delay. Two strips are allowed a share of one chip's, which grows with the root of their length.
_LEAST_SHARE, _SHARE_BY_ROOT = 0.65, 0.093


class Cascade:
    """One DO probe: its span, and its findings."""

    def __init__(self, setup: Setup, sink: Sink, wire: Wire, span: "int | None", din: Wire) -> None:
        self.wire = wire
        self._din = din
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
        self._pairing = Pairing(wire, self._aligner, self._orphan)
        self.expect = self._pairing.sources.append
        #: Findings that wait for the span, by code and by the least span at which they are no fault.
        self._held = {}  # type: dict[tuple[str, int], Symptom]
        #: The end of each stretch that `excuse` was given, by its start.
        self._excused = {}  # type: dict[int, int]
        self._end = NEVER
        self._most_packets = 0
        self._has_frames = self._compared = False
        #: Whether a whole frame has come out as it should.
        self.was_intact = False
        self.tail = Tail()
        self._good_ns = self._floor_ns = 0.0

    def compare_delay(self, span: int, mean_ns: float, least_ns: float, most_ns: float) -> None:
        """Hold the delay against that of a known-good capture. Only a backup line can bypass a chip."""
        if span > 1 and span == self.stated_span and self._setup.chip.backup_pin:
            sample_ns = self.wire.limits.ns(1)
            margin_ns = max(max(_LEAST_SHARE, _SHARE_BY_ROOT * span**0.5) * mean_ns / span, 1.5 * sample_ns)
            jitter_ns = max(0, most_ns - least_ns - sample_ns)
            # As any limit, it is broken only by a delay that is a sample short of it.
            self._good_ns, self._floor_ns = mean_ns, max(0, mean_ns - margin_ns - jitter_ns + sample_ns)

    def least_delay_ns(self, span: int) -> float:
        """By the user's limit, or else by a known-good capture; 0 with neither."""
        limit = self._setup.chip.limits_ns.get("delay_min")
        return span * limit if limit else self._floor_ns

    def is_silent_in(self, mode: "str | None") -> bool:
        return self.tail.missed.get(mode, 0) > (self.span or 1)

    def waiting(self) -> bool:
        return bool(self._pairing.sources or self.wire.frames)

    def advance(self, horizon: int, now: int) -> None:
        """Judge what can be judged, now that every source that starts before `horizon` has been given."""
        copies = self._pairing.next(self.span, horizon, now)
        while copies:
            self._judge(Comparison(copies, self.wire, self.span, self._aligner), copies.frames)
            copies = self._pairing.next(self.span, horizon, now)

    def excuse(self, start: int, end: int) -> None:
        """Between these samples it is not known which input the chip follows, so DO's frames need no source."""
        self._excused[start] = end

    def stop_at(self, end: int) -> None:
        """The capture ends before this sample, so DO that is due later cannot be missed."""
        self._end = end

    def finish(self) -> None:
        if self.span is None:
            # A live DO whose span no whole frame has shown may be as far away as the frames are long.
            self._settle(self.seen_span or (self._most_packets if self._has_frames else 1) or 1)

    def unexplained(self) -> bool:
        """Whether DO has carried frames, and none of them could be held against a source."""
        return self._has_frames and not self._compared

    def _judge(self, seen: Comparison, frames: "list[Frame]") -> None:
        source, outcome = seen.source, rules.diagnose(seen)
        self._learn(seen)
        if source.forwarded_bits is None:
            source.forwarded_bits = sum([len(copy.values) for copy in seen.copies])
        offset = None if outcome == rules.WRONG_OFFSET and seen.offset and not seen.chips else seen.offset
        shown = [
            self._show(source, copy, offset if copy is seen.copies[0] else None, outcome == rules.INTACT)
            for copy in frames
        ]
        if outcome == rules.INTACT:
            self.was_intact |= seen.tests_span
            self._judge_delay(seen, shown[0])
        elif outcome == rules.NEVER_PAUSES:
            self._sink.symptom(Symptom("do-mismatch", self.wire, [source.location()], "endless"))
        elif outcome == rules.SILENT:
            self._silent(source)
        elif outcome == rules.STOPS_EARLY:
            self._stops_early(seen)
        elif outcome == rules.WRONG_OFFSET:
            self._wrong_offset(seen, shown[0])
        elif outcome == rules.OTHER_HEADER and seen.other_header:
            self._sink.symptom(seen.other_header)
        elif outcome == rules.MISMATCH:
            self._mismatch(seen, shown[0], offset or 0)

    def _mismatch(self, seen: Comparison, shown: ReceivedFrame, offset: int) -> None:
        source, bit = seen.source, seen.difference or 0
        symptom = Symptom(
            "do-mismatch", self.wire, [shown.locate_bits(bit, bit + 1)], where=source.channel_at(bit + offset),
            source=source.wire.role, sent=source.frame.values[bit + offset], seen=shown.frame.values[bit]
        )  # fmt: skip
        self._sink.symptom(symptom)
        if is_misread(source, shown.frame, offset, bit):
            at, width = source.locate_bits(bit + offset, bit + offset + 1), source.frame.highs[bit + offset]
            self._sink.symptom(
                Symptom(
                    "bit-misread", source.wire, [at], "proven", width=width, value=shown.frame.values[bit]
                )
            )

    def _learn(self, seen: Comparison) -> None:
        """A cut frame can show the span, but only a whole one settles it."""
        source = seen.source
        self._compared |= source.reliable and bool(seen.copies)
        self.span_checked |= seen.tests_span
        if seen.chips and (seen.tests_span or (seen.difference is None and not self.span)):
            self.seen_span = self.seen_span or seen.chips
        if self.span is None:
            self._most_packets = max(
                self._most_packets, LONGEST_SPAN if source.frame.cut_end else source.packets
            )
            if seen.chips and seen.tests_span:
                self._settle(seen.chips)

    def _judge_delay(self, seen: Comparison, shown: ReceivedFrame) -> None:
        source, copy, limits = seen.source, shown.frame, self.wire.limits
        chips = self.span if source.frame.cut_start else seen.chips
        if not chips or seen.offset is None or seen.offset < 0 or copy.cut_start:
            return
        rise = source.frame.rises[seen.offset]
        delay, mode = copy.start - rise, self._mode(source)
        if mode and mode == self._mode(shown):
            self.tail.add(mode, rise, copy.start)
        least_ns = self.least_delay_ns(chips)
        if delay >= limits.too_long("delay_max", chips):
            code, allowed = "do-delay", chips * limits.chip.limits_ns["delay_max"]
        elif least_ns and mode == NORMAL and limits.ns(delay + 1) <= least_ns:
            code, allowed = "delay-short", least_ns
        else:
            return
        chip = shown.chip(0) if code == "do-delay" else None
        location = Location(min(rise, copy.start), max(rise, copy.start), source.number, chip)
        symptom = Symptom(code, self.wire, [location], delay=delay, allowed=allowed, span=chips)
        symptom.severity = severity_on(self.wire, code)
        if symptom.severity == NOTE:
            good = self._good_ns
            bypassed = max(1, round(chips * (1 - limits.ns(delay) / good)))
            symptom.form = "known-good"
            symptom.figures.update(good=good, bypassed=bypassed)
        self._sink.symptom(symptom)

    def _mode(self, received: ReceivedFrame) -> "str | None":
        has_command = isinstance(self._setup.chip.header, ModeHeader)
        return mode_of(received.wire, received.frame) if has_command else NORMAL

    def _wrong_offset(self, seen: Comparison, shown: ReceivedFrame) -> None:
        kept = seen.offset or 0
        if kept <= 0:
            form = "more" if kept else "equal"
        elif kept % self._bits or not seen.chips:
            form = "" if kept % self._bits else "inside"
        else:
            form = "" if self.stated_span else "changed"
        symptom = Symptom(
            "do-offset", self.wire, [shown.location()], form, kept=kept, span=self.span,
            from_backup=seen.source.wire.role == FDIN
        )  # fmt: skip
        self._sink.symptom(symptom)
        if seen.chips and not self.stated_span and seen.chips < (self.span or 0):
            self.span = self.seen_span = seen.chips  # it was the earlier frame that had lost packets

    def _stops_early(self, seen: Comparison) -> None:
        source, first, lost, chip = seen.source, seen.copies[0], None, None
        if seen.offset is not None:
            lost = min(seen.offset + len(first.values), len(source.frame.values) - 1)
            chip = source.locate_bits(lost, lost + 1).chip
        location = Location(first.last, max(source.frame.end, seen.copies[-1].end), source.number, chip)
        symptom = Symptom("do-mismatch", self.wire, [location], "stops", source=source.wire.role)
        if lost is not None:
            symptom.form, symptom.figures["where"] = "stops-at", source.channel_at(lost)
        self._sink.symptom(symptom)

    def _silent(self, source: ReceivedFrame) -> None:
        """A packet whose turn on DO may lie after the capture's end is not missed."""
        due, rises = source.packets, source.frame.rises
        while due > 1 and rises[source.bit(due - 1)] + self._aligner.latest(due - 1) >= self._end:
            due -= 1
        if self.span is None and due > 1:
            self._sink.undecided(self.wire, source)
        mode = self._mode(source)
        self.tail.missed[mode] = max(due, self.tail.missed.get(mode, 0))
        self._hold("do-silent", due, source.location())

    def _orphan(self, copy: Frame, has_overrun: bool) -> None:
        shown, delay = self._show(None, copy, None), copy.last - self._pairing.unseen_until
        if any(start <= copy.start <= end for start, end in self._excused.items()):
            return
        # An overrun has had its finding. So have stuck highs on DIN, which a chip sends on as bits.
        if not has_overrun and not self._din.excerpts.has_stuck_rise_before(copy.first_rise):
            self._hold("do-mismatch", self._aligner.least_span(delay), shown.location())

    def _hold(self, code: str, legal_span: int, location: Location) -> None:
        """Report a finding unless the span is `legal_span` or more; wait for the span if it is not known."""
        if legal_span <= (self.span or 1):
            return
        symptom = Symptom(code, self.wire, [location], "orphan" * (code == "do-mismatch"))
        key = code, legal_span
        if self.span or (code == "do-mismatch" and legal_span > LONGEST_SPAN):
            self._release(symptom, self.span or LONGEST_SPAN)
        elif self._held.setdefault(key, symptom) is not symptom:
            self._held[key].absorb(symptom, self._sink.keep)

    def _settle(self, span: int) -> None:
        self.span = span
        for (_, legal_span), symptom in sorted(
            self._held.items(), key=lambda item: item[1].locations[0].start
        ):
            if span < legal_span:
                self._release(symptom, span)
        self._held.clear()

    def _release(self, symptom: Symptom, span: int) -> None:
        if symptom.code == "do-silent":
            self.span_checked = True
            symptom.figures.update(span=span, is_assumed=not (self.stated_span or self.seen_span))
        self._sink.symptom(symptom)

    def _show(
        self, source: "ReceivedFrame | None", copy: Frame, offset: "int | None", intact: bool = False
    ) -> ReceivedFrame:
        """Pass a DO frame on with the faults of its pulses, its packets numbered where that is possible."""
        self._has_frames = True
        first_chip = None
        if source and source.numbered and offset is not None and offset >= 0 and not offset % self._bits:
            first_chip = source.chip(offset // self._bits)
        shown = ReceivedFrame(self._setup, source.number if source else None, self.wire, copy, first_chip)
        self.pulses.judge(shown)
        self._sink.forwarded(source, shown, offset, intact)
        return shown
