"""Zip archives, streamed: what sigrok's and DSView's session files have in common."""

from __future__ import annotations

import re
import struct
import zipfile
from collections.abc import Generator, Iterable, Iterator
from functools import partial
from typing import BinaryIO

from ..capture import RateSource, ReadOptions
from .faults import MAX_METADATA_BYTES, Unreadable, quoted
from .rates import required_rate, stated_rate

try:
    from isal import isal_zlib as zlib

    # It fills a chunk in one step. With a step for each doubling, a reading thread keeps asking for the lock.
    from isal.igzip_lib import IgzipDecompressor as _inflater
except ImportError:
    import zlib  # type: ignore[no-redef]

    _inflater = partial(zlib.decompressobj, -15)  # type: ignore[assignment, misc]

CHUNK_BYTES = 1 << 21
_JOINED_BYTES = 1 << 19
_PACKED_BYTES = 1 << 18
_BUFFER_BYTES = 1 << 16
_InflateError: type[Exception] = zlib.error  # type: ignore[assignment]
_LOCAL_HEADER = struct.Struct("<4s22xHH")

Entry = zipfile.ZipInfo


class Archive:
    """The directory of a zip file. It keeps no file open."""

    def __init__(self, path: str) -> None:
        self._path = path
        try:
            with zipfile.ZipFile(path) as archive:
                entries = archive.infolist()
        except (zipfile.BadZipFile, NotImplementedError, struct.error, ValueError):
            raise Unreadable(
                "the zip directory at its end is missing or damaged: the file is truncated or corrupt"
            ) from None
        self.entries = {entry.filename: entry for entry in entries}
        if len(self.entries) < len(entries):
            raise Unreadable("two zip entries have the same name: the file is corrupt")

    def entry(self, name: str, holds: str = "its samples") -> Entry:
        if name not in self.entries:
            raise Unreadable(f"entry {quoted(name)} is missing, and with it {holds}")
        return self.entries[name]

    def numbered(self, prefix: str, first: int) -> list[Entry]:
        """The entries named `prefix` and a number, in the order of their numbers, which have no gaps."""
        count = sum(name.startswith(prefix) for name in self.entries)
        return [self.entry(f"{prefix}{number}") for number in range(first, first + max(count, 1))]

    def content(self, name: str, limit: int = MAX_METADATA_BYTES) -> bytes:
        """A small entry, whole."""
        entry = self.entries[name]
        if entry.file_size > limit:
            raise Unreadable(f"entry {quoted(name)} is larger than the limit, {limit / (1 << 20):g} MiB")
        return b"".join(self.chunks([entry]))

    def chunks(self, entries: Iterable[Entry], size: int = CHUNK_BYTES) -> Generator[bytes, None, None]:
        """The entries' bytes, at most `size` at a time, each entry checked against its length and CRC."""
        with open(self._path, "rb", _BUFFER_BYTES) as file:
            for entry in entries:
                try:
                    if entry.file_size <= size and (whole := _small(file, entry)):
                        yield whole
                    else:
                        yield from _checked(entry, _unpacked(file, entry, size))
                except (Unreadable, _InflateError) as error:
                    raise Unreadable(f"entry {quoted(entry.filename)} is corrupt: {error}") from None


def resized(chunks: Iterable[bytes], size: int) -> Iterator[bytes]:
    """The same bytes in chunks of `size`, and what is left at the end."""
    parts: list[bytes] = []
    held = 0
    for chunk in chunks:
        parts.append(chunk)
        held += len(chunk)
        if held >= size:
            data = b"".join(parts)
            held %= size
            yield from (data[first : first + size] for first in range(0, len(data) - held, size))
            parts = [data[len(data) - held :]]
    if held:
        yield b"".join(parts)


def joined(chunks: Iterable[bytes]) -> Generator[bytes, None, None]:
    """The same bytes with small chunks put together, since the engine has a cost for each block."""
    parts: list[bytes] = []
    held = 0
    for chunk in chunks:
        parts.append(chunk)
        held += len(chunk)
        if held > _JOINED_BYTES:
            yield b"".join(parts)
            parts, held = [], 0
    if held:
        yield b"".join(parts)


