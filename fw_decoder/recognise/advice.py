"""The hints' substance: what `--auto` would read otherwise, where that explains all that is usual in a signal."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import cached_property

from fw_led.rules.codes import DOUBTS_BITS, codes_with
from fw_led.rules.frames import DIN
from fw_led.rules.setup import Setup

from ..engine.framer import Framer
from ..engine.roles import Roles, candidates
from ..engine.strip_run import StripRun
from ..options import Options, setup_of, several
from ..readers.capture import Capture
from ..result import Result
from .arguments import arguments, with_lines
from .auto import listed, role_texts
from .excerpt import EdgeExcerpt
from .packets import HeaderSign
from .ranking import ChipReading, Ranking
from .survey import PATIENCE_S, Survey, read_lines
from .wiring import Given, Probes

_MOST_CHIPS = 3


class Advice:
    def __init__(self, capture: Capture, excerpts: Mapping[int, EdgeExcerpt]) -> None:
        self._capture = capture
        self._excerpts = excerpts

    def _read(self, channels: Sequence[int]) -> Survey:
        """For channels that are known to be lines."""
        excerpts = {at: self._excerpts[at] for at in channels if at in self._excerpts}
        return read_lines(excerpts, self._capture.samplerate_hz, channels)

    @cached_property
    def _survey(self) -> Survey:
        return read_lines(self._excerpts, self._capture.samplerate_hz)

    @cached_property
    def _unnamed(self) -> Probes:
        return Probes(self._survey, Given(), Given())

    def chips(self, run: StripRun, result: Result) -> list[str]:
        """Another chip or polarity, unless the usual frames fit the given ones: then the rest are faults."""
        roles, options, setup = run.roles, run.options, run.setup
        given = Given((roles.din,), roles.dos, roles.fdin)
        probes = Probes(self._read(given.channels), given, Given())
        source = roles.din if probes.chain(roles.din) else roles.fdin
        chain = probes.chain(source)
        if source is None or not chain:
            return []
        as_given = Ranking(probes, replace(options, chip=setup.chip.name)).readings([chain])
        own = next((reading for reading in as_given if not reading.order), None)
        turned = probes.survey.lines[source].idle_level != setup.idle_level
        codes = {found.code for found in result.findings}
        if not turned and (codes & {"glitch", "stuck-high"} or (own and self._suits(own, probes, source))):
            return []
        # A limit of the user's own is meant to hold whatever the chip.
        if not turned and own and own.whole_packets and options.limits:
            return []

        anew = Options(at=options.at, bit_order=options.bit_order)
        offered = _worth_offering(Ranking(probes, anew).readings([chain]), setup)
        if turned or (offered and offered[0].setup.invert != setup.invert):
            other = setup_of(replace(options, chip=setup.chip.name, invert=not setup.invert))
            headed = offered and offered[0].header == HeaderSign.PROVEN and not setup.chip.header
            if turned and not headed and self._is_clean(other, source):
                return [f"The signal decodes cleanly {'with' if other.invert else 'without'} --invert."]
            offered = [reading for reading in offered if self._is_clean(reading.setup, source)]
        return _chip_hint(setup, offered)

    def _suits(self, reading: ChipReading, probes: Probes, channel: int) -> bool:
        """Frames of which half are whole packets have that packet size, though another may divide them all."""
        header, bits = reading.chip.header, reading.setup.layout.bits
        if header and reading.header == HeaderSign.NONE:
            return False
        frames = probes.survey.lines[channel].whole_frames
        whole = sum(not (len(frame.values) - (header.bits if header else 0)) % bits for frame in frames)
        return reading.in_limits and 2 * whole >= len(frames)

    def _is_clean(self, setup: Setup, channel: int) -> bool:
        """Whether the start of a line reads as whole packets, without a fault in any pulse."""
        excerpt, wire = self._excerpts[channel], setup.wire(DIN, self._capture.samplerate_hz)
        framer = Framer(wire, excerpt.level ^ setup.idle_level, excerpt.from_rest)
        framer.feed(excerpt.edges, excerpt.end)
        framer.finish(excerpt.end)
        frames = list(wire.frames)
        whole = [frame for frame in frames if not frame.cut]
        return (
            bool(whole)
            and not wire.noise
            and not any(frame.noise or set(frame.faults) - codes_with(DOUBTS_BITS) for frame in frames)
            and not any(len(frame.values) % setup.layout.bits for frame in whole)
            and all(frame.first_rise - frame.low_since > wire.limits.reset_short for frame in frames[1:])
        )

    def lines(self, run: StripRun, spare: Sequence[int], is_first: bool, misfits: bool) -> list[str]:
        """The roles of lines that have none, and the strips that are not checked."""
        roles, channels = run.roles, self._capture.channels
        if not roles.guessed and not set(spare) & set(self._survey.lines):
            return []
        given = Given() if roles.guessed else Given((roles.din,), roles.dos, roles.fdin)
        probes = self._unnamed if roles.guessed else Probes(self._survey, Given(), given)
        found, chip = self._strip(run, probes, misfits)
        hints = []
        new = [at for at in found.channels if at not in roles.channels] if found else []
        if found and new and (roles.guessed or set(new) <= set(spare)):
            known = {channels[at].name for at in given.channels}
            looks = " and ".join(
                f"{name} looks like {text}"
                for name, text in role_texts(channels, found).items()
                if name not in known
            )
            options = arguments(with_lines(chip, channels, [replace(found, spans=())]))
            hints.append(
                f"If {channels[found.din].name} is a chip's DIN, then {looks}; to check that, use {options}"
            )
        unchecked = [at for at in spare if at in self._survey.lines and at not in new]
        return hints + (self._unchecked(unchecked) if is_first and not several(run.options.din) else [])

    def _strip(self, run: StripRun, probes: Probes, misfits: bool) -> tuple[Roles | None, Options]:
        """The strip that the run's DIN is a line of, and its chip where the assumed one does not fit."""
        chain = probes.chain(run.roles.din) or probes.chain(run.roles.fdin)
        if not chain or len(chain.lines) < 2:
            return None, Options()
        setup, chip = run.setup, Options()
        has_other_packets = any(offset % setup.layout.bits for offset in chain.offsets.values())
        if run.options.chip is None and (misfits or has_other_packets):
            fitting = [each for each in Ranking(probes, run.options).readings([chain]) if each.fits]
            if fitting and not any(each.chip.name == setup.chip.name and not each.order for each in fitting):
                setup = fitting[0].setup
                chip = Options(chip=setup.chip.name, order=fitting[0].order)
        return next((roles for roles in probes.strips(setup) if run.roles.din in roles.channels), None), chip

    def late_strips(self, run: StripRun, spare: Sequence[int]) -> list[str]:
        since = run.collector.starts[0][1] if run.collector.starts else 0
        due = since + PATIENCE_S * self._capture.samplerate_hz
        late = [at for at, line in self._survey.lines.items() if at in spare and line.frames[0].end > due]
        return self._unchecked(late)

    def _unchecked(self, positions: Sequence[int]) -> list[str]:
        channels = self._capture.channels
        names = ", ".join(channels[at].name for at in positions and candidates(channels) if at in positions)
        return (
            [f"Not checked, though frames are on it: {names}. Name each strip with --din."] if names else []
        )


