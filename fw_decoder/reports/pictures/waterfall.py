"""A whole capture in one picture, with time down and chips across."""

from __future__ import annotations

from collections.abc import Callable, Iterable

from PIL import Image, ImageDraw

from fw_led.units import format_instant

from ...engine.scenes import Moment, Scene
from .captions import INK, LINE, MARGIN, mark_colour, remark, width_of, write
from .panel import BACKGROUND, DISPLAY_SIZE, Lamps, Panel

_ROOM = 900, 900
_WIDEST_CELL = 24
_BAR = 6


def limits(lamps: Lamps) -> tuple[int, int]:
    """The most frames and chips."""
    return (60, 32) if lamps.segments else (_ROOM[1], 4096 // lamps.per_chip)


def waterfall(
    lamps: Lamps, chips: range, chosen: list[Moment], scenes: Callable[[], Iterable[Scene]], title: str
) -> Image.Image:
    """Where rows are lower than a line of text, some are labelled, and one with a finding is made higher."""
    places = len(chips) * lamps.per_chip
    width, low = (
        max(1, min(_WIDEST_CELL, room // n)) for room, n in zip(_ROOM, (places, len(chosen)), strict=True)
    )
    width, low = DISPLAY_SIZE if lamps.segments else (width, low)
    corners = [(place * width, 0) for place in range(places)]
    panels = {height: Panel(lamps, corners, (width, height), False) for height in (low, max(low, LINE))}
    heights = [
        max(low, LINE) if moment.for_findings or scene.cut else low
        for moment, scene in zip(chosen, scenes(), strict=True)
    ]
    heights[-1] = max(low, LINE)
    time_left = MARGIN + width_of(f"frame {chosen[-1].number}") + MARGIN
    left = time_left + max(width_of(format_instant(moment.time_s)) for moment in chosen) + MARGIN
    right, top = left + places * width, MARGIN + 3 * LINE
    remarks_left = right + 3 * _BAR
    full_width = max(
        remarks_left + max(width_of(remark(scene)) for scene in scenes()), MARGIN + width_of(title)
    )
    image = Image.new("RGB", (full_width + MARGIN, top + sum(heights) + MARGIN), BACKGROUND)
    pen = ImageDraw.Draw(image)
    write(pen, MARGIN, MARGIN, title)
    _ruler(pen, chips, left, top, width * lamps.per_chip)

    free = top  # where the next label may begin
    for row, (scene, height) in enumerate(zip(scenes(), heights, strict=True)):
        panel, colour = panels[height], mark_colour(scene)
        image.paste(Image.fromarray(panel.table(scene)[panel.stencil]), (left, top))
        if colour:
            pen.rectangle((right + _BAR, top, right + 2 * _BAR - 1, top + height - 1), colour)
        if height >= LINE or (top >= free and max(heights[row : row + LINE // low + 1]) < LINE):
            line = top + max(0, height - LINE) // 2
            write(pen, MARGIN, line, f"frame {scene.number}", colour or INK)
            write(pen, time_left, line, format_instant(scene.time_s), colour or INK)
            write(pen, remarks_left, line, remark(scene), colour or INK)
            pen.line((left - 4, top, left - 1, top), INK)
            free = top + 2 * LINE
        top += height
    return image


def _ruler(pen: ImageDraw.ImageDraw, chips: range, left: int, top: int, width: int) -> None:
    write(pen, left - MARGIN - width_of("chip"), top - LINE - 2, "chip")
    step = next(step for step in (1, 2, 5, 10, 20, 50, 100) if step * width >= width_of(f"{chips[-1]}  "))
    for column, chip in enumerate(chips):
        if chip % step == 0:
            middle = left + column * width + width // 2
            write(pen, middle - width_of(str(chip)) // 2, top - LINE - 2, str(chip))
            pen.line((middle, top - 3, middle, top - 1), INK)