def _small(file: BinaryIO, entry: Entry) -> bytes | None:
    """A deflated entry in one step. None leaves whatever is unusual, and naming a fault, to the long way."""
    if (
        entry.compress_type != zipfile.ZIP_DEFLATED
        or entry.flag_bits & 1
        or entry.compress_size > _PACKED_BYTES
    ):
        return None
    try:
        file.seek(entry.header_offset)
        signature, name_length, extra_length = _LOCAL_HEADER.unpack(file.read(_LOCAL_HEADER.size))
        file.read(name_length + extra_length)
        data: bytes = _inflater().decompress(file.read(entry.compress_size), entry.file_size + 1)
    except (OSError, OverflowError, ValueError, struct.error, _InflateError):
        return None
    is_sound = signature == b"PK\3\4" and len(data) == entry.file_size and zlib.crc32(data) == entry.CRC
    return data if is_sound else None


def _checked(entry: Entry, chunks: Iterator[bytes]) -> Iterator[bytes]:
    crc = length = 0
    for chunk in chunks:
        crc = zlib.crc32(chunk, crc)
        length += len(chunk)
        if length > entry.file_size:
            break
        yield chunk
    if length != entry.file_size:
        raise Unreadable(f"it does not hold the {entry.file_size:,} bytes that the directory states")
    if crc != entry.CRC:
        raise Unreadable("its checksum is wrong")


def _unpacked(file: BinaryIO, entry: Entry, size: int) -> Iterator[bytes]:
    if entry.flag_bits & 1 or entry.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
        raise Unreadable("it is encrypted, or packed by a method other than deflate")
    if entry.compress_type == zipfile.ZIP_STORED:
        yield from _packed(file, entry, size)
        return
    inflater = _inflater()
    for packed in _packed(file, entry, _PACKED_BYTES):
        while not inflater.eof and (chunk := inflater.decompress(packed, size)):
            packed = getattr(inflater, "unconsumed_tail", b"")  # isal's keeps it to itself
            yield chunk


def _packed(file: BinaryIO, entry: Entry, size: int) -> Iterator[bytes]:
    file.seek(min(max(entry.header_offset, 0), file.seek(0, 2)))
    header = file.read(_LOCAL_HEADER.size)
    if len(header) < _LOCAL_HEADER.size or not header.startswith(b"PK\3\4"):
        raise Unreadable("it is not where the directory says")
    _, name_length, extra_length = _LOCAL_HEADER.unpack(header)
    file.seek(name_length + extra_length, 1)
    left = entry.compress_size
    while left and (data := file.read(min(left, size))):
        left -= len(data)
        yield data


class Settings:
    """The `key=value` lines of an entry, in the section whose name starts with `section`, or in none."""

    def __init__(self, archive: Archive, name: str, section: str | None) -> None:
        self.place = f"entry {quoted(name)}"
        self.values: dict[str, str] = {}
        data = archive.content(name)
        try:
            text = data.decode("utf-8-sig")
        except UnicodeDecodeError:
            from .text import decode_text

            text = decode_text(data)
        inside = section is None
        found = int(inside)
        for line in text.split("\n"):
            key, equals, value = (part.strip() for part in line.partition("="))
            if key.startswith("["):
                inside = section is not None and key[1:].startswith(section)
                found += inside
            elif inside and equals:
                self.values[key] = value.replace("\\s", " ").replace("\\\\", "\\")
        if found != 1:
            raise Unreadable(f"{self.place} has {found} [{section}] sections, and must have one")

    def number(self, key: str, lowest: int, highest: int, default: int | None = None) -> int:
        value = self.values.get(key)
        if value is None:
            if default is None:
                raise Unreadable(f"{self.place} does not state '{key}'")
            return default
        if not re.fullmatch(r"[0-9]{1,20}", value) or not lowest <= int(value) <= highest:
            raise Unreadable(f"{self.place}: '{key}' is {quoted(value)}, and must be {lowest} to {highest:,}")
        return int(value)

    def rate(self, options: ReadOptions) -> tuple[int, RateSource]:
        stated = self.values.get("samplerate")
        return required_rate(None if stated is None else stated_rate(stated, self.place), options)

    def names(self, prefix: str) -> dict[int, str]:
        """The values of `probe1`, `probe2` and so on, by rising number."""
        matches = ((re.fullmatch(prefix + r"([0-9]{1,9})", key), value) for key, value in self.values.items())
        return dict(sorted((int(match[1]), value) for match, value in matches if match))
