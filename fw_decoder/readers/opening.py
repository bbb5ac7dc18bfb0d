"""Hands a capture to the reader of its format, which is imported only then."""

from __future__ import annotations

import math
import os
import stat
import sys
from collections.abc import Callable, Iterator
from contextlib import ExitStack
from dataclasses import replace
from functools import partial
from typing import BinaryIO

import numpy as np

from .capture import Block, Capture, NetKind, ReadOptions
from .common.faults import Unreadable, blaming
from .common.rates import checked_rate
from .foreign import check_name
from .kinds import CAPTURE_SUFFIXES, HEAD_BYTES, export_files, export_number, kind_of

_RAW_BYTES = 1 << 20

# glibc keeps freed memory up to twice the size of the largest array freed so far. Without this one, which is
# never touched, it returns each block's arrays to the kernel, and the page faults double the reading time.
np.empty(16 << 20, np.uint8)


def open_path(path: str, options: ReadOptions) -> Capture:
    name = "standard input" if path == "-" else path
    with blaming(name):
        if options.samplerate_hz is not None:
            checked_rate(options.samplerate_hz)
        if not math.isfinite(options.threshold_v or 0):
            raise Unreadable("--threshold must be a number of volts")
        capture = _open(path, options)

    def blocks() -> Iterator[Block]:
        with blaming(name):
            end = 0
            for block in capture.blocks():
                end, block.file_name = block.end, name
                yield block
            if not end:
                raise Unreadable("it holds no samples")

    def named(net: Callable[[], NetKind]) -> NetKind:
        with blaming(name):
            return net()

    channels = tuple(replace(c, net=partial(named, c.net)) if c.net else c for c in capture.channels)
    return replace(capture, channels=channels, blocks=blocks)


def _open(path: str, options: ReadOptions) -> Capture:
    if path == "-":
        if sys.stdin is None or sys.stdin.isatty():
            raise Unreadable("nothing is piped into it")
        return _open_pipe(sys.stdin.buffer, ExitStack(), options)
    mode = os.stat(path).st_mode
    if stat.S_ISDIR(mode):
        from .saleae.export import open_export

        if files := export_files(path):
            return replace(open_export(files, options, folder=True), path=path)
        raise Unreadable("it is a folder without Logic 2's digital_N.bin files")
    with ExitStack() as stack:
        file = stack.enter_context(open(path, "rb"))
        if not stat.S_ISREG(mode):
            return _open_pipe(file, stack.pop_all(), options)
        head = file.read(HEAD_BYTES)
    return replace(_open_file(path, head, options), path=path)


def _open_raw_file(path: str, head: bytes, options: ReadOptions) -> Capture:
    from .raw import open_raw

    suffix = os.path.splitext(path)[1].lower()
    check_name(path)
    if suffix in CAPTURE_SUFFIXES and suffix != ".bin":
        raise Unreadable(f"it does not start as a {suffix} file does: it is corrupt, or of another kind")
    return open_raw(head, partial(_file_chunks, path), options)


def _file_chunks(path: str) -> Iterator[bytes]:
    with open(path, "rb") as file:
        yield from iter(partial(file.read, _RAW_BYTES), b"")


def _open_file(path: str, head: bytes, options: ReadOptions) -> Capture:
    kind = kind_of(head, os.path.getsize(path))
    if kind == "raw":
        return _open_raw_file(path, head, options)
    if kind == "zip":
        return _open_archive(path, options)
    if kind == "saleae":
        from .saleae.export import open_export

        return open_export({export_number(os.path.basename(path)) or 0: path}, options, folder=False)
    if kind == "vcd":
        from .vcd.reader import open_vcd

        return open_vcd(path, options)
    from .table.reader import open_table

    return open_table(path, options)


def _open_archive(path: str, options: ReadOptions) -> Capture:
    from .common.archive import Archive

    archive = Archive(path)
    if "metadata" in archive.entries:
        from .sigrok import open_session

        return open_session(archive, options)
    if "header" in archive.entries:
        from .dsview import open_dsl

        return open_dsl(archive, options)
    if "meta.json" in archive.entries:
        from .saleae.session import open_sal

        return open_sal(archive, options)
    if "channel.ini" in archive.entries:
        from .atk import open_atkdl

        return open_atkdl(archive, options)
    if "[Content_Types].xml" in archive.entries or "content.xml" in archive.entries:
        raise Unreadable(
            "it is not a capture that can be read: it is an Office document; save the table as CSV"
        )
    raise Unreadable(
        "it is a zip archive without the entry 'metadata' (sigrok), 'header' (DSView), 'meta.json' (Logic 2) "
        "or 'channel.ini' (ATK-Logic)"
    )


def _open_pipe(pipe: BinaryIO, owned: ExitStack, options: ReadOptions) -> Capture:
    """Raw samples are read as they come. The other formats need a file, which goes when the capture does."""
    import tempfile
    import weakref

    from .raw import open_raw

    with owned:
        head = pipe.read(HEAD_BYTES)
        kind = kind_of(head)
        unread = [head]

        def chunks() -> Iterator[bytes]:
            if not unread:
                raise Unreadable("a pipe can be read only once")
            yield unread.pop()
            yield from iter(partial(pipe.read, _RAW_BYTES), b"")

        if kind == "raw":  # also refuses, before they are kept, samples that come without a rate
            capture = open_raw(head, chunks, options)
        if kind != "raw" or options.rereadable:
            try:
                path = os.path.join(owned.enter_context(tempfile.TemporaryDirectory()), "capture")
                with open(path, "wb") as file:
                    file.writelines(chunks())
            except OSError as error:
                raise Unreadable(f"cannot be kept in a temporary file: {error.strerror or error}") from None
            capture = replace(_open_file(path, head, options), path=path)
        weakref.finalize(capture, owned.pop_all().close)
        return capture
