"""Where the LEDs lie in a picture, and the colour in which each is drawn."""

from __future__ import annotations

import re
from dataclasses import dataclass
from math import ceil, cos, hypot, pi, sin, sqrt
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray
from PIL import Image, ImageDraw

from fw_led.chips.layout import Layout

from ...engine.scenes import GAMMA, Scene
from ...errors import UsageError
from ..packets import SEGMENT_BOXES, TINTS

#: Red, green and blue along the last axis.
Colours: TypeAlias = NDArray[np.uint8]

BACKGROUND, OUTLINE, UNKNOWN, HATCH = (16, 16, 16), (72, 72, 72), (56, 56, 56), (140, 140, 140)
_LIT_SEGMENT, _DARK_SEGMENT = (255, 80, 48), (38, 38, 38)
#: The room of an FW3124's four digits, and the step from one to the next, in the units of SEGMENT_BOXES.
DISPLAY_SIZE, _DIGIT_STEP = (104, 40), 24
#: A picture is about this wide and high, unless its LEDs would then be too small to see.
_ROOM = 900, 520
_WIDEST_LED, _NARROWEST_LED = 40, 4
#: The most LEDs in a grid and in a ring. A display takes the room of so many.
_MOST_IN_GRID, _MOST_IN_RING, _LEDS_IN_DISPLAY = 65_536, 2048, 64
_LONGEST_SIDE = 4096


class Lamps:
    """Turns a scene into colours. A place is one RGB lamp of a chip, or all the digits of an FW3124."""

    def __init__(self, layout: Layout, peak: int | None = None) -> None:
        """`peak` is that of a dim picture."""
        self.segments, self._full, self._peak = layout.segments, layout.full_scale, peak
        in_lamps = {index for lamp in layout.lamps for index in lamp}
        others = [at for at, name in enumerate(layout.names) if at not in in_lamps and name[0] != "X"]
        # White and amber mix into a chip's lamps. Without an RGB lamp, each channel is a lamp.
        lamps = [lamp + others for lamp in layout.lamps] or [[index] for index in others] or [[]]
        self.per_chip = 1 if self.segments else len(lamps)
        self._tints = np.zeros((layout.count, len(lamps), 3))
        for place, lamp in enumerate(() if self.segments else lamps):
            for index in lamp:
                self._tints[index, place] = np.array(TINTS[layout.names[index][0]]) / 255

    def colours(self, scene: Scene) -> Colours:
        """A row for each lamp, or for each segment."""
        if self.segments:
            lit = np.unpackbits(scene.pixels.astype(np.uint8), bitorder="little")
            return np.array([_DARK_SEGMENT, _LIT_SEGMENT], np.uint8)[lit]
        light = np.tensordot(scene.pixels, self._tints, 1).reshape(-1, 3)
        brightness = np.maximum(light.max(axis=1, keepdims=True), 1e-9)
        drawn = (brightness / self._peak) ** (1 / GAMMA) if self._peak else brightness / self._full
        colours: Colours = np.rint(255 * light / brightness * np.minimum(drawn, 1)).astype(np.uint8)
        return colours


@dataclass(frozen=True)
class Arrangement:
    """How the LEDs are mounted. Without columns and rows they form a ring or a strip."""

    columns: int = 0
    rows: int = 0
    ring: bool = False
    serpentine: bool = False

    @classmethod
    def parse(cls, text: str | None, serpentine: bool) -> Arrangement:
        word = (text or "").strip().lower()
        match = re.fullmatch(r"([0-9]{1,9})\s*[x\u00d7]\s*([0-9]{1,9})", word)
        columns, rows = (int(match[1]), int(match[2])) if match else (0, 0)
        if text is not None and word != "ring" and not columns * rows:
            raise UsageError(
                f"--layout: {text!r} is no layout; write it like 16x8 (columns by rows), or ring"
            )
        if serpentine and not match:
            raise UsageError("--serpentine turns every second row of a matrix; give --layout COLUMNSxROWS")
        return cls(columns, rows, word == "ring", serpentine)

    def room(self, lamps: Lamps) -> int:
        """The most places that it has."""
        size = _LEDS_IN_DISPLAY if lamps.segments else 1
        most, side = (_MOST_IN_RING if self.ring else _MOST_IN_GRID) // size, _LONGEST_SIDE // size
        if self.columns * self.rows > most or max(self.columns, self.rows) > side:
            raise UsageError(f"--layout: a picture has room for {most:,} in all, and for {side:,} in a line")
        return self.columns * self.rows or most


