"""The usual ways in which a frame can have the expected values in the wrong places."""

from __future__ import annotations

from typing import Any

import numpy as np

from fw_led.chips.layout import Layout

from .expectation import Expected, Seen
from .values import reversed_bits


def rearrangements(layout: Layout, seen: Seen, expected: Expected) -> dict[str, Any]:
    """As figures of `wrong-value`: each of the `slips` that turns the whole expected frame into what was seen."""
    order, mirrored = _other_order(layout, seen, expected), reversed_bits(layout, seen.data)
    slips = ["order"] if order else []
    if Seen(mirrored, seen.first, seen.closed).fits(expected):
        slips.append("bytes-reversed")
    elif Seen(mirrored.reshape(-1, layout.count)[:, ::-1].ravel(), seen.first, seen.closed).fits(expected):
        slips.append("packets-reversed")
    for step, way in ((-1, "later"), (1, "earlier")):
        if _varies(layout, expected) and Seen(seen.data, seen.first + step * layout.count, False).fits(
            expected
        ):
            slips.append(way)
    return {"slips": slips, "order": order}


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
