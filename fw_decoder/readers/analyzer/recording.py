"""One capture from an analyzer, as a file."""

from __future__ import annotations

import os
from collections.abc import Iterator
from time import monotonic

import numpy as np
from numpy.typing import NDArray

from fw_led.units import format_hz

from ...errors import UsageError
from ...files import whole_file
from ...options import Options
from ...srfile import unitsize, write_sr
from ..common.faults import Unreadable, blaming
from ..common.inlet import Inlet
from ..common.sigrok_messages import only_samples
from .device import Device
from .sigrok_cli import ANSWER_S

_POLL_S = 0.04
_STALLED_S = 2


def record(options: Options, path: str | os.PathLike[str]) -> None:
    """Captures `options.duration_s` from `options.device` into the `.sr` file `path`, which it replaces.

    The file appears whole or not at all, and is not synced to the disk. It states the device's true rate, and
    is judged with the same `options`. Raises CaptureError for any fault of the analyzer, such as one that is
    not found, stalls or sends too few samples, and UsageError for what no second try can cure: no sigrok-cli,
    options that the device cannot meet, or a `path` that cannot be written.
    """
    device = Device(options, endless=False)
    try:
        if options.samplerate_hz not in (None, device.samplerate_hz):
            raise UsageError(
                f"{options.device}: it has no such rate; give --samplerate {format_hz(device.samplerate_hz)}"
            )
        names: list[str | None] = [None] * (device.channels[-1].index + 1)
        for channel in device.channels:
            names[channel.index] = channel.name
        with whole_file(path, overwrite=True) as file, blaming(str(options.device)):
            write_sr(file, names, device.samplerate_hz, _blocks(device, unitsize(len(names))))
    finally:
        device.stop()


def _blocks(device: Device, kept_bytes: int) -> Iterator[NDArray[np.uint8]]:
    left, rest = device.sample_count, b""
    for chunk in only_samples(_chunks(device)):
        size, data = device.unitsize(), rest + chunk
        count = min(left, len(data) // size)
        if device.has_lost_samples():
            break
        yield np.frombuffer(data, np.uint8, count * size).reshape(count, size)[:, :kept_bytes]
        left, rest = left - count, data[count * size :]
        if not left:
            return
    raise Unreadable(device.why_it_ended())


def _chunks(device: Device) -> Iterator[bytes]:
    """They end when the device does, or stalls."""
    inlet, patience_s = Inlet(device.descriptor), ANSWER_S
    try:
        since_s = monotonic()
        while (chunk := inlet.take(_POLL_S)) is not None and (chunk or monotonic() - since_s < patience_s):
            if chunk:
                yield chunk
                since_s, patience_s = monotonic(), _STALLED_S
    finally:
        inlet.close()
