"""Frames in their layout: one as a picture, or many as a GIF that is written a frame at a time."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from itertools import pairwise
from math import floor, log10
from typing import BinaryIO

import numpy as np
from PIL import GifImagePlugin, Image, ImageDraw

from fw_led.units import format_instant

from ...engine.scenes import Film, Scene
from .captions import FAULT, INK, LINE, MARGIN, NOTE, mark_colour, remark, width_of, write
from .panel import BACKGROUND, OUTLINE, Panel

MOST_FRAMES = 1000
#: A GIF counts in hundredths of a second, and browsers stretch a frame of less than two.
_TICK_S, _LEAST_TICKS, _MOST_TICKS = 0.01, 2, 65_535
STEP_S = _TICK_S * _LEAST_TICKS
#: A capture under the first time is slowed so that it plays for the second, or each frame for the third.
_TOO_SHORT_S, _LONG_ENOUGH_S, _LONG_FRAME_S = 0.5, 2.0, 0.25
#: The first entries of each frame's palette: the shades of the text, and the colour of the time bar.
_FIXED = np.concatenate([*(np.linspace(BACKGROUND, ink, 8) for ink in (INK, FAULT, NOTE)), [OUTLINE]]).astype(
    "u1"
)
#: The last entry is transparent, and stands for a pixel that stays as it is.
_UNCHANGED = 255


class Stage:
    """The panel, and under it the frame's number and time, its remark and the title."""

    def __init__(self, panel: Panel, scenes: Callable[[], Iterable[Scene]], title: list[str]) -> None:
        self._panel, self._scenes = panel, scenes
        height, width = panel.stencil.shape
        self._times: list[float] = []
        marks: list[tuple[float, tuple[int, int, int]]] = []
        widest = max(width, *map(width_of, title))
        for scene in scenes():
            widest = max(widest, width_of(_heading(scene)), width_of(remark(scene)))
            self._times.append(scene.time_s)
            if colour := mark_colour(scene):
                marks.append((scene.time_s, colour))
        self._corner, self._text_top = (MARGIN + (widest - width) // 2, MARGIN), height + 3 * MARGIN
        size = widest + 2 * MARGIN, self._text_top + (2 + len(title)) * LINE + MARGIN
        self._backdrop = Image.new("RGB", size, BACKGROUND)
        pen = ImageDraw.Draw(self._backdrop)
        for row, text in enumerate(title, 2):
            write(pen, MARGIN, self._text_top + row * LINE, text, (121, 121, 121))
        if len(self._times) > 1:
            self._tick(pen, self._times[0], self._times[-1], 0, OUTLINE)
            for time_s, colour in sorted(marks, key=lambda mark: mark[1] == FAULT):
                self._tick(pen, time_s, time_s, 2, colour)

    def _tick(
        self, pen: ImageDraw.ImageDraw, from_s: float, to_s: float, reach: int, colour: tuple[int, int, int]
    ) -> None:
        """On the time bar, which shows where the frame and the findings lie."""
        scale = (self._backdrop.width - 2 * MARGIN - 2) / (self._times[-1] - self._times[0])
        left, right = (MARGIN + round((time_s - self._times[0]) * scale) for time_s in (from_s, to_s))
        middle = self._text_top - MARGIN + 2
        pen.rectangle((left, middle - reach, right + 1, middle + reach + 1), colour)

    def _surround(self, scene: Scene) -> Image.Image:
        image, colour = self._backdrop.copy(), mark_colour(scene)
        pen = ImageDraw.Draw(image)
        write(pen, MARGIN, self._text_top, _heading(scene))
        write(pen, MARGIN, self._text_top + LINE, remark(scene), colour or INK)
        if len(self._times) > 1:
            self._tick(pen, scene.time_s, scene.time_s, 4, INK)
        if colour:
            pen.rectangle((0, 0, image.width - 1, image.height - 1), outline=colour, width=4)
        return image

    def still(self) -> Image.Image:
        (scene,) = self._scenes()
        image = self._surround(scene)
        image.paste(Image.fromarray(self._panel.table(scene)[self._panel.stencil]), self._corner)
        return image

    def write_gif(self, file: BinaryIO, slow: float, last_s: float) -> None:
        """`last_s` is how long the last frame lasts in the capture."""
        fixed, before = Image.new("P", (1, 1)), np.empty(0, np.int32)
        fixed.putpalette(_FIXED.tobytes())
        stencil, (left, top) = self._panel.stencil, self._corner
        for scene, ticks in zip(self._scenes(), _ticks(self._times, slow, last_s), strict=True):
            # Only the LEDs' own colours are reduced to a palette, which is quick, and exact for up to 230.
            table = Image.fromarray(self._panel.table(scene)[None]).quantize(_UNCHANGED - len(_FIXED))
            palette = (_FIXED.tobytes() + bytes(table.getpalette() or ())).ljust(768, b"\0")[:768]
            indexes = np.array(self._surround(scene).quantize(palette=fixed, dither=Image.Dither.NONE))
            indexes[top:, left:][: len(stencil), : stencil.shape[1]] = np.asarray(table)[0, stencil] + len(
                _FIXED
            )
            colours = np.frombuffer(palette, np.uint8).reshape(-1, 3) @ np.array(
                [1 << 16, 1 << 8, 1], np.int32
            )
            shown = colours[indexes]
            if before.size:
                indexes[shown == before] = _UNCHANGED
            image = Image.fromarray(indexes)
            image.putpalette(palette)
            # Pillow's own `save` would hold all frames.
            if not before.size:
                file.writelines(GifImagePlugin.getheader(image.copy(), info={"loop": 0})[0])
            over = {"transparency": _UNCHANGED} if before.size else {}
            before = shown
            chunks = GifImagePlugin.getdata(
                image, (0, 0), duration=10 * ticks, include_color_table=True, disposal=1, **over
            )
            file.writelines(chunks)
            chunks.clear()  # only the garbage collector would free them
        file.write(b";")


def _heading(scene: Scene) -> str:
    return f"Frame {scene.number} at {format_instant(scene.time_s)}"


def _ticks(times_s: list[float], slow: float, last_s: float) -> Iterator[int]:
    """How long each frame is shown. What a frame has had too much is taken from the next that can spare it."""
    late = 0
    ends = (round((time_s - times_s[0]) * slow / _TICK_S) for time_s in [*times_s, times_s[-1] + last_s])
    for start, end in pairwise(ends):
        ticks = max(_LEAST_TICKS, end - start - late)
        late += ticks - (end - start)
        yield min(ticks, _MOST_TICKS)


def default_slow(film: Film) -> float:
    """1, unless that would drop frames from a capture that is over in a blink."""
    span_s = film.last_s - film.first_s
    if span_s >= _TOO_SHORT_S or film.least_step_s >= STEP_S:
        return 1
    least = max(1, min(_LONG_ENOUGH_S, _LONG_FRAME_S * (film.count - 1)) / span_s)
    power = 10.0 ** floor(log10(least))
    return next(factor * power for factor in (1, 2, 5, 10) if factor * power >= least)