class Panel:
    """A stencil that is drawn once and coloured for each scene. Each pixel is an index into `table`."""

    def __init__(
        self,
        lamps: Lamps,
        corners: list[tuple[int, int]],
        cell: tuple[int, int],
        rounded: bool,
        skipped: int = 0,
    ) -> None:
        """Each place has a `cell` at one of `corners`. The first `skipped` lie before the probed chip."""
        self._lamps = lamps
        shapes = 4 * len(SEGMENT_BOXES) if lamps.segments else 1
        self._count, self._skipped = shapes * len(corners), shapes * skipped
        tile = _digits(cell) if lamps.segments else _lamp(cell, rounded)
        width, height = (max(corner[axis] for corner in corners) + cell[axis] for axis in (0, 1))
        stencil = np.zeros((height, width), np.int32)
        for place, (left, top) in enumerate(corners):
            area = stencil[top : top + cell[1], left : left + cell[0]]
            np.copyto(area, tile + (tile > 1) * 2 * shapes * place, where=tile > 0)
        hatch = np.add.outer(np.arange(height), np.arange(width)) % 6 < 2
        self.stencil: NDArray[Any] = stencil + (hatch & (stencil > 1))

    def table(self, scene: Scene) -> Colours:
        """The background, the outline, and for each shape its colour and that of its hatching."""
        table = np.empty((1 + self._count, 2, 3), np.uint8)
        table[0], table[1:] = (BACKGROUND, OUTLINE), (UNKNOWN, HATCH)
        colours = self._lamps.colours(scene)[: self._count - self._skipped]
        known = table[1 + self._skipped :][: len(colours)]
        known[:] = colours[:, None]
        if scene.doubt:
            known[:, 1] = np.where(colours.max(axis=1, keepdims=True) > HATCH[0], BACKGROUND, HATCH)
        return table.reshape(-1, 3)


def mounted(lamps: Lamps, arrangement: Arrangement, places: int, skipped: int) -> Panel:
    """The first place is at the top left, or at the top of a ring, which runs clockwise."""
    shape = DISPLAY_SIZE if lamps.segments else (1, 1)
    least, most = (1, 2) if lamps.segments else (_NARROWEST_LED, _WIDEST_LED)
    if arrangement.ring:
        apart = 1.1 * hypot(*shape) if lamps.segments else 1.1
        radius = apart / (2 * sin(pi / max(2, places)))
        scale = max(least, min(most, int(0.7 * _ROOM[1] / (2 * radius + shape[0]))))
        turns = [2 * pi * place / places for place in range(places)]
        reach = radius * scale + 1
        corners = [(round(reach * (1 + sin(turn))), round(reach * (1 - cos(turn)))) for turn in turns]
    else:
        columns = arrangement.columns or min(places, max(8 if lamps.segments else 100, ceil(sqrt(places))))
        rows = ceil(places / columns)
        scale = max(least, min(most, _ROOM[0] // (columns * shape[0]), _ROOM[1] // (rows * shape[1])))
        corners = []
        for row, column in (divmod(place, columns) for place in range(places)):
            column = columns - 1 - column if arrangement.serpentine and row % 2 else column
            corners.append((column * shape[0] * scale, row * shape[1] * scale))
    return Panel(lamps, corners, (shape[0] * scale, shape[1] * scale), scale >= 12, skipped)


def _lamp(cell: tuple[int, int], rounded: bool) -> NDArray[Any]:
    """The stencil of one place. A cell that is too small for an outline all round has a line, or none."""
    width, height = cell
    tile = Image.new("L", cell, 0 if rounded else 2)
    pen = ImageDraw.Draw(tile)
    if rounded:
        gap = width // 12
        pen.ellipse((gap, gap, width - 1 - gap, height - 1 - gap), 2, 1)
    if not rounded and width >= _NARROWEST_LED:
        pen.line((width - 1, 0, width - 1, height), 1)
    if not rounded and height >= 2 * _NARROWEST_LED:
        pen.line((0, height - 1, width, height - 1), 1)
    return np.asarray(tile, np.int32)


def _digits(cell: tuple[int, int]) -> NDArray[Any]:
    tile = np.zeros(DISPLAY_SIZE[::-1], np.int32)
    boxes = ((grid, box) for grid in range(4) for box in SEGMENT_BOXES)
    for shape, (grid, (left, top, width, height)) in enumerate(boxes):
        tile[4 + top :][:height, 4 + _DIGIT_STEP * grid + left :][:, :width] = 2 + 2 * shape
    scale = cell[0] // DISPLAY_SIZE[0]
    return tile.repeat(scale, axis=0).repeat(scale, axis=1)
