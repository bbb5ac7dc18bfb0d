"""Worker processes that never outlive their parent, and of which one may die without harm to the others.

A ProcessPoolExecutor does neither. Its workers also share one pipe, which a worker that is killed while it
writes leaves blocked for ever.
"""

from __future__ import annotations

import multiprocessing
import os
import signal
import sys
import threading
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from multiprocessing.connection import Connection, wait
from typing import Any, NamedTuple, TypeVar

Item = TypeVar("Item")
Answer = TypeVar("Answer")

#: Small items go to a worker several at a time, as sending one costs about as much as working on it.
_MOST_IN_BATCH = 32
_MOST_WINDOWS_WORKERS = 61


class _Batch(NamedTuple):
    places: range
    #: Whether a worker has died over it before.
    is_retry: bool = False


def map_on_workers(
    work: Callable[[Item], Answer], items: Sequence[Item], jobs: int, died: Callable[[Item, str], Answer]
) -> Iterator[Answer]:
    """The answers in order. `died` gives that of an item which killed two workers, and is told how."""
    jobs = min(jobs, _MOST_WINDOWS_WORKERS) if os.name == "nt" else jobs
    waiting = deque(_batches(len(items), jobs))
    answers: dict[int, Answer] = {}
    workers: list[_Worker] = []
    try:
        for place in range(len(items)):
            while place not in answers:
                while waiting and len(workers) < min(jobs, len(items)):
                    workers.append(_Worker(work))
                for worker in workers:
                    if waiting and not worker.batch:
                        worker.give(waiting.popleft(), items)
                ready = wait([worker.pipe for worker in workers if worker.batch])
                for worker in list(workers):
                    if worker.pipe not in ready or not (batch := worker.batch):
                        continue
                    if (done := worker.take()) is not None:
                        answers.update(zip(batch.places, done, strict=True))
                        continue
                    workers.remove(worker)
                    cause = worker.stop()
                    if batch.is_retry:
                        answers[batch.places[0]] = died(items[batch.places[0]], cause)
                    else:
                        waiting.extendleft(_Batch(range(at, at + 1), True) for at in reversed(batch.places))
            yield answers.pop(place)
    finally:
        for worker in workers:
            worker.stop()


def _batches(count: int, jobs: int) -> Iterator[_Batch]:
    """Ever smaller towards the end, so that the workers finish together."""
    first = 0
    while first < count:
        size = max(1, min(_MOST_IN_BATCH, (count - first) // (4 * jobs)))
        yield _Batch(range(first, first + size))
        first += size


class _Worker:
    """The parent's side of one process. The pipe closes when that process dies."""

    def __init__(self, work: Callable[[Any], Any]) -> None:
        self.batch: _Batch | None = None
        self.pipe, far_end = multiprocessing.Pipe()
        with far_end:
            self._process = multiprocessing.Process(target=_serve, args=(far_end, work), daemon=True)
            self._process.start()

    def give(self, batch: _Batch, items: Sequence[Any]) -> None:
        self.batch = batch
        with suppress(OSError):  # `take` finds that it has died
            self.pipe.send([items[place] for place in batch.places])

    def take(self) -> list[Any] | None:
        """None when the worker has died."""
        self.batch = None
        try:
            return list(self.pipe.recv())
        except (EOFError, OSError):
            self._process.join(1)
            return None

    def stop(self) -> str:
        """Returns how the process ended."""
        self._process.kill()
        self._process.join()
        self.pipe.close()
        code = self._process.exitcode or 0
        return f"signal {-code}" if code < 0 else f"exit status {code}"


def _serve(pipe: Connection, work: Callable[[Any], Any]) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C reaches the parent too, which stops its workers
    _end_with_parent()
    with suppress(EOFError, ConnectionError):
        while True:
            pipe.send([work(item) for item in pipe.recv()])


def _end_with_parent() -> None:
    """The parent's sentinel closes however it ends, and whichever process has started this one for it."""
    parent = multiprocessing.parent_process()
    assert parent

    def watch() -> None:
        parent.join()
        os._exit(1)

    if sys.platform == "linux":
        import fcntl

        # The thread cannot run while a long call holds the interpreter's lock. The kernel's signal can.
        with suppress(OSError):
            fcntl.fcntl(parent.sentinel, fcntl.F_SETOWN, os.getpid())
            fcntl.fcntl(parent.sentinel, fcntl.F_SETSIG, signal.SIGKILL)
            fcntl.fcntl(parent.sentinel, fcntl.F_SETFL, os.O_ASYNC)
    threading.Thread(target=watch, daemon=True).start()
