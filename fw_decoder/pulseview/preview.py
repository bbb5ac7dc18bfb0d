"""All that `view` must know of a capture, from one pass through it."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

from fw_led.units import counted

from ..analysis import Outcome, analyse, open_with
from ..engine.roles import Roles
from ..errors import UsageError
from ..options import Options
from ..readers.capture import Block, Capture
from ..result import Frame, Result


@dataclass(frozen=True)
class Preview:
    path: str
    #: The whole file, which can be read again.
    capture: Capture
    #: With what `auto` has worked out.
    options: Options
    #: For each strip.
    strips: list[Roles]
    results: list[Result]
    #: The frame that was asked for, or the first whole one on any strip, or else the first; at least its start.
    frame: Frame | None
    ends_in_frame: bool
    #: By position, for the channels that have any.
    first_edges: dict[int, int]

    @property
    def idle(self) -> set[int]:
        return set(range(len(self.capture.channels))) - set(self.first_edges)

    @property
    def decoded(self) -> set[int]:
        """The positions of the strips' channels."""
        return {at for roles in self.strips for at in roles.channels}


def scan_capture(path: str, options: Options, number: int | None = None) -> Preview:
    capture = open_with(path, options, rereadable=True)
    first_edges: dict[int, int] = {}

    def blocks() -> Iterator[Block]:
        for block in capture.blocks():
            for at in range(len(capture.channels)):
                if at not in first_edges and len(edges := block.edges(at)):
                    first_edges[at] = int(edges[0])
            yield block

    outcomes = analyse(path, options, frames=True, capture=replace(capture, blocks=blocks))
    if capture.recorded:
        outcomes = _one_stretch(outcomes)
    frames: list[Frame] = []
    ends_in_frame = False
    for outcome in outcomes:
        for piece in outcome.log.pieces() if outcome.log else ():
            if number in (None, piece.part.number):
                frames = [min([*frames, piece.part], key=lambda frame: (bool(frame.cut), frame.start_s))]
            ends_in_frame |= piece.part.cut in ("end", "both")
    if number and not frames:
        most = max(outcome.result.frame_count for outcome in outcomes)
        raise UsageError(f"{path}: there is no frame {number}, as it has {counted(most, 'frame')}")
    return Preview(
        path,
        capture,
        replace(outcomes[0].options or options, auto=False),
        [outcome.roles for outcome in outcomes if outcome.roles],
        [outcome.result for outcome in outcomes],
        frames[0] if frames else None,
        ends_in_frame,
        first_edges,
    )


def pinned(options: Options, strips: Sequence[Roles], indices: Mapping[int, int]) -> Options:
    """The options with each line given by its index, from `indices` by its position."""
    fdin = strips[0].fdin
    return replace(
        options,
        din=[indices[roles.din] for roles in strips],
        do=[indices[do] for roles in strips for do in roles.dos],
        fdin=None if fdin is None else indices[fdin],
    )


def _one_stretch(outcomes: list[Outcome]) -> list[Outcome]:
    """Of a dump with gaps, the first stretch that fails, or else the first. The decoder would join two."""
    chosen = next((outcome for outcome in outcomes if outcome.result.verdict == "fail"), outcomes[0])
    return [outcome for outcome in outcomes if outcome.options == chosen.options]
