"""Tells when a channel without a role looks like a strip's DO or FDIN."""

from __future__ import annotations

import shlex
from collections.abc import Mapping, Sequence

from fw_led.rules.alignment import Aligner
from fw_led.rules.frames import DIN, Frame, first_difference
from fw_led.units import counted

from ..engine.collector import SAMPLE_FRAMES
from ..engine.framer import Framer
from ..engine.strip_run import StripRun
from ..errors import CaptureError
from ..readers.capture import Block, Capture

_MOST_SCOUTS = 32
_MOST_SCOUTED_EDGES = 1 << 19


class Scouts:
    """Reads the first frames of the channels that have no role, in case they belong to a strip."""

    def __init__(self, capture: Capture, runs: list[StripRun], first: Block) -> None:
        run, used = runs[0], {channel for run in runs for channel in run.framers}
        spare = [channel for channel in range(len(capture.channels)) if channel not in used][:_MOST_SCOUTS]
        self._capture = capture
        self._lead = run
        self._framers = {
            channel: Framer(
                run.setup.wire(DIN, capture.samplerate_hz), first.level(channel) ^ run.setup.idle_level
            )
            for channel in spare
        }
        self._frames: dict[str, list[Frame]] = {}

    def feed(self, block: Block) -> None:
        for channel, framer in list(self._framers.items()):
            frames = self._frames.setdefault(self._capture.channels[channel].name, [])
            try:
                framer.feed(block.edges(channel), block.end)
            except CaptureError:  # a fault in a channel that nobody has asked for
                del self._framers[channel]
                continue
            frames += [frame for frame in framer.wire.frames if not frame.cut][: SAMPLE_FRAMES - len(frames)]
            framer.wire.frames.clear()
            if len(frames) == SAMPLE_FRAMES or framer.edge_count > _MOST_SCOUTED_EDGES:
                del self._framers[channel]
        if self._lead.collector.frame_count > 2 * SAMPLE_FRAMES:
            self._framers.clear()

    def hints(self, run: StripRun, live: list[StripRun]) -> list[str]:
        others = {
            other.name: other.collector.samples
            for other in live[:_MOST_SCOUTS]
            if other is not run and other.roles.guessed
        }
        taken = " ".join(f"--{wire.role.lower()} {shlex.quote(name)}" for wire, name in run.names.items())
        roles, options = _roles(run, self._frames | others)
        hints = []
        if roles:
            looks = " and ".join(f"{name} looks like {role}" for name, role in roles.items())
            hints.append(f"If {run.name} is a chip's DIN, then {looks}; to check that, use {taken}{options}")
        unchecked = [name for name, frames in self._frames.items() if frames and name not in roles]
        if unchecked and run is self._lead and run.options.din == ():
            hints.append(
                f"Not checked, though frames are on it: {', '.join(unchecked)}. Name each strip with --din."
            )
        return hints


def _roles(run: StripRun, others: Mapping[str, Sequence[Frame]]) -> tuple[dict[str, str], str]:
    """What other channels look like, by their first whole frames, and the options that would say so."""
    setup, frames = run.setup, run.collector.samples
    aligner, bits = Aligner(run.strip.din.limits, setup.layout.bits), setup.layout.bits

    def packets_less(source: Sequence[Frame], copies: Sequence[Frame]) -> int:
        for frame in source:
            for copy in copies:
                for offset in aligner.offsets(frame, copy, None):
                    if offset > 0 and not offset % bits and first_difference(frame, copy, offset) is None:
                        return offset // bits
        return 0

    roles, options = {}, ""
    takes_fdin = bool(setup.chip.backup_pin) and not run.strip.fdin
    for name, copies in others.items():
        if span := packets_less(frames, copies):
            roles[name] = f"a DO {counted(span, 'chip')} on"
            options += f" --do {shlex.quote(name)}"
        elif takes_fdin and packets_less(copies, frames) == 1:
            roles[name], takes_fdin = "its FDIN", False
            options += f" --fdin {shlex.quote(name)}"
    return roles, options
