"""A strip's chips as rows of a screen: lamps in their colours, or 7-segment digits."""

from __future__ import annotations

from rich.color import Color
from rich.style import Style
from rich.text import Text

from fw_led.chips.layout import Layout

from ..reports.packets import digits, lamp_colours
from .snapshot import Picture

_DIGITS_WIDTH = 18
#: For the number of each row's first chip, or else its distance from the probe.
_MARGIN = 6


def picture_rows(layout: Layout, picture: Picture, width: int, height: int, colour: bool) -> list[Text]:
    """Without `colour` the values are written out. The last row tells of chips that do not fit."""
    room, lamps = width - _MARGIN, max(1, len(lamp_colours(layout, [0] * layout.count)))
    in_digits = layout.segments and height > 3
    if in_digits:
        cell, rows = _DIGITS_WIDTH, (height - 1) // 3
    elif colour and not layout.segments:
        sizes = (2 * lamps + 1, lamps + 1, lamps)
        cell, rows = next((size for size in sizes if room // size * height >= picture.chips), lamps), height
    else:
        cell, rows = len(layout.brief([layout.full_scale] * layout.count)) + 1, height
    in_row = max(1, room // cell)
    if in_row * rows < picture.chips and not in_digits:
        rows = max(1, rows - 1)
    chips: list[list[int]] = picture.pixels[: in_row * rows].tolist()
    lines = []
    for first in range(0, len(chips), in_row):
        place = picture.first_chip + first if picture.first_chip else f"+{first}"
        part, number = chips[first : first + in_row], f"{place:>{_MARGIN - 1}} "
        if in_digits:
            lines += _digit_rows(part, number)
            continue
        line = Text.assemble((number, "dim"))
        for values in part:
            if colour and not layout.segments:
                _add_lamps(line, lamp_colours(layout, values), cell)
            else:
                line.append(layout.brief(values).ljust(cell))
        lines.append(line)
    if len(chips) < picture.chips:
        lines.append(Text(f"{'':{_MARGIN}}and {picture.chips - len(chips):,} more", "dim"))
    return lines


def _add_lamps(line: Text, lamps: list[list[int]], cell: int) -> None:
    size = 2 if cell > 2 * len(lamps) else 1
    for lamp in lamps:
        if any(lamp):
            line.append(" " * size, Style.from_color(bgcolor=Color.from_rgb(*lamp)))
        else:
            line.append("." * size, "dim")
    line.append(" " * (cell - size * len(lamps)))


def _digit_rows(chips: list[list[int]], number: str) -> list[Text]:
    rows = [Text.assemble((number if row == 1 else " " * _MARGIN, "dim")) for row in range(3)]
    for grids in chips:
        for row, drawn in zip(rows, digits(grids), strict=True):
            row.append(drawn.ljust(_DIGITS_WIDTH), "bold red")
    return rows