def _worth_offering(readings: list[ChipReading], setup: Setup) -> list[ChipReading]:
    """Those that fit, with the likeliest packet size. A digit driver is for digits, or if nothing else fits."""
    if readings and readings[0].shows_digits:
        readings = readings[:1]
    fitting = [
        each for each in readings if each.fits and (not each.order or each.chip.name == setup.chip.name)
    ]
    likely = [each for each in fitting if not each.unlikely] or fitting
    if likely and likely[0].chip.header:  # its twin of the other polarity is not worth an inverter
        likely = [
            each for each in likely if not each.chip.header or each.setup.invert <= likely[0].setup.invert
        ]
    return [each for each in likely if each.setup.layout.bits == likely[0].setup.layout.bits]


def _chip_hint(setup: Setup, readings: Sequence[ChipReading]) -> list[str]:
    def text(reading: ChipReading) -> str:
        words = arguments(Options(chip=reading.chip.name, order=reading.order, invert=reading.setup.invert))
        return words + " --no-invert" * (setup.invert and not reading.setup.invert)

    others = [reading for reading in readings if reading.chip.name != setup.chip.name]
    ordered = [reading for reading in readings if reading.chip.name == setup.chip.name and reading.order]
    shown = [text(reading) for reading in others[:_MOST_CHIPS] + ordered]
    if not shown:
        return []
    more = " `decode --auto` lists more." if len(others) > _MOST_CHIPS else ""
    return [
        f"If these chips are not {setup.chip.name}: the usual timing and frame lengths fit "
        f"{listed(shown, last='or')}.{more}"
    ]
