"""What the chips show after each frame, and which frames a picture of a whole capture has room for."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from itertools import groupby
from math import ceil, inf
from typing import NamedTuple

import numpy as np

from fw_led.chips.layout import Layout
from fw_led.rules.codes import NOTE

from ..result import Result, Values
from .framelog import FrameLog, Piece

#: An LED's light is linear in its value, and a screen's is this power of it.
GAMMA = 2.2
#: A finding that lasts is a state, and only so many frames at its start must stay.
_KEPT_OF_RUN = 10


@dataclass(frozen=True)
class Scene:
    """The strip after one frame."""

    number: int
    time_s: float
    cut: str | None
    packets: int
    #: A row for each chip whose values are known, from the probed one on. Those after `packets` are earlier frames'.
    pixels: Values
    #: Whether the first packet is certain to be that of the probed chip.
    numbered: bool
    #: Why the values are not to be relied on.
    doubt: str | None
    #: The codes of the errors and violations that touch the frame, and those of the notes.
    faults: list[str]
    notes: list[str]
    #: The chips at which its findings have an example.
    marks: list[int]


class Moment(NamedTuple):
    """A frame that is chosen, and whether that is for its findings."""

    number: int
    time_s: float
    for_findings: bool = False


class Film:
    """The `wanted` frames of a strip. Each method reads the log again, so memory does not grow with it."""

    def __init__(self, log: FrameLog, result: Result, wanted: Callable[[int], bool] = lambda _: True) -> None:
        self._log, self._result, self._wanted = log, result, wanted
        #: The frames, and the packets in the longest frame of all.
        self.count = self.chips = 0
        #: The packets in the longest frame that is whole and has no error or violation.
        self.sound_chips = 0
        self.first_s = self.last_s = 0.0
        #: The least time from one frame to the next.
        self.least_step_s = inf
        #: The last frame that is not cut, or else the last.
        self.last_whole: Moment | None = None
        self._touched: Counter[str] = Counter()
        self._candidates: Counter[str] = Counter()
        has_whole = False
        for piece, codes, candidates in self._walk():
            frame = piece.part
            self.chips = max(self.chips, piece.packets)
            if piece.packets > self.sound_chips and not frame.cut:
                severities = {one.severity for one in log.findings_in(frame.number, result)}
                self.sound_chips = piece.packets if severities <= {NOTE} else self.sound_chips
            if not wanted(frame.number):
                continue
            if self.count:
                self.least_step_s = min(self.least_step_s, frame.start_s - self.last_s)
            else:
                self.first_s = frame.start_s
            self.count, self.last_s = self.count + 1, frame.start_s
            if not (frame.cut and has_whole):
                self.last_whole, has_whole = Moment(frame.number, frame.start_s), not frame.cut
            self._touched.update(codes)
            self._candidates.update(candidates)

    def _walk(self) -> Iterator[tuple[Piece, list[str], list[str]]]:
        """Each frame with its codes, and with those of them that it is a candidate to be kept for."""
        lasted: dict[str, int] = {}
        for piece in self._log.pieces():
            if not piece.first:
                number = piece.part.number
                touching = self._log.findings_in(number, self._result) if self._wanted(number) else []
                lasted = {one.code: lasted.get(one.code, 0) + 1 for one in touching}
                yield piece, list(lasted), [code for code in lasted if lasted[code] <= _KEPT_OF_RUN]

    def _strides(self, room: int) -> dict[str, int]:
        """Every how-manieth candidate of each code stays. The rarest codes are served first."""
        strides = {}
        for served, (code, count) in enumerate(reversed(self._candidates.most_common())):
            is_steady = 2 * self._touched[code] > self.count
            share = min(room // (len(self._candidates) - served), _KEPT_OF_RUN if is_steady else room)
            strides[code] = ceil(count / max(1, share))
            room -= ceil(count / strides[code])
        return strides

    def choose(self, most: int, step_s: float | None = None) -> list[Moment]:
        """About `most` frames from the first to the last, and up to as many again for their findings.

        They are spread evenly over the frames, or with `step_s` over time, in steps of at least that. Each
        step is shown by its last frame, which is the one that stays lit.
        """
        strides, seen = self._strides(most), Counter[str]()
        step_s = step_s and max(step_s, (self.last_s - self.first_s) / most)
        chosen: list[Moment] = []
        waiting, slot, filled = None, -1, -1
        frames = ((piece.part, codes) for piece, _, codes in self._walk() if self._wanted(piece.part.number))
        for index, (frame, candidates) in enumerate(frames):
            before = slot
            slot = round((frame.start_s - self.first_s) / step_s) if step_s else index * most // self.count
            if waiting and slot > before + (filled == before):
                chosen.append(waiting)
            stays = any(seen[code] % strides[code] == 0 for code in candidates)
            seen.update(candidates)
            waiting = Moment(frame.number, frame.start_s, stays)
            if stays or not index:
                chosen.append(waiting)
                waiting, filled = None, slot
        return chosen + ([waiting] if waiting else [])

    def scenes(self, chosen: list[Moment], most_chips: int) -> Iterator[Scene]:
        """A chip that a short frame does not reach keeps its values, also from a frame that is not chosen."""
        numbers, held = {moment.number for moment in chosen}, None
        for number, group in groupby(self._log.pieces(), lambda piece: piece.part.number):
            if number > chosen[-1].number:
                return
            pieces = [piece for piece in group if piece.first < most_chips]
            first, frame = pieces[0], pieces[0].part
            sent = [piece.part.pixels for piece in pieces]
            if held is not None and not frame.cut:  # what a cut frame has set beyond the cut is not known
                sent.append(held[first.packets :])
            pixels = np.concatenate(sent)[: most_chips if frame.aligned else 0]
            held = pixels if first.numbered and first.reliable else None
            if number in numbers:
                yield self._scene(first, pixels)

    def _scene(self, piece: Piece, pixels: Values) -> Scene:
        frame = piece.part
        touching = self._log.findings_in(frame.number, self._result)
        faults = [one for one in touching if one.severity != NOTE]
        doubts = {
            "values unknown": not frame.aligned,
            "sampled too coarsely": self._result.is_coarse,
            "corrupted by a wiring fault": not piece.reliable,
            "chip numbers unknown": not piece.numbered,
        }
        return Scene(
            frame.number,
            frame.start_s,
            frame.cut,
            piece.packets,
            pixels,
            piece.numbered,
            next((text for text, holds in doubts.items() if holds), None),
            list(dict.fromkeys(one.code for one in faults)),
            list(dict.fromkeys(one.code for one in touching if one.severity == NOTE)),
            sorted(
                {at.chip for one in faults for at in one.examples if at.frame == frame.number and at.chip}
            ),
        )


def dim_peak(layout: Layout, scenes: Iterable[Scene]) -> int | None:
    """The value that a dim picture shows at full brightness; None for a picture that is bright as it is.

    It is dim if a third of its lit chips are under half brightness. A lamp of brightness b, which is its
    greatest value, is then drawn in its own hue at (b / peak) ** (1 / GAMMA).
    """
    used = [index for index, name in enumerate(layout.names) if name[0] != "X"]
    peak = lit = dim = 0
    for scene in () if layout.segments else scenes:
        brightness = scene.pixels[:, used].max(axis=1, initial=0)
        brightness = brightness[brightness > 0]
        peak, lit = max(peak, int(brightness.max(initial=0))), lit + len(brightness)
        dim += int((brightness <= layout.full_scale // 2).sum())
    return peak if dim and 3 * dim >= lit else None
