"""One capture from an analyzer, as a file."""

from __future__ import annotations

import os
from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from ...errors import CaptureError
from ...files import whole_file
from ...options import Options
from ...srfile import write_sr
from .device import Device


def record(options: Options, path: str | os.PathLike[str]) -> None:
    """Captures `options.duration_s` from `options.device` into the `.sr` file `path`, which it replaces.

    The file appears whole or not at all, and is not synced to the disk. It states the device's true rate, and
    is judged with the same `options`. Raises CaptureError for any fault of the analyzer, such as one that is
    not found, stalls or sends too few samples, and UsageError for what no second try can cure: no sigrok-cli,
    options that the device cannot meet, or a `path` that cannot be written.
    """
    assert options.device
    device = Device(options.device, options.samplerate_hz, options.unitsize)
    try:
        with whole_file(path, overwrite=True) as file:
            names = [f"D{bit}" for bit in range(8 * device.unitsize)]
            write_sr(file, names, device.samplerate_hz, _blocks(device, options))
    finally:
        device.stop()


def _blocks(device: Device, options: Options) -> Iterator[NDArray[np.uint8]]:
    left = round(options.duration_s * device.samplerate_hz)
    with open(device.descriptor, "rb", closefd=False) as stream:
        while left:
            size = min(left, 1 << 20) * device.unitsize
            if len(data := stream.read(size)) < size:
                raise CaptureError(f"{options.device}: {device.why_it_ended()}")
            left -= size // device.unitsize
            yield np.frombuffer(data, np.uint8).reshape(-1, device.unitsize)
