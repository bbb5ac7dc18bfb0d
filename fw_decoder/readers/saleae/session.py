"""Logic 2 session files (.sal): a zip archive with `meta.json` and an entry for each channel."""

from __future__ import annotations

import json
import re
from collections.abc import Iterator, Sequence
from typing import Any

from ..capture import Block, Capture, Channel, ReadOptions
from ..common.archive import Archive
from ..common.faults import MAX_TRACES, Unreadable, check_channel_count, quoted
from ..common.rates import required_rate
from ..common.traces import trace_blocks
from .digital import EXPORT, DigitalData


def open_sal(archive: Archive, options: ReadOptions) -> Capture:
    try:
        meta = json.loads(archive.content("meta.json"))
    except (ValueError, RecursionError):
        raise Unreadable("entry 'meta.json' is not JSON: the file is corrupt") from None
    for listed in _items(meta, "binData"):
        name = str(_item(listed, "file")).removeprefix("./")
        if _item(listed, "type") == "Digital" and name not in archive.entries:
            raise Unreadable(f"entry {quoted(name)} is missing, and with it a channel")
    matches = (re.fullmatch(r"digital-([0-9]{1,4})\.bin", name) for name in archive.entries)
    entries = dict(sorted({int(match[1]): archive.entries[match[0]] for match in matches if match}.items()))
    if not entries:
        raise Unreadable(f"it is a Logic 2 session without digital channels that can be read; {EXPORT}")
    check_channel_count(len(entries), MAX_TRACES)
    rates = {DigitalData(archive, entry).rate_hz for entry in entries.values()}
    if len(rates) > 1:
        raise Unreadable(f"its channels have different sample rates; {EXPORT}")

    def blocks() -> Iterator[Block]:
        readings = [DigitalData(archive, entry) for entry in entries.values()]
        traces = [reading.trace() for reading in readings]
        _check_same(readings, [reading.start for reading in readings], "starts")

        def length() -> int:
            _check_same(readings, [reading.end for reading in readings], "ends")
            return readings[0].end - readings[0].start

        return trace_blocks(traces, length)

    channels = tuple(Channel(_name(meta, number), number) for number in entries)
    return Capture(channels, *required_rate(rates.pop(), options), blocks)


def _check_same(readings: Sequence[DigitalData], samples: Sequence[int], verb: str) -> None:
    for reading, sample in zip(readings, samples, strict=True):
        if sample != samples[0]:
            raise Unreadable(
                f"{reading.place} {verb} at sample {sample:,}, and {readings[0].place} at {samples[0]:,}; {EXPORT}"
            )


def _name(meta: Any, number: int) -> str:
    for row in _items(_item(meta, "data"), "rowsSettings"):
        channel, name = _item(row, "channel"), _item(row, "name")
        is_it = number in (_item(channel, "deviceChannel"), _item(channel, "index"))
        if is_it and _item(channel, "type") == "Digital" and isinstance(name, str) and name.strip():
            return name.encode(errors="replace").decode()
    return f"Channel {number}"


def _item(record: Any, key: str) -> Any:
    return record.get(key) if isinstance(record, dict) else None


def _items(record: Any, key: str) -> list[Any]:
    items = _item(record, key)
    return items if isinstance(items, list) else []
