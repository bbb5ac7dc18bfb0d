"""Work on a caller's executor, which may break, restart or close at any time."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from concurrent.futures import FIRST_COMPLETED, Executor, Future, wait
from time import monotonic
from typing import Any, Generic, TypeVar

Item = TypeVar("Item")
Answer = TypeVar("Answer")

#: How long an answer may take before the executor is probed with a task that does nothing.
_PATIENCE_S = 1.0


def map_on_executor(
    executor: Executor, work: Callable[[Item], Answer], items: Sequence[Item]
) -> dict[int, Answer]:
    """The answers that the executor gives, by the items' places. It may take any time over them.

    `work` must raise nothing. An error is then the executor's own, and a closing one raises errors of all kinds.
    """
    tasks = _Tasks(executor, work, items)
    try:
        tasks.run()
        return {
            place: future.result()
            for place, copies in enumerate(tasks.futures)
            for future in copies
            if future.done() and not future.cancelled() and not future.exception()
        }
    finally:
        tasks.cancel()


class _Tasks(Generic[Item, Answer]):
    """Dask leaves futures pending for ever: all of them when it closes, and some when it restarts."""

    def __init__(self, executor: Executor, work: Callable[[Item], Answer], items: Sequence[Item]) -> None:
        self._executor = executor
        self._work = work
        self._items = items
        self._closed = False
        self._probe: Future[Any] | None = None
        #: For each item its future, and a second one where the first seemed lost.
        self.futures: list[list[Future[Answer]]] = [[] for _ in items]

    def run(self) -> None:
        for place in range(len(self._items)):
            self._send(place)
        for copies in self.futures:
            while not any(future.done() for future in copies):
                if self._closed:
                    return
                if not wait(copies, _PATIENCE_S, FIRST_COMPLETED).done:
                    self._ask()

    def cancel(self) -> None:
        for future in [*(future for copies in self.futures for future in copies), self._probe]:
            if future:
                future.cancel()

    def _ask(self) -> None:
        """An executor that accepts a probe is open. What a probe has overtaken without its running may be lost."""
        if self._probe and self._probe.done():
            for place, (first, *others) in enumerate(self.futures):
                if not (others or first.done() or first.running()):
                    self._send(place)
            self._probe = None
        probe = self._submit(float, monotonic())  # no two alike, as Dask would merge them
        if self._probe and probe:  # one in the queue is enough
            probe.cancel()
        self._probe = self._probe or probe

    def _send(self, place: int) -> None:
        if future := self._submit(self._work, self._items[place]):
            self.futures[place].append(future)

    def _submit(self, work: Callable[..., Any], *arguments: Any) -> Future[Any] | None:
        try:
            return None if self._closed else self._executor.submit(work, *arguments)
        except Exception:
            self._closed = True
            return None
