"""The cells of an expectation's table: its columns' names, its numbers, and its ranges of chips."""

from __future__ import annotations

import re

from fw_led.chips.layout import Layout
from fw_led.rules.setup import MOST_CHIPS

_CHIP_WORDS = ("LED", "PIXEL")
_COLOUR_WORD = re.compile(r"(RED|GREEN|BLUE|WHITE) ?(\d*)")
#: Full-width digits and signs, as a Chinese keyboard types them.
_NARROW = {code + 0xFEE0: code for code in range(0x21, 0x7F)}
#: Three zeros after a point or comma may be a thousand, and are refused.
_WHOLE = re.compile(r"0[xX]([0-9a-fA-F]{1,8})|\+?([0-9]{1,15})(?:[.,](?:00?|0{4,}))?")
#: A leading ' or =" is how a spreadsheet is told to keep text.
_RANGE = re.compile(
    r"(?:'|=\")?([0-9]{1,9})\s*(?:[-\u2010-\u2015\u2212~]|\.\.|\u2026|to)\s*([0-9]{1,9})\"?", re.I
)
#: 25-Jan, Jan-25, 1/25, 25.01., 2026-01-25, and the same with the Chinese for month.
_DATE = re.compile(
    r"\d{1,2}[-./ ]+[^\W\d_]{3,}\b.*|[^\W\d_]{3,}\.?[-/ ]\d{2}|\d{1,4}([-./])\d{1,2}\1.*|\d{1,2}/\d{1,4}|\d+\s*\u6708.*"
)
#: The years 2020 to 2039, as a spreadsheet shows a date in a cell that is formatted as a number.
_DAY_NUMBERS = range(43_831, 51_136)
_DATE_ADVICE = (
    "looks like a date, which is what a spreadsheet makes of a range such as 1-25. Type the range again as "
    "1..25, or format the column as text first"
)


def column_names(header: list[str], layout: Layout) -> list[str]:
    """A header in upper case, with CHIP for LED or PIXEL, and a channel's letter for its colour."""

    def name(cell: str) -> str:
        if cell in _CHIP_WORDS and "CHIP" not in header:  # beside CHIP it is a remark
            return "CHIP"
        if colour := _COLOUR_WORD.fullmatch(cell):
            letter = colour[1][0] + colour[2]
            return letter if letter in layout.names and not (colour[2] and letter in header) else cell
        return cell

    return [name(cell) for cell in header]


def whole_number(cell: str, least: int, most: int) -> int:
    """Raises ValueError with what is wrong with the cell."""
    match = _WHOLE.fullmatch(cell.translate(_NARROW))
    value = None if not match else int(match[1], 16) if match[1] else int(match[2])
    if value is None or not least <= value <= most:
        raise ValueError(
            "is not a whole number "
            + (f"from {least} to {most}" if most <= MOST_CHIPS else "in plain digits")
        )
    return value


def chip_range(cell: str, before: range | None) -> range:
    """One chip or several; `before` are those of the row above. Raises ValueError as `whole_number` does."""
    if ends := _RANGE.fullmatch(cell.translate(_NARROW)):
        first, last = int(ends[1]), int(ends[2])
        if not 1 <= first <= last <= MOST_CHIPS:
            raise ValueError(f"is not a rising range of chips from 1 to {MOST_CHIPS}")
        return range(first, last + 1)
    try:
        chip = whole_number(cell, 1, MOST_CHIPS)
    except ValueError as error:
        raise ValueError(
            _DATE_ADVICE if _DATE.fullmatch(cell) else f"{error}, or a range such as 1-25"
        ) from None
    if chip in _DAY_NUMBERS and not (before and abs(chip - before[-1]) <= 1):
        raise ValueError(f"{_DATE_ADVICE}. If that chip is meant, write {chip}..{chip}")
    return range(chip, chip + 1)
