"""Packets' bytes as arrays of channel values."""

from __future__ import annotations

import numpy as np

from fw_led.chips.layout import REVERSED_BITS, Layout

from ..result import Values


def wire_values(layout: Layout, data: bytes) -> Values:
    """Every channel of every packet, in the order in which they are sent."""
    data = data.translate(REVERSED_BITS) if layout.mirrored else data
    if layout.channel_bits == 8:
        return np.frombuffer(data, np.uint8)
    return np.frombuffer(data, "<u2" if layout.mirrored else ">u2").astype(np.uint16)


def pixels_of(layout: Layout, data: bytes) -> Values:
    """A row for each packet, in the order of `layout.names`."""
    return wire_values(layout, data).reshape(-1, layout.count)[:, layout.positions]


def reversed_bits(layout: Layout, values: Values) -> Values:
    """Each value as it would read from the other end."""
    mirrored = np.frombuffer(values.tobytes().translate(REVERSED_BITS), values.dtype)
    return mirrored.byteswap() if layout.channel_bits > 8 else mirrored
