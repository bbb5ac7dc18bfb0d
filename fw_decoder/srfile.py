"""Writes sigrok session files (.sr, format version 2): a zip of a key file and chunks of samples."""

from __future__ import annotations

import zipfile
from collections.abc import Iterable, Iterator, Sequence
from typing import BinaryIO

import numpy as np
from numpy.typing import NDArray

_CHUNK_BYTES = 4 << 20
_DEFLATE_LEVEL = 3
_ESCAPES = str.maketrans({"\\": "\\\\", "\n": "\\n", "\r": "\\r", "\t": "\\t", "\0": None})


def unitsize(channels: int) -> int:
    """The bytes in one sample. Channel k is bit k % 8 of byte k // 8."""
    return max(1, (channels + 7) // 8)


def sample_blocks(
    levels: Sequence[int], edges: Sequence[NDArray[np.int64]], end: int, start: int = 0
) -> Iterator[NDArray[np.uint8]]:
    """The samples from `start` up to, but without, `end`, in blocks of a few MB.

    Each channel has its level before its first edge, and the samples at which it changes, strictly rising
    and none before `start`.
    """
    size = unitsize(len(levels))
    last = np.zeros(size, np.uint8)
    for channel, level in enumerate(levels):
        last[channel // 8] |= bool(level) << channel % 8
    step = _CHUNK_BYTES // size
    for first in range(start, end, step):
        length = min(step, end - first)
        flips, is_change = np.zeros((length, size), np.uint8), np.zeros(length, np.bool_)
        flips[0], is_change[0] = last, True
        for channel, ticks in enumerate(edges):
            inside = ticks[slice(*np.searchsorted(ticks, [first, first + length]))] - first
            flips[:, channel // 8][inside] ^= 1 << channel % 8
            is_change[inside] = True
        changes = np.flatnonzero(is_change)
        samples = np.bitwise_xor.accumulate(flips.take(changes, axis=0), axis=0)
        last = samples[-1]
        yield samples.repeat(np.diff(changes, append=length), axis=0)


def write_sr(
    file: BinaryIO, names: Sequence[str | None], samplerate_hz: int, blocks: Iterable[NDArray[np.uint8]]
) -> None:
    """Write blocks of shape (samples, unitsize). The bytes do not depend on how the samples are split.

    A channel whose name is None is off.
    """
    with zipfile.ZipFile(file, "w") as archive:
        _add(archive, "version", b"2", zipfile.ZIP_STORED)
        _add(archive, "metadata", _metadata(names, samplerate_hz).encode("utf-8", "replace"))
        for number, chunk in enumerate(_chunks(blocks, unitsize(len(names))), 1):
            _add(archive, f"logic-1-{number}", chunk)


def _add(archive: zipfile.ZipFile, name: str, data: bytes, method: int = zipfile.ZIP_DEFLATED) -> None:
    entry = zipfile.ZipInfo(name, date_time=(1980, 1, 1, 0, 0, 0))
    entry.create_system = 3  # Unix on every host, so that the bytes are the same
    entry.external_attr = 0o100644 << 16
    archive.writestr(entry, data, method, _DEFLATE_LEVEL)


def _chunks(blocks: Iterable[NDArray[np.uint8]], size: int) -> Iterator[bytes]:
    """Whole samples in chunks of one length. There is always a chunk, since libsigrok needs one."""
    length = _CHUNK_BYTES // size * size
    waiting = bytearray()
    for block in blocks:
        if block.dtype != np.uint8 or block.shape[1:] != (size,):
            raise ValueError(f"a block must be uint8 of shape (n, {size}), not {block.dtype} {block.shape}")
        waiting += block.tobytes()
        while len(waiting) > length:
            yield bytes(waiting[:length])
            del waiting[:length]
    yield bytes(waiting)


def _metadata(names: Sequence[str | None], samplerate_hz: int) -> str:
    # libsigrok reads the keys in order: the count of probes must come before their names.
    lines = [
        "[global]",
        "sigrok version=0.5.2",
        "",
        "[device 1]",
        "capturefile=logic-1",
        f"total probes={len(names)}",
        f"samplerate={_rate(samplerate_hz)}",
        "total analog=0",
        *(f"probe{number}={_escaped(name)}" for number, name in enumerate(names, 1) if name is not None),
        f"unitsize={unitsize(len(names))}",
    ]
    return "\n".join(lines) + "\n"


def _rate(hz: int) -> str:
    """The rate without a fraction, which libsigrok would round."""
    for unit, size in (("GHz", 10**9), ("MHz", 10**6), ("kHz", 10**3)):
        if hz % size == 0:
            return f"{hz // size} {unit}"
    return f"{hz} Hz"


def _escaped(name: str) -> str:
    """A value of a GLib key file, whose reader drops a leading space that is not escaped."""
    text = name.translate(_ESCAPES)
    return "\\s" + text[1:] if text.startswith(" ") else text
