"""One strip on its way through a capture: its framers, the shared rules, and what the user has asked for."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, NamedTuple

from fw_led.rules.cascade.modes import PROVED, Chains
from fw_led.rules.cascade.probe import Cascade
from fw_led.rules.causes.evidence import Cause
from fw_led.rules.codes import MISFIT, NOTE, has_trait
from fw_led.rules.frames import FULL_EFFORT, Effort, Wire
from fw_led.rules.pulses import PulseRules
from fw_led.rules.received import ReceivedFrame
from fw_led.rules.setup import Setup
from fw_led.rules.strip import Strip

from ..options import Options
from ..readers.capture import Block, Capture, VoltageLevels
from ..readers.window import WindowBlock
from ..result import Forwarding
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


@dataclass(eq=False, repr=False)
class LineRun:
    """All that a run holds for one line."""

    wire: Wire
    channel: int
    name: str
    framer: Framer
    rules: PulseRules
    #: For a DO.
    cascade: Cascade | None
    #: For a line that was captured in volts. Behind an inverter it has no meter, as the chip sees other levels.
    levels: VoltageLevels | None
    meter: LevelMeter | None = None

    @property
    def has_bits(self) -> bool:
        return self.framer.widths.has_bits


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
        effort: Effort = FULL_EFFORT,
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
            effort=effort,
            chips=options.chips,
        )
        self.rate_source = capture.rate_source
        from_rest = capture.from_rest and not self.origin
        cascades = {cascade.wire: cascade for cascade in self.strip.cascades}
        #: DIN, FDIN if it is probed, and then each DO.
        self.lines: dict[Wire, LineRun] = {}
        for rules, channel in zip(self.strip.pulse_rules, roles.channels, strict=True):
            wire, levels = rules.wire, capture.levels.get(channel)
            framer = Framer(wire, first.level(channel) ^ setup.idle_level, from_rest)
            line = LineRun(
                wire, channel, capture.channels[channel].name, framer, rules, cascades.get(wire), levels
            )
            self.lines[wire] = line
            if levels and not setup.invert:
                from .levels import LevelMeter

                line.meter = LevelMeter(wire, channel, levels, setup.chip.limits_v, self.collector)
                self.collector.observers.append(line.meter.number)
        self.names = {wire: line.name for wire, line in self.lines.items()}
        self.matcher: Matcher | None = None
        #: For each DO, what that of a known-good capture has shown.
        self.known_good: list[Forwarding | None] = [None] * len(cascades)
        #: After `finish`: the DOs whose silence with FDIN only may be for want of a second controller port.
        self.without_port: list[Cascade] = []

    @property
    def name(self) -> str:
        return self.names[self.strip.din]

    @property
    def source(self) -> LineRun:
        """DIN, or FDIN where DIN has no frame."""
        din, fdin = self.lines[self.strip.din], self.lines[self.strip.fdin or self.strip.din]
        return fdin if fdin.has_bits and not din.has_bits else din

    @cached_property
    def causes(self) -> list[Cause]:
        """After `finish`."""
        return self.strip.diagnosis.causes() if self.collector.occurrences else []

    @property
    def chains(self) -> Chains:
        return Chains(self.setup, self.strip.cascades)

    def is_misfit(self, code: str) -> bool:
        """Whether a code can mean that the chips are of another kind, as far as the causes tell."""
        misread = [one for (found, _), one in self.collector.symptoms.items() if found == "bit-misread"]
        if any(one.form == "proven" or self.options.chip for one in misread):
            return False
        explaining = [cause for cause in self.causes if code in cause.codes()]
        return has_trait(code, MISFIT) and all(cause.may_be_misfit for cause in explaining)

    def seconds(self, sample: int) -> float:
        """The time in the file of one of the run's samples."""
        return (self.origin + sample) / self.strip.din.limits.samplerate_hz

    def last_low(self, wire: Wire) -> int:
        """After `finish`: for how many samples a line has been low since its last frame, if that was whole."""
        last = self.lines[wire].rules.latest
        return self.end - last.frame.end if last and not last.frame.cut_end and not wire.noise else 0

    def expect(self, expectation: Expectation) -> None:
        from .matcher import Matcher

        self.matcher = Matcher(self.setup, expectation, self.options.chips, self.collector, self.strip.din)
        self.collector.observers.append(self.matcher.add)
        if len(expectation.tails) == len(self.known_good):
            self.known_good = list(expectation.tails)
        for probe, good in zip(self.strip.cascades, self.known_good, strict=True):
            if good and good.span and good.delay_ns and good.delay_range_ns:
                probe.compare_delay(good.span, good.delay_ns, *good.delay_range_ns)

    def feed(self, block: Block) -> None:
        if self._skipped:
            if block.end <= self._skipped:
                return
            block = WindowBlock(block, self._skipped)
        for line in self.lines.values():
            if line.meter:
                line.meter.feed(block)
            line.framer.feed(block.edges(line.channel), block.end)
        self.strip.advance()

    def finish(self, end: int) -> None:
        end = self.end = end - self._skipped
        for line in self.lines.values():
            line.framer.finish(end)
        self.strip.finish(end)
        for line in self.lines.values():
            if line.meter:
                line.meter.finish(end)
        if self.matcher:
            self.matcher.finish(end)
        self._excuse_missing_port()

    def _excuse_missing_port(self) -> None:
        """The first chip's backup need not be wired, unless its own probe or a known-good capture shows that it is."""
        chains, is_wired = self.chains, self.setup.first_chip == 1 and self.collector.healthy_frames
        for probe, good in zip(self.strip.cascades, self.known_good, strict=True):
            silent = self.collector.symptoms.get(("do-silent", probe.wire))
            if (
                silent
                and chains.may_lack_port(probe)
                and not (is_wired or good and good.fdin_chain == PROVED)
            ):
                silent.severity = NOTE
                self.without_port.append(probe)

    def whole_from(self, received: ReceivedFrame) -> int:
        """The latest sample from which a frame is still whole on both inputs."""
        frame, limits = received.frame, received.wire.limits
        lead = received.packet_bits * limits.over_period if self.strip.fdin else 0
        return max(frame.low_since, frame.first_rise - limits.over_low - lead - 1)
