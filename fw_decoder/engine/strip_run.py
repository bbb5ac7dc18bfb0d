"""One strip on its way through a capture: its framers, the shared rules, and what the user has asked for."""

from __future__ import annotations

from typing import TYPE_CHECKING

from fw_led.rules.setup import Setup
from fw_led.rules.strip import Strip
from fw_led.units import counted

from ..options import Options
from ..readers.capture import Block, Capture
from .chip_count import ChipCount
from .collector import Collector
from .framer import Framer
from .roles import Roles

if TYPE_CHECKING:
    from .expectation import Expectation
    from .matcher import Matcher

_WHOLE_FRAMES = "Capture at least one whole frame, with a reset before it and after it."


class StripRun:
    def __init__(self, capture: Capture, roles: Roles, options: Options, setup: Setup, first: Block) -> None:
        self.roles = roles
        self.options = options
        self.setup = setup
        self.collector = Collector()
        spans = list(roles.spans)
        self.strip = Strip(setup, capture.samplerate_hz, self.collector, roles.fdin is not None, spans)
        wires = list(zip(self.strip.wires, roles.channels, strict=True))
        self.names = {wire: capture.channels[channel].name for wire, channel in wires}
        self.framers = {
            channel: Framer(wire, first.level(channel) ^ setup.idle_level, capture.rate_source == "exact")
            for wire, channel in wires
        }
        #: What was asked for and could be checked on no frame, with what to capture instead.
        self.unproven: list[str] = []
        self._matcher: Matcher | None = None
        self.chip_count = (
            ChipCount(setup, options.chips, self.collector, self.strip.din) if options.chips else None
        )
        if self.chip_count:
            self.collector.observers.append(self.chip_count.add)

    @property
    def name(self) -> str:
        return self.names[self.strip.din]

    def expect(self, expectation: Expectation) -> None:
        from .matcher import Matcher

        self._matcher = Matcher(self.setup, expectation, self.options.chips, self.collector, self.strip.din)
        self.collector.observers.append(self._matcher.add)

    def feed(self, block: Block) -> None:
        for channel, framer in self.framers.items():
            framer.feed(block.edges(channel), block.end)
        self.strip.advance()

    def finish(self, end: int) -> None:
        for framer in self.framers.values():
            framer.finish(end)
        self.strip.finish(end)
        if not self.collector.aligned_packets:
            self.unproven.append(f"No packet of known alignment was seen. {_WHOLE_FRAMES}")
        if self.chip_count and not self.chip_count.checked:
            self.unproven.append(f"--chips could be checked on no frame. {_WHOLE_FRAMES}")
        for cascade in self.strip.cascades:
            if cascade.stated_span and not cascade.span_checked:
                self.unproven.append(
                    f"--span {cascade.stated_span} could be checked on no frame. Send more than "
                    f"{counted(cascade.stated_span, 'packet')}, so that a spare one comes out of "
                    f"{self.names[cascade.wire]}, and capture that frame whole."
                )
            elif cascade.unexplained():
                self.unproven.append(
                    f"No frame on {self.names[cascade.wire]} could be compared with its source. {_WHOLE_FRAMES}"
                )
        if self._matcher and (reason := self._matcher.finish(end)):
            self.unproven.append(reason)
