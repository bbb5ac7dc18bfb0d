"""Any capture as a session file, at a sample rate that PulseView can hold: it keeps each sample in memory."""

from __future__ import annotations

from collections.abc import Collection, Iterator, Sequence
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from ..errors import UsageError
from ..files import whole_file
from ..readers.capture import Capture, Ticks
from ..srfile import sample_blocks, unitsize, write_sr
from .native import MOST_HZ

__all__ = ["convert", "kept_channels", "strides"]

_USUAL_CHANNELS = 16
_MOST_CHANNELS = 64
_STRIDES = (1, 2, 4, 10, 20, 40, 100, 200, 400, 1000, 2000, 4000)
_LEAST_HZ = 24 * 10**6
#: From this rate on, a grid that no file states is the unit of the timestamps and not an instrument's.
_TIMESTAMP_HZ = 10**9
#: Bytes of samples that PulseView decodes at once, with patience, and not at all.
_QUICK_BYTES = 1 << 25
_LARGE_BYTES = 1 << 30
_MOST_BYTES = 1 << 33


def kept_channels(capture: Capture, decoded: Collection[int], idle: Collection[int]) -> list[int]:
    """The positions of the decoded channels, and of as many others as stay readable, idle ones last."""
    if len(decoded) > _MOST_CHANNELS:
        raise UsageError(f"PulseView shows at most {_MOST_CHANNELS} channels; pick strips with --din")
    ranked = sorted(range(len(capture.channels)), key=lambda at: (at not in decoded, at in idle))
    return sorted(ranked[: max(len(decoded), _USUAL_CHANNELS)])


def strides(capture: Capture, samples: int, channels: int) -> list[int]:
    """Every how many samples to keep one: the first choice, then a finer one if there is any."""
    size = samples * unitsize(channels)
    rate_hz = capture.samplerate_hz
    usable = [step for step in _STRIDES if step * _LEAST_HZ <= rate_hz <= step * MOST_HZ] or [1]
    if size > usable[-1] * _MOST_BYTES:
        raise UsageError(
            f"it is too long for PulseView, which would need {size // usable[-1] / 1e9:,.0f} GB of memory; "
            "choose a part with --from and --to, or use `fw-decoder decode`"
        )

    def finest(budget: int) -> int:
        return next((step for step in usable if size <= step * budget), usable[-1])

    timestamps = capture.rate_source in ("exact", "inferred") and rate_hz >= _TIMESTAMP_HZ
    return sorted({finest(_QUICK_BYTES if timestamps else _LARGE_BYTES), finest(_LARGE_BYTES)}, reverse=True)


def convert(capture: Capture, kept: Sequence[int], names: Sequence[str], stride: int, out: Path) -> None:
    with whole_file(out, overwrite=True) as file:
        write_sr(file, names, round(capture.samplerate_hz / stride), _samples(capture, kept, stride))


def _samples(capture: Capture, kept: Sequence[int], stride: int) -> Iterator[NDArray[np.uint8]]:
    start = 0
    for block in capture.blocks():
        end = -(-block.end // stride)
        edges = [_thinned(block.edges(channel), stride) for channel in kept]
        yield from sample_blocks([block.level(channel) for channel in kept], edges, end, start)
        start = end


def _thinned(edges: Ticks, stride: int) -> Ticks:
    """An edge shows in the next sample that is kept, and a pulse between two of those is lost."""
    if stride == 1:
        return edges
    ticks, counts = np.unique(-(-edges // stride), return_counts=True)
    thinned: Ticks = ticks[counts % 2 == 1]
    return thinned
