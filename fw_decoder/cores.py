"""The cores that this process may use, and reading on a second one."""

from __future__ import annotations

import os
import threading
from collections.abc import Generator, Iterator
from queue import SimpleQueue

_MOST_AHEAD = 3


def all_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def read_ahead(chunks: Generator[bytes, None, None]) -> Iterator[bytes]:
    """The same chunks, and then the same exception. The thread ends when the iterator is closed.

    Reading on another core pays where the source lets go of the interpreter's lock, as inflating does.
    """
    ready: SimpleQueue[bytes | Exception | None] = SimpleQueue()
    room, closed = threading.Semaphore(_MOST_AHEAD), threading.Event()

    def read() -> None:
        try:
            for chunk in chunks:
                ready.put(chunk)
                room.acquire()
                if closed.is_set():
                    break
            ready.put(None)
        except Exception as error:
            ready.put(error)
        finally:
            chunks.close()

    threading.Thread(target=read, daemon=True).start()
    try:
        while (item := ready.get()) is not None:
            if isinstance(item, Exception):
                raise item
            room.release()
            yield item
    finally:
        closed.set()
        room.release()
