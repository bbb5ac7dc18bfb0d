"""One strip on its way through a capture: its framers, the shared rules, and what the user has asked for."""

from __future__ import annotations

from typing import TYPE_CHECKING, NamedTuple

from fw_led.rules.frames import Wire
from fw_led.rules.setup import Setup
from fw_led.rules.strip import Strip

from ..options import Options
from ..readers.capture import Block, Capture
from ..readers.window import WindowBlock
from .chip_count import ChipCount
from .collector import Collector
from .framer import Framer
from .roles import Roles

if TYPE_CHECKING:
    from .expectation import Expectation
    from .levels import LevelMeter
    from .matcher import Matcher


class Start(NamedTuple):
    """Where in its file a run begins."""

    #: The file's samples before the capture that the run is fed.
    offset: int = 0
    #: The samples and frames of that capture which the run leaves out.
    skipped_samples: int = 0
    skipped_frames: int = 0


_AT_ONCE = Start()


class StripRun:
    def __init__(
        self,
        capture: Capture,
        roles: Roles,
        options: Options,
        setup: Setup,
        first: Block,
        start: Start = _AT_ONCE,
        collector: Collector | None = None,
    ) -> None:
        """`first` is the run's first block, which begins after the skipped samples."""
        self.roles = roles
        self.options = options
        self.setup = setup
        #: The file's sample that is sample 0 to the rules.
        self.origin = start.offset + start.skipped_samples
        self._skipped = start.skipped_samples
        self.end = 0
        self.collector = collector or Collector()
        self.strip = Strip(
            setup,
            capture.samplerate_hz,
            self.collector,
            roles.fdin is not None,
            list(roles.spans),
            first_number=start.skipped_frames + 1,
        )
        wires = list(zip(self.strip.wires, roles.channels, strict=True))
        self.names = {wire: capture.channels[channel].name for wire, channel in wires}
        self.rate_source = capture.rate_source
        from_rest = capture.from_rest and not self.origin
        self.framers = {
            channel: Framer(wire, first.level(channel) ^ setup.idle_level, from_rest)
            for wire, channel in wires
        }
        for rules, framer in zip(self.strip.pulse_rules, self.framers.values(), strict=True):
            rules.means.counting = framer.count
        #: For the lines that were captured in volts.
        self.levels = {wire: capture.levels[channel] for wire, channel in wires if channel in capture.levels}
        self.meters: list[LevelMeter] = []
        if self.levels and not setup.invert:  # behind an inverter, the probe does not see what the chip sees
            self._measure_levels()
        self.matcher: Matcher | None = None
        self.chip_count = (
            ChipCount(setup, options.chips, self.collector, self.strip.din) if options.chips else None
        )
        if self.chip_count:
            self.collector.observers.append(self.chip_count.add)

    @property
    def name(self) -> str:
        return self.names[self.strip.din]

    def seconds(self, sample: int) -> float:
        """The time in the file of one of the run's samples."""
        return (self.origin + sample) / self.strip.din.limits.samplerate_hz

    def last_low(self, wire: Wire) -> int:
        """After `finish`: for how many samples a line has been low since its last frame, if that was whole."""
        last = self.strip.pulse_rules[self.strip.wires.index(wire)].latest
        return self.end - last.frame.end if last and not last.frame.cut_end and not wire.noise else 0

    def expect(self, expectation: Expectation) -> None:
        from .matcher import Matcher

        self.matcher = Matcher(self.setup, expectation, self.options.chips, self.collector, self.strip.din)
        self.collector.observers.append(self.matcher.add)

    def feed(self, block: Block) -> None:
        if self._skipped:
            if block.end <= self._skipped:
                return
            block = WindowBlock(block, self._skipped)
        for meter in self.meters:
            meter.feed(block)
        for channel, framer in self.framers.items():
            framer.feed(block.edges(channel), block.end)
        self.strip.advance()

    def finish(self, end: int) -> None:
        end = self.end = end - self._skipped
        for framer in self.framers.values():
            framer.finish(end)
        self.strip.finish(end)
        for meter in self.meters:
            meter.finish(end)
        if self.matcher:
            self.matcher.finish(end)

    def _measure_levels(self) -> None:
        from .levels import LevelMeter

        for channel, framer in self.framers.items():
            if framer.wire in self.levels:
                levels, limits_v = self.levels[framer.wire], self.setup.chip.limits_v
                self.meters.append(LevelMeter(framer.wire, channel, levels, limits_v, self.collector))
                self.collector.observers.append(self.meters[-1].number)
