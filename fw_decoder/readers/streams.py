"""Streams of bytes: cut to size, or fetched ahead of their reader."""

from __future__ import annotations

import queue
import threading
from collections.abc import Iterable, Iterator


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


def ahead(chunks: Iterator[bytes], depth: int = 4) -> Iterator[bytes]:
    """The same chunks and errors, made by a second thread that ends when this iterator is dropped."""
    ready: queue.SimpleQueue[bytes | BaseException | None] = queue.SimpleQueue()
    wanted: queue.SimpleQueue[bool] = queue.SimpleQueue()

    def work() -> None:
        try:
            while wanted.get():
                ready.put(next(chunks, None))
        except BaseException as error:
            ready.put(error)

    for _ in range(depth):
        wanted.put(True)
    threading.Thread(target=work, name="fw-decoder-inflate", daemon=True).start()
    try:
        while (chunk := ready.get()) is not None:
            if isinstance(chunk, BaseException):
                raise chunk
            wanted.put(True)
            yield chunk
    finally:
        wanted.put(False)
