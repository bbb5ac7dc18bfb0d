"""The words for `wrong-value`, with the usual slips that would explain one."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from fw_led.chips.layout import Layout

from .expectation import Expected, Seen
from .values import reversed_bits


def wrong_cell(layout: Layout, frame: int | None, seen: Seen, expected: Expected, index: int) -> str:
    cell = int(expected.cells[index])
    chip, byte = divmod(cell, layout.count)
    at = cell - seen.first
    found = (
        f"saw {layout.number(int(seen.data[at]))}"
        if at < len(seen.data)
        else "but the frame ends before that chip"
    )
    return (
        f"Frame {frame}, chip {chip + 1}, channel {layout.wire_names[byte]}: expected "
        f"{layout.number(int(expected.values[index]))} (frame {expected.number} of the expectation), {found}."
    )


def slips(layout: Layout, seen: Seen, expected: Expected) -> Iterator[str]:
    """Each slip that turns the whole expected frame into what was seen."""
    if order := _other_order(layout, seen, expected):
        yield f"the colour order is swapped: the bytes come as {' '.join(order)}, not {' '.join(layout.wire_names)}"
    mirrored = reversed_bits(layout, seen.data)
    if Seen(mirrored, seen.first, seen.closed).fits(expected):
        yield "the bits of each byte are reversed (LSB first)"
    elif Seen(mirrored.reshape(-1, layout.count)[:, ::-1].ravel(), seen.first, seen.closed).fits(expected):
        yield "the bits of each packet are reversed"
    for step, way in ((-1, "later"), (1, "earlier")):
        if _varies(layout, expected) and Seen(seen.data, seen.first + step * layout.count, False).fits(
            expected
        ):
            yield f"the values are shifted by one chip, each to one chip {way}"


def _varies(layout: Layout, expected: Expected) -> bool:
    """Whether chips differ from one another, without which every shift fits."""
    return len(np.unique(expected.cells % layout.count * (layout.full_scale + 1) + expected.values)) > len(
        np.unique(expected.cells % layout.count)
    )


def _other_order(layout: Layout, seen: Seen, expected: Expected) -> list[str] | None:
    """The channel that each byte seems to carry, if another order than the layout's fits."""
    inside = (expected.cells >= seen.first) & (expected.cells < seen.first + len(seen.data))
    packets, places = np.divmod(expected.cells[inside] - seen.first, layout.count)
    agrees = seen.data.reshape(-1, layout.count)[packets] == expected.values[inside, None]
    fitting = [np.flatnonzero(agrees[places == place].all(axis=0)).tolist() for place in range(layout.count)]
    order: dict[int, str] = {}
    # The channels with the fewest choices pick first, each its own byte if that fits.
    for place in sorted(
        range(layout.count), key=lambda place: (len(fitting[place]), place not in fitting[place])
    ):
        free = [byte for byte in fitting[place] if byte not in order]
        if not free:
            return None
        order[place if place in free else free[0]] = layout.wire_names[place]
    names = [order[byte] for byte in range(layout.count)]
    return names if names != layout.wire_names else None
