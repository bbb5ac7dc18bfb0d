"""sigrok session files (.sr), versions 1 and 2, as libsigrok's `session_file.c` and `srzip.c` define them."""

from __future__ import annotations

from collections.abc import Iterator

from .archive import Archive, Settings
from .capture import Block, Capture, Channel, ReadOptions
from .faults import MAX_UNITSIZE, Unreadable, check_channel_count
from .rates import required_rate, stated_rate
from .samples import sample_blocks


def open_session(archive: Archive, options: ReadOptions) -> Capture:
    settings = Settings(archive, "metadata", "device")
    stated = settings.values.get("samplerate")
    rate = required_rate(None if stated is None else stated_rate(stated, settings.place), options)
    unitsize = settings.number("unitsize", 1, MAX_UNITSIZE)
    channels = tuple(Channel(name, number - 1) for number, name in settings.names("probe").items())
    check_channel_count(len(channels))
    base = settings.values.get("capturefile", "logic-1")
    entries = [archive.entries[base]] if base in archive.entries else archive.numbered(f"{base}-", 1)
    if not all(0 <= channel.index < 8 * unitsize for channel in channels):
        raise Unreadable(f"{settings.place} names a probe that a sample of {unitsize} bytes cannot hold")

    def blocks() -> Iterator[Block]:
        return sample_blocks(archive.chunks(entries), unitsize, [channel.index for channel in channels])

    return Capture(channels, *rate, blocks)
