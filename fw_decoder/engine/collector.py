"""The engine's sink: it sums up what the rules conclude, in memory that does not grow with the capture."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable

from fw_led.rules.frames import FDIN, DurationStats, Wire, add_stats
from fw_led.rules.received import ReceivedFrame
from fw_led.rules.sink import Sink
from fw_led.rules.symptoms import Location, Symptom

from .framer import KEEP

MOST_OUTAGES = 100


class Collector(Sink):
    keep = KEEP

    def __init__(self) -> None:
        #: Called with each frame that the chips receive.
        self.observers: list[Callable[[ReceivedFrame], None]] = []
        self.events: dict[tuple[str, Wire], Symptom] = {}
        #: For findings on pulses, whose words wait for the range of all their durations.
        self.durations: dict[tuple[str, Wire], DurationStats] = {}
        #: Where these are given, they follow a finding's symptom in place of the first event's own.
        self.causes: dict[tuple[str, Wire], str] = {}
        self.resets: dict[Wire, DurationStats] = {}
        self.suspected_resets: dict[Wire, int] = {}
        self.delays: dict[Wire, DurationStats] = {}
        self.intact_frames: Counter[Wire] = Counter()
        self.frame_count = self.packet_count = self.aligned_packets = self.healthy_frames = 0
        #: The number and start of the first and the last frame whose start is known.
        self.starts: list[tuple[int, int]] = []
        self.whole_frames = 0
        #: Whether a frame's start and end imply different alignments, and no other line settles it.
        self.ends_disagree = False
        self.took_over = False
        #: The line, and the frame number and sample at which it dropped out and, if it did, came back.
        self.outages: list[tuple[Wire, list[tuple[int, int]]]] = []

    def received(self, received: ReceivedFrame) -> None:
        frame = received.frame
        self.frame_count += 1
        self.packet_count += received.packets
        if received.aligned:
            self.aligned_packets += received.packets
        if frame.cut_start:
            self.ends_disagree |= received.ends_disagree
        else:
            self.whole_frames += not frame.cut_end
            self.starts[1:] = [(self.frame_count, frame.start)]
        for observe in self.observers:
            observe(received)

    def event(self, event: Symptom) -> None:
        known = self.events.setdefault((event.code, event.wire), event)
        if known is not event:
            known.absorb(event, KEEP)

    def explain(self, wire: Wire, code: str, cause: str) -> None:
        self.causes[code, wire] = cause

    def pulses(self, wire: Wire, code: str, stats: DurationStats, received: ReceivedFrame | None) -> None:
        known, number = self.events.get((code, wire)), received.number if received else None
        if known and len(known.locations) == KEEP:
            known.count += stats.count
        else:
            is_low = code in ("reset-short", "reset-long", "standby")
            locations = [
                received.locate(start, end) if received and not is_low else Location(start, end, number)
                for start, end in stats.places
            ]
            self.event(Symptom(code, wire, locations, "", "", stats.count))
        if number:
            self.events[code, wire].touch(number, number)
        add_stats(self.durations, (code, wire), stats, 0)

    def reset(self, wire: Wire, samples: int) -> None:
        stats = self.resets.get(wire)
        if stats and stats.least <= samples <= stats.most:  # as nearly every one is
            stats.count += 1
            stats.total += samples
        else:
            add_stats(self.resets, wire, DurationStats(1, samples, samples, samples, []), 0)

    def suspected_reset(self, wire: Wire, samples: int) -> None:
        self.suspected_resets[wire] = samples

    def backup_healthy(self, received: ReceivedFrame) -> None:
        self.healthy_frames += 1

    def line_state(self, wire: Wire, alive: bool, received: ReceivedFrame) -> None:
        moment = received.number or 0, received.frame.start
        if not alive:
            if len(self.outages) < MOST_OUTAGES:
                self.outages.append((wire, [moment]))
            return
        for line, moments in self.outages[-2:]:
            if line is wire and len(moments) == 1:
                moments.append(moment)

    def forwarded(
        self, source: ReceivedFrame | None, copy: ReceivedFrame, offset: int | None, intact: bool
    ) -> None:
        if source is None or offset is None:
            return
        if intact:
            self.intact_frames[copy.wire] += 1
            self.took_over |= source.wire.role == FDIN
        if offset >= 0 and copy.frame.start and offset < len(source.frame.rises):
            add_stats(
                self.delays, copy.wire, DurationStats.of(source.frame.rises[offset], copy.frame.start), 0
            )
