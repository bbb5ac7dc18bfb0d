"""The words in a picture."""

from __future__ import annotations

from functools import cache

from PIL import ImageDraw, ImageFont

from fw_led.rules.frames import CUT_TEXTS

from ...engine.scenes import Scene

INK, FAULT, NOTE = (200, 200, 200), (255, 72, 72), (255, 190, 60)
#: The height of a line of text, and the room around a picture.
LINE, MARGIN = 16, 12


@cache
def font() -> ImageFont.FreeTypeFont | ImageFont.ImageFont:
    return ImageFont.load_default(12)


def width_of(text: str) -> int:
    return int(font().getlength(text)) + 1


def write(
    pen: ImageDraw.ImageDraw, left: int, top: int, text: str, colour: tuple[int, int, int] = INK
) -> None:
    pen.text((left, top), text, colour, font())


def remark(scene: Scene) -> str:
    """A frame's findings, and what is not known of it."""
    codes = ", ".join(scene.faults + scene.notes)
    if codes and scene.marks:
        codes += f" (first in chip {scene.marks[0]})"
    return "; ".join(filter(None, [codes, CUT_TEXTS[scene.cut].removeprefix(", "), scene.doubt]))


def mark_colour(scene: Scene) -> tuple[int, int, int] | None:
    return FAULT if scene.faults else NOTE if scene.notes else None
