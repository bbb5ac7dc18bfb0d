"""`--start-up`: finds the first whole frame that meets the expectations, and tells what preceded it."""

from __future__ import annotations

from collections import Counter
from enum import IntEnum
from functools import cached_property

from fw_led.rules.codes import NOTE
from fw_led.rules.frames import Wire
from fw_led.rules.received import ReceivedFrame
from fw_led.rules.symptoms import Location, Symptom
from fw_led.units import counted, format_instant

from ..engine.collector import Collector
from ..engine.strip_run import Start, StripRun


class _Grade(IntEnum):
    """How near a whole frame comes to the expectations. Start-up ends with the first of the best grade seen.

    Only a unit that reaches MET can pass; the others keep power-up noise out of the reasons why it fails.
    """

    DARK = 0
    LIT = 1
    MET_ON_DIN = 2
    MET = 3


class StartUp(Collector):
    """The sink of a first run through the capture. A second one then begins just before the frame found."""

    run: StripRun

    def __init__(self) -> None:
        super().__init__()
        #: The first frame of each grade.
        self._firsts: dict[_Grade, ReceivedFrame] = {}
        #: By frame, how many DOs have forwarded it at their stated span, while others have not.
        self._forwarded: Counter[int | None] = Counter()
        #: The whole frames that are not sound, by their packets.
        self._broken: Counter[int] = Counter()

    @cached_property
    def _spans(self) -> dict[Wire, int]:
        return {probe.wire: probe.stated_span for probe in self.run.strip.cascades if probe.stated_span}

    @property
    def ended(self) -> bool:
        return _Grade.MET in self._firsts

    @property
    def _first(self) -> ReceivedFrame | None:
        return self._firsts[max(self._firsts)] if self._firsts else None

    def start(self) -> Start:
        """Where the second run begins."""
        if self._first is None or not (self._excused() or self._first.number != 1):
            return Start(self.run.origin)
        return Start(self.run.origin, self.run.whole_from(self._first), (self._first.number or 1) - 1)

    def report(self, run: StripRun) -> None:
        """Give the second run its note."""
        start = self.start()
        if self._first is None or not start.skipped_samples:
            return
        rise = self._first.frame.first_rise
        frames = [counted(start.skipped_frames, "frame")] if start.skipped_frames else []
        symptom = Symptom(
            "start-up",
            run.strip.din,
            [Location(-start.skipped_samples, rise - start.skipped_samples)],
            "" if self.ended else "endless",
            first=f"frame {self._first.number}, at {format_instant(self.run.seconds(rise))}",
            took=rise,
            excused=", ".join(frames + self._excused()),
        )
        run.collector.symptom(symptom)

    def doubt(self, run: StripRun) -> str | None:
        """Why the second run, now finished, cannot pass."""
        if not self.ended:
            return "Start-up never ends: no whole frame meets the expectations. Capture for longer."
        met = self._firsts[_Grade.MET]
        waited = (met.number or 0) - (self._firsts.get(_Grade.MET_ON_DIN, met).number or 0)
        if waited > run.collector.frame_count:
            return (
                f"DO came right only {counted(waited, 'frame')} after DIN, and was then seen for "
                f"{run.collector.frame_count}. That may be a loose contact. Capture for longer."
            )
        broken = sum(count for packets, count in self._broken.items() if 2 * packets > met.packets)
        if broken > run.collector.frame_count:
            return (
                f"Start-up had {counted(broken, 'broken frame')}, and only {run.collector.frame_count} followed. "
                "That may be a fault that comes and goes. Capture for longer."
            )
        return None

    def received(self, received: ReceivedFrame) -> None:
        if self.ended:
            return
        if not self._is_sound(received):
            self._broken[0 if received.frame.cut else received.packets] += 1
            return
        if self._meets_expectations(received):
            self._firsts.setdefault(_Grade.MET_ON_DIN if self._spans else _Grade.MET, received)
        elif max(self._firsts, default=_Grade.DARK) == _Grade.DARK:
            is_lit = any(any(data) for _, data in received.pieces())
            self._firsts.setdefault(_Grade.LIT if is_lit else _Grade.DARK, received)

    def forwarded(
        self, source: ReceivedFrame | None, copy: ReceivedFrame, offset: int | None, intact: bool
    ) -> None:
        span = self._spans.get(copy.wire)
        if source and span and intact and not copy.frame.cut and offset == span * source.packet_bits:
            self._forwarded[source.number] += 1
            if self._forwarded[source.number] == len(self._spans):
                del self._forwarded[source.number]
                if not self.ended and self._is_sound(source) and self._meets_expectations(source):
                    self._firsts[_Grade.MET] = source

    def _meets_expectations(self, received: ReceivedFrame) -> bool:
        run = self.run
        return received.packets == (run.options.chips or received.packets) and (
            run.matcher is None or run.matcher.fits(received)
        )

    def _is_sound(self, received: ReceivedFrame) -> bool:
        frame = received.frame
        if frame.cut or not received.reliable or not received.aligned or received.after_short_reset:
            return False
        if not received.packets or len(frame.values) % received.packet_bits:
            return False
        low_before = self.run.whole_from(received)
        noise = (start for stats in frame.noise.values() for start, _ in stats.places)
        # The chips may count noise just before the frame as bits.
        return not any(low_before <= start < frame.first_rise for start in noise)

    def _excused(self) -> list[str]:
        until = self.run.whole_from(self._first) if self._first else 0
        symptoms = self.symptoms.values()
        return sorted(
            {one.code for one in symptoms if one.severity != NOTE and one.locations[0].start < until}
        )
