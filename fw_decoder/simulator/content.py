"""What the frames hold: a pattern, colours or text."""

from __future__ import annotations

import re
from collections.abc import Callable, Sequence

import numpy as np
from numpy.typing import NDArray

from fw_decoder.errors import UsageError
from fw_led.chips.layout import GLYPHS, POINT, REVERSED_BITS, Layout

from .simulation import Simulation, chance
from .strip import StripModel

#: A row a packet, and a column for each of the layout's `names`.
Values = NDArray[np.int64]

COLOURS = {
    "black": "000000",
    "red": "ff0000",
    "green": "00ff00",
    "blue": "0000ff",
    "yellow": "ffff00",
    "cyan": "00ffff",
    "magenta": "ff00ff",
    "white": "ffffff",
}
_SHAPES = dict(reversed(GLYPHS))
_WHEEL = 3 * 255


def _rainbow(strip: StripModel, frame: int, seed: int) -> Values:
    """Round the colour wheel in steps that make neighbouring chips and frames differ."""
    layout = strip.layout
    if layout.segments:
        raise UsageError(f"{strip.chip.name} has no colours; give text, or another pattern such as count")
    hue = 49 * np.arange(strip.packets) + 23 * frame
    values = np.zeros((strip.packets, layout.count), np.int64)
    for column, name in enumerate(layout.names):
        turned = hue + 24 * (int(name[1:] or 1) - 1)
        if name[0] in "RGB":
            distance = (turned + 255 - 255 * "RGB".index(name[0])) % _WHEEL - 255
            values[:, column] = np.maximum(255 - np.abs(distance), 0)
        elif name[0] != "X":
            values[:, column] = (turned + column) % 63 + 1
    return values * (layout.full_scale // 255)


def _count(strip: StripModel, frame: int, seed: int) -> Values:
    """Each chip's number, plus one a frame: as digits, or else in its first channel and counting on."""
    numbers = np.arange(1, strip.packets + 1) + frame
    if strip.layout.segments:
        digits = np.array([_SHAPES[str(digit)] for digit in range(10)])
        shapes: Values = digits[numbers[:, None] // np.array([1000, 100, 10, 1]) % 10]
        return shapes
    return (numbers[:, None] + np.arange(strip.layout.count)) % (strip.layout.full_scale + 1)


def _off(strip: StripModel, frame: int, seed: int) -> Values:
    return np.zeros((strip.packets, strip.layout.count), np.int64)


def _on(strip: StripModel, frame: int, seed: int) -> Values:
    return _off(strip, frame, seed) + strip.layout.full_scale


def _chase(strip: StripModel, frame: int, seed: int) -> Values:
    values = _off(strip, frame, seed)
    values[frame % strip.length] = strip.layout.full_scale
    return values


def _random(strip: StripModel, frame: int, seed: int) -> Values:
    luck = chance(seed, "pattern", frame).random((strip.packets, strip.layout.count))
    return (luck * (strip.layout.full_scale + 1)).astype(np.int64)


PATTERNS: dict[str, Callable[[StripModel, int, int], Values]] = {
    "rainbow": _rainbow,
    "count": _count,
    "chase": _chase,
    "on": _on,
    "off": _off,
    "random": _random,
}


def make_frames(simulation: Simulation, strip: StripModel, count: int) -> list[bytes]:
    """Each frame's bytes, in wire order."""
    layout = strip.layout
    if (simulation.pattern is not None) + bool(simulation.colours) + bool(simulation.text) > 1:
        raise UsageError("give only one of a pattern, colours and text")
    cycle = [_packed(_colours(text, strip), layout) for text in simulation.colours]
    cycle += [_packed(_text(text, strip), layout) for text in simulation.text]
    if cycle:
        return [cycle[frame % len(cycle)] for frame in range(count)]
    name = simulation.pattern
    if name is None:
        name = "count" if layout.segments else "rainbow"
    pattern = PATTERNS.get(name.strip().lower())
    if pattern is None:
        raise UsageError(f"unknown pattern {name!r}; the patterns are {', '.join(PATTERNS)}")
    return [_packed(pattern(strip, frame, simulation.seed), layout) for frame in range(count)]


def _packed(values: Values, layout: Layout) -> bytes:
    channel = f"{'<' if layout.mirrored else '>'}u{layout.channel_bits // 8}"
    data = values[:, np.argsort(layout.positions)].astype(channel).tobytes()
    return data.translate(REVERSED_BITS) if layout.mirrored else data


def _colours(text: str, strip: StripModel) -> Values:
    if strip.layout.segments:
        raise UsageError(f"{strip.chip.name} has no colours; give text or a pattern")
    packets = [_colour(word.strip(), strip.layout) for word in text.split(",")]
    if len(packets) > strip.packets:
        raise UsageError(f"{len(packets)} colours do not fit a frame of {strip.packets}; lengthen the strip")
    return np.array(packets, np.int64)[np.arange(strip.packets) % len(packets)]


def _colour(word: str, layout: Layout) -> Sequence[int]:
    digits = COLOURS.get(word.lower(), word.lower().removeprefix("#"))
    if re.fullmatch("[0-9a-f]+", digits):
        # Two digits a channel always do, and are scaled up for a 16-bit chip.
        for width in (layout.channel_bits // 4, 2):
            scale = layout.full_scale // (16**width - 1)
            given = [int(digits[at : at + width], 16) * scale for at in range(0, len(digits), width)]
            if len(digits) == 3 * width and layout.lamps:
                lit = {
                    column: value for lamp in layout.lamps for column, value in zip(lamp, given, strict=True)
                }
                return [lit.get(column, 0) for column in range(layout.count)]
            if len(digits) == layout.count * width:
                return given
    simple = f"{', '.join(COLOURS)}, RRGGBB, or " if layout.lamps else ""
    each = f"{layout.channel_bits // 4} hex digits for each of {' '.join(layout.names)}"
    raise UsageError(f"unknown colour {word!r}; use {simple}{each}")


def _text(text: str, strip: StripModel) -> Values:
    layout = strip.layout
    if not layout.segments:
        raise UsageError(f"{strip.chip.name} shows no text; give colours or a pattern")
    grids: list[int] = []
    for letter in text:
        if letter != ".":
            grids.append(_shape(letter))
        elif grids and not grids[-1] & POINT:
            grids[-1] |= POINT
        else:
            grids.append(POINT)
    if len(grids) > strip.length * layout.count:
        raise UsageError(f"{text!r} needs {len(grids)} digits; the strip has {strip.length * layout.count}")
    grids += [0] * (strip.packets * layout.count - len(grids))
    return np.array(grids, np.int64).reshape(-1, layout.count)


def _shape(letter: str) -> int:
    shape = _SHAPES.get(letter, _SHAPES.get(letter.swapcase()))
    if shape is None:
        raise UsageError(f"seven segments cannot show {letter!r}; they show {''.join(sorted(_SHAPES))!r}")
    return shape
